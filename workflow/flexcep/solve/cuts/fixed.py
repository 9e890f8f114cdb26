"""The exact dispatch of given plans."""

import math
from contextlib import suppress
from dataclasses import replace

from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.model.assets import restrict
from flexcep.solve.cuts.days import Days
from flexcep.solve.cuts.plans import Plans
from flexcep.solve.cuts.program import MILLION, Program
from flexcep.solve.cuts.relaxation import Relaxation, Stop, stop_when
from flexcep.solve.dispatch import widen
from flexcep.solve.monitor import Monitor
from flexcep.solve.outcome import Options, Plan, Solution


def dispatch_plan(
    case: Case, plan: Plan, options: Options, comm: MPI.Comm, cutoff: float = math.inf
) -> Solution | None:
    """The best dispatch of a plan, on rank 0. Mandates are not its concern.

    None: the plan breaks a hard constraint, or costs more than `cutoff`.
    """
    built = restrict(case, set(plan.index[plan > 0]))
    program = Program.compile(replace(built, mandates=case.mandates.iloc[:0]))
    days = Days(program, options, comm)
    if comm.rank > 0:
        days.serve()
        return None
    found: list[Solution] = []
    with days:
        plans = Plans(Relaxation(program, days, lambda: None), found.append)
        plans.cost = cutoff / MILLION
        plans.settle(program.build(plan))
    return replace(found[-1], dispatch=widen(found[-1].dispatch, case)) if found else None


def try_starts(case: Case, options: Options, monitor: Monitor, comm: MPI.Comm) -> None:
    """Offer the monitor any starting plan that beats its best. Call on every rank."""
    days = Days(Program.compile(case), options, comm)
    if comm.rank > 0:
        return days.serve()
    with days, suppress(Stop):
        relaxation = Relaxation(days.program, days, stop_when(monitor.should_stop))
        Plans(relaxation, lambda solution: monitor.offer(solution, "start")).begin(monitor.best)
