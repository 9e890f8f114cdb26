"""Runs many solves in one start of MPI: `mpiexec -n 7 python -m mpi4py driver.py FOLDER WHAT`.

WHAT is `core` or `further`.
"""

import sys
from contextlib import nullcontext
from functools import partial
from unittest import mock

import wheels
from flexcep.case.case import Case
from flexcep.case.store import read_case
from flexcep.methods.ph.spokes.lagrangian import Lagrangian
from flexcep.methods.ph.wheel.mailbox import barrier
from solving import CASES, OPTIMA, random_case
from wheels import WORLD, has_plan

run = partial(wheels.run, method="ph")


def near(case):
    optimum = OPTIMA[case]
    return lambda m: m.upper <= 1.02 * optimum and m.gap < 0.2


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
    return Case(**vars(case) | tables)


def before_and_after(method):
    shared = {"method": method, "resumable": method, "gap": 0.005}
    run(f"before-{method}", "priced_limit", until=lambda m: m.gap < 0.5, **shared)
    run(f"after-{method}", "priced_limit", ranks=WORLD.size, **shared)


def core():
    for case in OPTIMA.index:
        run(f"ph-{case}", case, until=near(case))
    run("ph-infeasible", "infeasible")
    run("hybrid-infeasible", "infeasible", method="hybrid")
    start = run("hybrid-plain", "plain", method="hybrid", gap=1e-3)
    barrier(WORLD)
    run("started", "plain", starts=(WORLD.bcast(start and start.plan),), until=has_plan)
    run("gurobi-ph", "priced_limit", solver="gurobi", gap=0.03)
    before_and_after("ph")
    run("nothing-to-build", with_nothing_to_build(), gap=1e-4)
    with without_one_minorant() if WORLD.rank else nullcontext():
        run("no-minorant", "priced_limit", until=has_plan)


def further():
    run("ph-everything", "richer/everything", gap=0.1)
    run("gurobi-hybrid", "priced_limit", method="hybrid", solver="gurobi", gap=0.03)
    before_and_after("hybrid")
    for seed, method in enumerate(("ph", "hybrid")):
        run(f"random-{method}", random_case(seed), method=method, gap=0.02)
    run("unscreened", "priced_limit", screen=False, gap=0.005)


{"core": core, "further": further}[sys.argv[2]]()
barrier(WORLD)
