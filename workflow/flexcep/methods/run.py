"""A solve from end to end: lower vast maxima, run the method, separate opposed variables."""

import math
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

import pandas as pd
from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.case.units import size_mw
from flexcep.components.catalogue import capped
from flexcep.methods.ef import one_way
from flexcep.methods.monitor import Monitor, NestedMonitor
from flexcep.methods.outcome import Infeasible, Options, Solution
from flexcep.methods.registry import DEFAULT, HANDING_OVER, METHODS, choose
from flexcep.problem.affordable import affordable, vast_maxima

TRIAL_SIZES = 4.0, 200.0
"""In place of vast maxima, these multiples of the system's size are tried in turn for a plan."""
TRIAL_GAP = 0.2


def solve(case: Case, options: Options, monitor: Monitor, comm: MPI.Intracomm) -> None:
    """Run the method that the options name. Call this on every rank."""
    case = _with_modest_maxima(case, options, monitor, comm)
    _run_method(case, options, monitor, comm)
    is_open = comm.rank == 0 and not monitor.should_stop()
    # Hedging may stop short for reasons of its own, so there its prices must show the cause.
    evidence = monitor.best if choose(options.method, case).cylinders else None
    if is_open and one_way.may_help(case, evidence):
        one_way.solve(case, options, monitor)


def _run_method(case: Case, options: Options, monitor: Monitor, comm: MPI.Intracomm) -> None:
    method = choose(options.method, case)
    if method.name != options.method:
        if options.method == DEFAULT and comm.rank == 0:
            import_module(METHODS[DEFAULT].module).find_first_plans(case, options, monitor)
        monitor.note(f"{HANDING_OVER[method.name]}: solving by {method.name}")
    import_module(method.module).solve(case, options, monitor, comm)


def _with_modest_maxima(
    case: Case, options: Options, monitor: Monitor, comm: MPI.Intracomm
) -> Case:
    """A case with the same optimum. The cost of any plan shows how far its maxima can fall."""
    if (vast := vast_maxima(case)).empty:
        return case
    options = replace(options, method=DEFAULT, gap=TRIAL_GAP)
    for size in TRIAL_SIZES:
        if comm.bcast(monitor.best is None and monitor.remaining() > 0):
            trial = capped(case, pd.Series(size * size_mw(case), vast))
            with suppress(Infeasible):
                _run_method(trial, options, _Trial(monitor, options, 1.0), comm)
    upper = comm.bcast(monitor.upper)
    return affordable(case, upper) if math.isfinite(upper) else case


class _Trial(NestedMonitor):
    """Its plans are plans of the case itself, and its bounds are not."""

    def offer(self, solution: Solution, source: str) -> bool:
        self.parent.offer(solution, source)
        return super().offer(solution, source)

    def remaining(self) -> float:
        return 0.0 if self.progress.reaches(TRIAL_GAP) else super().remaining()
