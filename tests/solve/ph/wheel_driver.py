"""Runs many solves in one start of MPI: `mpiexec -n 7 python -m mpi4py wheel_driver.py FOLDER`.

Each leaves FOLDER/<name>.json. Every plan is put through the independent check here.
"""

import json
import math
import sys
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import pandas as pd
from mpi4py import MPI

from flexcep.case.assemble import make_case
from flexcep.case.store import fingerprint, read_case
from flexcep.results.verify import verify
from flexcep.solve.checkpoint import CheckpointFile
from flexcep.solve.methods import METHODS, solve
from flexcep.solve.monitor import Monitor
from flexcep.solve.outcome import Infeasible, Options
from flexcep.solve.ph.spokes.lagrangian import Lagrangian
from flexcep.solve.ph.wheel.mailbox import barrier
from solving import random_case

CASES = Path(__file__).parents[2] / "cases"
OPTIMA = pd.read_csv(CASES / "optima.csv", index_col=0).iloc[:, 0]
FOLDER = Path(sys.argv[1])
WORLD = MPI.COMM_WORLD


class Until(Monitor):
    """Stops as soon as what is to be shown holds. Otherwise the time limit ends it."""

    def enough(self):
        return False

    def should_stop(self):
        return self.enough() or super().should_stop()


def run(name, case, ranks=None, until=None, resumable=None, **settings):
    options = Options(**{"method": "ph"} | settings)
    case = read_case(CASES / case) if isinstance(case, str) else case
    ranks = ranks or METHODS[options.method].least_ranks
    barrier(WORLD)
    comm = WORLD.Split(0 if WORLD.rank < ranks else MPI.UNDEFINED)
    if comm == MPI.COMM_NULL:
        return None
    lines, file = [], None
    if resumable and comm.rank == 0:
        (FOLDER / resumable).mkdir(exist_ok=True)
        file = CheckpointFile(FOLDER / resumable, fingerprint(case), options)
    monitor = Until(
        options, time_limit=200, log=lines.append, checkpoints=file, checkpoint_seconds=0.5
    )
    if file and (checkpoint := file.read(lines.append)):
        monitor.resume(checkpoint)
    outcome = {"restored": sorted(monitor.restored or ()), "first": [monitor.lower, monitor.upper]}
    if until:
        monitor.enough = lambda: until(monitor)
    try:
        solve(case, options, monitor, comm)
    except Infeasible as proof:
        outcome["infeasible"] = str(proof)
    if comm.rank == 0:
        if monitor.best:
            verify(case, monitor.best.plan, monitor.best.dispatch, monitor.upper)
        progress = monitor.progress
        outcome |= {"lower": progress.lower, "upper": progress.upper, "history": progress.history}
        outcome |= {"sources": [progress.lower_source, progress.upper_source], "lines": lines}
        (FOLDER / f"{name}.json").write_text(json.dumps(outcome))
    comm.Free()
    return monitor.best


def near(case):
    optimum = OPTIMA[case]
    return lambda m: math.isfinite(optimum) and m.upper <= 1.02 * optimum and m.gap < 0.2


def without_one_minorant():
    """The second day gives no minorant for any request of either spoke."""
    minorant = Lagrangian._minorant
    return mock.patch.object(
        Lagrangian,
        "_minorant",
        lambda self, day, *rest: None if day == 1 else minorant(self, day, *rest),
    )


def with_nothing_to_build():
    case = read_case(CASES / "priced_limit")
    tables = {
        "generators": case.generators.assign(max_new_mw=0.0),
        "storage": case.storage.assign(max_new_mw=0.0),
        "large_loads": case.large_loads.assign(max_units=0),
        "branches": case.branches[~case.branches["candidate"]],
        "mandates": case.mandates.iloc[:0],
    }
    return make_case(**vars(case) | tables)


def has_plan(monitor):
    return monitor.best is not None


for case in OPTIMA.index:
    run(f"ph-{case}", case, until=near(case))
run("ph-everything", "richer/everything", gap=0.1)
run("hybrid-infeasible", "infeasible", method="hybrid")
start = run("hybrid-plain", "plain", method="hybrid", gap=1e-3)
barrier(WORLD)
start = WORLD.bcast(start and start.plan)

for method in ("ph", "hybrid"):
    run(f"gurobi-{method}", "priced_limit", method=method, solver="gurobi", gap=0.03)
    shared = {"method": method, "resumable": method, "gap": 0.005}
    run(f"before-{method}", "priced_limit", until=lambda m: m.gap < 0.5, **shared)
    run(f"after-{method}", "priced_limit", ranks=WORLD.size, **shared)

for seed, method in enumerate(("ph", "hybrid")):
    run(f"random-{method}", random_case(seed), method=method, gap=0.02)

run("unscreened", "priced_limit", screen=False, gap=0.005)
run("started", "plain", starts=(start,), until=has_plan)
run("nothing-to-build", with_nothing_to_build(), gap=1e-4)
with without_one_minorant() if WORLD.rank else nullcontext():
    run("no-minorant", "priced_limit", until=has_plan)
barrier(WORLD)
