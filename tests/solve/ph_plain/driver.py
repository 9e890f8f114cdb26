"""Runs many solves in one start of MPI: `mpiexec -n 5 python -m mpi4py driver.py FOLDER WHAT`.

WHAT is `core`, `further` or a case. Each solve leaves FOLDER/<name>.json. Every plan is checked.
"""

import json
import sys
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import pandas as pd
from mpi4py import MPI

from flexcep.case.store import fingerprint, read_case
from flexcep.results.verify import verify
from flexcep.solve.checkpoint import CheckpointFile
from flexcep.solve.methods import solve
from flexcep.solve.monitor import Monitor
from flexcep.solve.outcome import Infeasible, Options
from flexcep.solve.ph.wheel.mailbox import barrier
from flexcep.solve.ph_plain.days import Days
from flexcep.solve.ph_plain.settings import TUNING
from hedged import lumpy, priced, secure, unmeetable, unservable
from solving import irregular_case, random_case

FOLDER, WHAT = Path(sys.argv[1]), sys.argv[2]
WORLD = MPI.COMM_WORLD


def run(name, case, ranks=3, until=lambda _: False, resumable=False, **settings):
    options = Options(method="ph_plain", **settings)
    barrier(WORLD)
    comm = WORLD.Split(0 if WORLD.rank < ranks else MPI.UNDEFINED)
    if comm == MPI.COMM_NULL:
        return
    lines, file = [], None
    if resumable and comm.rank == 0:
        file = CheckpointFile(FOLDER, fingerprint(case), options)
    monitor = Monitor(options, time_limit=600, log=lines.append, checkpoints=file)
    if file and (checkpoint := file.read(lines.append)):
        monitor.resume(checkpoint)
    monitor.should_stop = lambda: until(monitor) or Monitor.should_stop(monitor)
    outcome = {"first_lower": monitor.lower}
    try:
        solve(case, options, monitor, comm)
    except Infeasible as proof:
        outcome["infeasible"] = str(proof)
    if comm.rank == 0:
        if monitor.best:
            verify(case, monitor.best.plan, monitor.best.dispatch, monitor.upper)
        if file:
            outcome["iteration"] = int(file.read(lines.append).state["hub.iteration"])
        progress = monitor.progress
        outcome |= {"lower": progress.lower, "upper": progress.upper, "history": progress.history}
        outcome |= {"sources": [progress.lower_source, progress.upper_source]}
        outcome |= {"log": "\n".join(lines), "remaining": monitor.remaining()}
        (FOLDER / f"{name}.json").write_text(json.dumps(outcome))
    comm.Free()


def with_one_bound_for_the_second_day():
    """After its first solve, that day's solver is out of time at once."""
    limit = Days._limit

    def limited(self, solver):
        limit(self, solver)
        if self._PHIter > 0 and solver is self.days[1]._solver_plugin:
            solver.seconds = 0.0

    return mock.patch.object(Days, "_limit", limited)


def has_plan(monitor):
    return monitor.best is not None


def core():
    run("lumpy", lumpy(), gap=1e-4)
    run("quadratic", priced(), solver="gurobi", gap=0.01)
    run("unmeetable", unmeetable())
    with with_one_bound_for_the_second_day() if WORLD.rank == 1 else nullcontext():
        object.__setattr__(TUNING, "patience", 5)
        run("no-bound", lumpy(), solver="gurobi")


def further():
    run("secure", secure(), gap=0.03)
    run("linear", lumpy(unit_mw=None), gap=0.01)
    run("one-day", irregular_case(4, days=1), ranks=4, gap=0.05)
    run("unservable", unservable())
    run("before", random_case(0), until=lambda m: len(m.progress.history) > 5, resumable=True)
    run("after", random_case(0), ranks=5, gap=0.03, resumable=True)
    run("started", lumpy(), starts=(pd.Series({"clean": 80.0}),), until=has_plan)


if WHAT in ("core", "further"):
    globals()[WHAT]()
else:
    run("case", read_case(Path(WHAT)))
barrier(WORLD)
