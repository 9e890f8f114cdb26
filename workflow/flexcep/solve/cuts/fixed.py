"""The exact dispatch of a plan whose units are given."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.model.assets import candidates, restrict
from flexcep.solve.cuts.days import Days
from flexcep.solve.cuts.feasibility import find_any_plan
from flexcep.solve.cuts.plans import Plans
from flexcep.solve.cuts.program import MILLION, Program
from flexcep.solve.cuts.relaxation import Relaxation, Stop
from flexcep.solve.cuts.settings import TUNING
from flexcep.solve.dispatch import widen
from flexcep.solve.outcome import Options, Plan, Solution


def dispatch_plan(
    case: Case,
    plan: Plan,
    options: Options,
    comm: MPI.Comm = MPI.COMM_SELF,
    *,
    resize: bool = False,
    cutoff: float = math.inf,
    should_stop: Callable[[], bool] = lambda: False,
) -> Solution | None:
    """The best dispatch of a plan, on rank 0 of `comm`.

    None: it breaks a hard constraint, or costs more than `cutoff`.
    With `resize`, continuous sizes are fitted afresh to the plan's whole units; only stores that
    the plan has are considered. Once `should_stop`, the best dispatch so far is returned.
    """
    table = candidates(case)
    resizable = table.index[resize & ~table["integer"] & (table["kind"] != "storage")]
    built = restrict(case, {*plan.index[plan > 0], *resizable})
    program = Program.compile(replace(built, mandates=case.mandates.iloc[:0]))
    days = Days(program, options, comm)
    if comm.rank > 0:
        days.serve()
        return None
    found: list[Solution] = []
    with days, suppress(Stop):
        relaxation = Relaxation(program, days, _stopper(should_stop))
        plans = Plans(relaxation, found.append)
        plans.cost = cutoff / MILLION
        build = program.build(plan)
        if _meets_mandates(case, program.plan(build)):
            first = relaxation.attempt(build)
            if resize:
                plans.complete(build, first, TUNING.plan_gap)
            else:
                plans.settle(build)
    return replace(found[-1], dispatch=widen(found[-1].dispatch, case)) if found else None


def any_plan(
    case: Case, options: Options, should_stop: Callable[[], bool] = lambda: False
) -> Plan | None:
    """A plan that can meet the hard constraints, at any cost. Raises `Infeasible` if none can."""
    program = Program.compile(case)
    with Days(program, options, MPI.COMM_SELF) as days, suppress(Stop):
        build = find_any_plan(days, _stopper(should_stop))
        return None if build is None else program.plan(build)
    return None


def _meets_mandates(case: Case, plan: Plan) -> bool:
    loads = case.large_loads
    units = (
        (plan.reindex(loads.index) / loads["unit_mw"]).round().groupby(loads["technology"]).sum()
    )
    units = units.reindex(case.mandates.index, fill_value=0)
    return not ((units < case.mandates["min_units"]) | (units > case.mandates["max_units"])).any()


def _stopper(should_stop: Callable[[], bool]) -> Callable[[], None]:
    def each_round() -> None:
        if should_stop():
            raise Stop

    return each_round
