"""Runs many solves in one start of MPI: `mpiexec -n 6 python -m mpi4py driver.py FOLDER WHAT`.

WHAT is `core`, `further` or a case.
"""

import sys
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from unittest import mock

import pandas as pd

import wheels
from flexcep.case.store import read_case
from flexcep.methods.ph.wheel.mailbox import barrier
from flexcep.methods.ph_plain.days import Days
from flexcep.methods.ph_plain.settings import TUNING
from hedged import lumpy, priced, secure, unmeetable, unservable, with_a_dear_plant
from solving import irregular_case, random_case
from wheels import WORLD, has_plan

WHAT = sys.argv[2]
run = partial(wheels.run, method="ph_plain", seconds=600)


def with_one_bound_for_the_second_day():
    """After its first solve, that day's solver is out of time at once."""
    limit = Days._limit

    def limited(self, solver):
        limit(self, solver)
        if self._PHIter > 0 and solver is self.days[1]._solver_plugin:
            solver.seconds = 0.0

    return mock.patch.object(Days, "_limit", limited)


def core():
    run("lumpy", lumpy(), gap=1e-4)
    run("dear", with_a_dear_plant(), gap=1e-4, starts=(pd.Series({"clean": 40.0}),))
    run("quadratic", priced(), solver="gurobi", gap=0.01)
    run("unmeetable", unmeetable())
    with with_one_bound_for_the_second_day() if WORLD.rank in (1, 2) else nullcontext():
        object.__setattr__(TUNING, "patience", 5)
        run("no-bound", lumpy(), solver="gurobi")


def further():
    run("secure", secure(), gap=0.03)
    run("linear", lumpy(unit_mw=None), gap=0.01)
    run("one-day", irregular_case(4, days=1), ranks=5, gap=0.05)
    run("unscreened", with_a_dear_plant(), gap=1e-4, screen=False)
    run("unservable", unservable())
    run("before", random_case(0), until=lambda m: len(m.progress.history) > 5, resumable="saved")
    run("after", random_case(0), ranks=6, gap=0.03, resumable="saved")
    run("started", lumpy(), starts=(pd.Series({"clean": 80.0}),), until=has_plan)


if WHAT in ("core", "further"):
    globals()[WHAT]()
else:
    run("case", read_case(Path(WHAT)))
barrier(WORLD)
