"""The exact dispatch of given plans."""

import math
from contextlib import suppress
from dataclasses import replace

from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.model.assets import restrict
from flexcep.operation import MILLION, CompiledCase, Subproblems, widen
from flexcep.solve.benders.incumbent import Incumbent
from flexcep.solve.benders.relaxation import Relaxation, Stop, stop_when
from flexcep.solve.monitor import Monitor
from flexcep.solve.outcome import Options, Plan, Solution


def dispatch_plan(
    case: Case, plan: Plan, options: Options, comm: MPI.Comm, cutoff: float = math.inf
) -> Solution | None:
    """The best dispatch of a plan, on rank 0. Mandates are not its concern.

    None: the plan breaks a hard constraint, or costs more than `cutoff`.
    """
    built = restrict(case, set(plan.index[plan > 0]))
    compiled = CompiledCase.compile(replace(built, mandates=case.mandates.iloc[:0]))
    subproblems = Subproblems(compiled, options, comm)
    if comm.rank > 0:
        subproblems.serve()
        return None
    found: list[Solution] = []
    with subproblems:
        incumbent = Incumbent(Relaxation(subproblems, options), found.append)
        incumbent.cost = cutoff / MILLION
        incumbent.settle(compiled.build(plan))
    return replace(found[-1], dispatch=widen(found[-1].dispatch, case)) if found else None


def try_starts(case: Case, options: Options, monitor: Monitor, comm: MPI.Comm) -> None:
    """Offer the monitor any starting plan that beats its best. Call on every rank."""
    subproblems = Subproblems(CompiledCase.compile(case), options, comm)
    if comm.rank > 0:
        return subproblems.serve()
    with subproblems, suppress(Stop):
        relaxation = Relaxation(subproblems, options, stop_when(monitor.should_stop))
        Incumbent(relaxation, lambda solution: monitor.offer(solution, "start")).begin(monitor.best)
