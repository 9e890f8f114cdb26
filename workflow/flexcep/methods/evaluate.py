"""How a given plan fares, whether or not it meets the case's hard constraints."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import pandas as pd
from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.components.catalogue import decisions, priced, with_plan
from flexcep.errors import FlexcepError
from flexcep.methods.benders.method import try_starts
from flexcep.methods.ef import one_way
from flexcep.methods.monitor import Monitor, NestedMonitor
from flexcep.methods.outcome import Infeasible, Options, Plan, Solution
from flexcep.problem import widen

KEEPING_PREMIUM = 0.02
"""A plan that can keep every hard constraint for this share more is dispatched so."""
DIRECTIONS_GAP = 1e-6
"""To which the directions of links are chosen, where they would send both ways."""


def evaluate(
    case: Case,
    plan: Plan,
    options: Options,
    comm: MPI.Comm,
    made_for_case: bool = False,
    holds: Callable[[Solution], bool] = lambda _: False,
    monitor: Monitor | None = None,
) -> tuple[Case, Solution] | None:
    """A plan's best dispatch and the case that it was judged by, on rank 0. Call on every rank.

    An optimal plan sits exactly on its limits, and may shed a little load to stay there. At the
    default prices it would rather miss them, so it is dispatched under the hard ones as well.
    A plan that was `made_for_case` is known to keep them, and does so at any premium.
    The second dispatch is saved if the first already `holds` in the case itself.

    Rank 0 too gets None if the `monitor` runs out of time.
    """
    clock = monitor or Monitor(options)
    if made_for_case:
        strict = dispatch_plan(case, plan, options, comm, clock=clock)
        if comm.bcast(strict is not None or not clock.remaining()):
            return (case, strict) if strict else None
    lenient = dispatch_plan(priced(case), plan, options, comm, clock=clock)
    if comm.bcast(lenient is None):
        if comm.rank > 0 or not clock.remaining():
            return None
        raise FlexcepError(
            "The plan has no dispatch at all: phase shifters or negative demand overload branches"
            f"{', intact or after an outage,' if len(case.outages) else ''} "
            "whatever is generated or shed."
        )
    if comm.bcast(lenient is not None and holds(lenient)):
        return (case, lenient) if lenient else None
    most = comm.bcast(lenient.cost + KEEPING_PREMIUM * abs(lenient.cost) if lenient else None)
    if strict := dispatch_plan(case, plan, options, comm, most, clock):
        return case, strict
    return (priced(case), lenient) if lenient and clock.remaining() else None


def dispatch_plan(
    case: Case,
    plan: Plan,
    options: Options,
    comm: MPI.Comm,
    cutoff: float = math.inf,
    clock: Monitor | None = None,
) -> Solution | None:
    """The best dispatch of a plan, on rank 0. Rules on what is built are not its concern.

    None: the plan breaks a hard constraint, or costs more than `cutoff`, or time has run out.
    """
    built = plan[plan > 0]
    operated, options = with_plan(case, built), replace(options, starts=(built,))
    circuits = decisions(case).reindex(built.index).query("role == 'circuit'")["annual_cost"]
    found = NestedMonitor(clock or Monitor(options), options, 1.0)
    is_operable = try_starts(operated, options, found, comm, cutoff - circuits.sum())
    if is_operable and one_way.may_help(operated, found.best):
        with suppress(Infeasible):
            one_way.solve(operated, replace(options, gap=DIRECTIONS_GAP), found, plan, fixed=True)
    if found.best is None or found.upper + circuits.sum() > cutoff or not found.remaining():
        return None
    return Solution(
        pd.concat([found.best.plan, built[circuits.index]]),
        widen(found.best.held, case),
        found.upper + circuits.sum(),
        found.best.gross + circuits.sum(),
    )
