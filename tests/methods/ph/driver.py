"""Many solves in one start of MPI: `mpiexec -n RANKS python -m mpi4py driver.py FOLDER GROUP`."""

import json
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest import mock

import pandas as pd
from mpi4py import MPI

import hedged
from flexcep.case.store import fingerprint
from flexcep.check import verify
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Options
from flexcep.methods.ph.augmented.spokes import Lagrangian
from flexcep.methods.ph.plain import hub
from flexcep.methods.ph.plain.days import Days
from flexcep.methods.ph.wheel.mailbox import barrier
from flexcep.methods.registry import METHODS
from flexcep.methods.run import solve
from flexcep.runtime.checkpoint import CheckpointFile
from flexcep.runtime.monitor import RunMonitor
from solving import OPTIMA, irregular_case, random_case, small, varied

WORLD = MPI.COMM_WORLD


def run(name, case, ranks=None, until=lambda _: False, resumable=None, seconds=600, **settings):
    """Solve `until` the monitor shows enough, check the plan, and write <name>.json."""
    folder, options = Path(sys.argv[1]), Options(**settings)
    case = small(case) if isinstance(case, str) else case
    ranks = ranks or METHODS[options.method].least_ranks
    barrier(WORLD)
    comm = WORLD.Split(0 if WORLD.rank < ranks else MPI.UNDEFINED)
    if comm == MPI.COMM_NULL:
        return None
    lines, file = [], None
    if resumable and comm.rank == 0:
        (folder / resumable).mkdir(exist_ok=True)
        file = CheckpointFile(folder / resumable, fingerprint(case), options)
    monitor = RunMonitor(
        options, time_limit=seconds, log=lines.append, checkpoints=file, checkpoint_seconds=0.5
    )
    if file and (checkpoint := file.read(lines.append)):
        monitor.resume(checkpoint)
    monitor.should_stop = lambda: until(monitor) or Monitor.should_stop(monitor)
    outcome = {"restored": sorted(monitor.restored or ()), "first": [monitor.lower, monitor.upper]}
    try:
        solve(case, options, monitor, comm)
    except Infeasible as proof:
        outcome["infeasible"] = str(proof)
    if comm.rank == 0:
        if monitor.best:
            verify(case, monitor.best.plan, monitor.best.dispatch, monitor.upper)
        if file and options.method == "ph_plain":
            outcome["iteration"] = int(file.read(lines.append).state["hub.iteration"])
        progress = monitor.progress
        outcome |= {"lower": progress.lower, "upper": progress.upper, "history": progress.history}
        outcome |= {"sources": [progress.lower_source, progress.upper_source], "lines": lines}
        outcome |= {"log": "\n".join(lines), "remaining": monitor.remaining()}
        (folder / f"{name}.json").write_text(json.dumps(outcome))
    comm.Free()
    return monitor.best


def has_plan(monitor):
    return monitor.best is not None


def augmented():
    ph, hybrid = partial(run, method="ph"), partial(run, method="hybrid")
    for name, optimum in OPTIMA.items():
        ph(f"ph-{name}", name, until=lambda m, most=1.02 * optimum: m.upper <= most and m.gap < 0.2)
    ph("ph-everything", "richer/everything", gap=0.1)
    start = hybrid("hybrid-plain", "plain", gap=1e-3)
    barrier(WORLD)
    ph("started", "plain", starts=(WORLD.bcast(start and start.plan),), until=has_plan)
    ph("gurobi", "priced_limit", solver="gurobi", gap=0.03)
    ph("unscreened", "priced_limit", screen=False, gap=0.005)
    for method in ("ph", "hybrid"):
        run(f"{method}-infeasible", "infeasible", method=method)
        shared = {"method": method, "resumable": method, "gap": 0.005}
        run(f"before-{method}", "priced_limit", until=lambda m: m.gap < 0.5, **shared)
        run(f"after-{method}", "priced_limit", ranks=WORLD.size, **shared)
    priced = hedged.priced()
    ph("nothing-to-build", varied(priced, generators=priced.generators[:1]), gap=1e-4)

    def none_for_the_second_day(self, day, request, minorant=Lagrangian._minorant):
        return None if day == 1 else minorant(self, day, request)

    with mock.patch.object(Lagrangian, "_minorant", none_for_the_second_day):
        ph("no-minorant", "priced_limit", until=has_plan)


def plain():
    ph = partial(run, method="ph_plain")
    ph("lumpy", hedged.lumpy(), gap=1e-4)
    ph("dear", hedged.with_a_dear_plant(), gap=1e-4, starts=(pd.Series({"clean": 40.0}),))
    ph("unscreened", hedged.with_a_dear_plant(), gap=1e-4, screen=False)
    ph("quadratic", hedged.priced(), solver="gurobi", gap=0.01)
    ph("secure", hedged.secure(), gap=0.03)
    ph("linear", hedged.lumpy(unit_mw=None), gap=0.01)
    ph("unmeetable", hedged.unmeetable())
    ph("unservable", hedged.unservable())
    ph("one-day", irregular_case(4, days=1), ranks=5, gap=0.05)
    ph("before", random_case(0), until=lambda m: len(m.progress.history) > 5, resumable="saved")
    ph("after", random_case(0), ranks=6, gap=0.03, resumable="saved")
    ph("started", hedged.lumpy(), starts=(pd.Series({"clean": 80.0}),), until=has_plan)
    ph("everything", "richer/everything", gap=0.25)

    def out_of_time_on_the_second_day(self, options, name, day, solve=Days.solve_one, **settings):
        if not self.is_hub and self._PHIter > 0 and name == "1":
            late = Monitor(self.context.options, time_limit=0)
            day._solver_plugin.context = replace(self.context, monitor=late)
        return solve(self, options, name, day, **settings)

    with (
        mock.patch.object(Days, "solve_one", out_of_time_on_the_second_day),
        mock.patch.object(hub, "PATIENCE", 5),
    ):
        ph("no-bound", hedged.lumpy(), solver="gurobi")


def hooks():
    cases = {name: make() for name, (make, _) in hedged.HOOKED.items()}
    cases |= {scope: hedged.impossible(scope) for scope in hedged.SCOPES}
    for method in ("ph", "hybrid", "ph_plain"):
        for name, case in cases.items():
            run(f"{method}-{name}", case, method=method, gap=0.005)


if __name__ == "__main__":
    {"augmented": augmented, "plain": plain, "hooks": hooks}[sys.argv[2]]()
    barrier(WORLD)
