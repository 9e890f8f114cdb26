"""The exact dispatch of a given plan."""

import math
from dataclasses import replace

from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.model.assets import restrict
from flexcep.solve.cuts.days import Days
from flexcep.solve.cuts.plans import Plans
from flexcep.solve.cuts.program import MILLION, Program
from flexcep.solve.cuts.relaxation import Relaxation
from flexcep.solve.dispatch import widen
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
