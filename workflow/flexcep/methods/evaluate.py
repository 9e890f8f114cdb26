"""How a given plan fares, whether or not it meets the case's hard constraints."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from mpi4py import MPI

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.custom import largest_coefficients
from flexcep.components.limits import largest_terms
from flexcep.errors import FlexcepError
from flexcep.methods.benders.fixed_plan import dispatch_plan
from flexcep.methods.ef import one_way
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Options, Plan, Solution

LIMIT_PRICE = 0.05
"""Of the cost of lost load, for a MWh of a limit's largest term.

That is enough to switch fuels. Much more would shed load, since behind a congested branch one MWh
shed can free several clean ones.
"""
TIER_PRICE = 1.0
"""Of the cost of lost load: a tier's shortfall is unserved energy like any other."""
CUSTOM_PRICE = 2.0
"""Likewise for a custom constraint of a day, so that load is shed first, as it is for a rating."""
KEEPING_PREMIUM = 0.02
"""A plan that can keep every hard constraint for this share more is dispatched so."""
DIRECTIONS_GAP = 1e-6
"""To which the directions of links are chosen, where they would send both ways."""


def priced(case: Case) -> Case:
    """The case with a default price on each hard limit, tier and custom constraint."""
    penalty, own = case.limits["penalty"], case.custom_constraints
    default = LIMIT_PRICE * case.lost_load_cost / largest_terms(case)
    # A term on one MW stands for so many MWh, in a day or in a year.
    mwh = np.where(own["scope"] == "day", case.period_hours, HOURS_PER_YEAR / case.periods)
    share = np.where(own["scope"] == "day", CUSTOM_PRICE, LIMIT_PRICE)
    own_default = share * case.lost_load_cost * mwh / largest_coefficients(case)
    shortfall_cost = case.tier_shortfall_cost
    return replace(
        case,
        limits=case.limits.assign(penalty=penalty.where(penalty.notna(), default)),
        custom_constraints=own.assign(penalty=own["penalty"].fillna(own_default)),
        tier_shortfall_cost=(
            TIER_PRICE * case.lost_load_cost if shortfall_cost is None else shortfall_cost
        ),
    )


def evaluate(
    case: Case,
    plan: Plan,
    options: Options,
    comm: MPI.Comm,
    made_for_case: bool = False,
    holds: Callable[[Solution], bool] = lambda _: False,
) -> tuple[Case, Solution] | None:
    """A plan's best dispatch and the case that it was judged by, on rank 0. Call on every rank.

    An optimal plan sits exactly on its limits, and may shed a little load to stay there. At the
    default prices it would rather miss them, so it is dispatched under the hard ones as well.
    A plan that was `made_for_case` is known to keep them, and does so at any premium.
    The second dispatch is saved if the first already `holds` in the case itself.
    """
    dispatch = partial(dispatch_plan, improve=partial(_choose_directions, plan, options))
    if made_for_case:
        strict = dispatch(case, plan, options, comm)
        if comm.bcast(strict is not None):
            return (case, strict) if strict else None
    lenient = dispatch(priced(case), plan, options, comm)
    if comm.bcast(lenient is None):
        if comm.rank > 0:
            return None
        raise FlexcepError(
            "The plan has no dispatch at all: phase shifters or negative demand overload branches"
            f"{', intact or after an outage,' if len(case.outages) else ''} "
            "whatever is generated or shed."
        )
    if comm.bcast(lenient is not None and holds(lenient)):
        return (case, lenient) if lenient else None
    most = comm.bcast(lenient.cost + KEEPING_PREMIUM * abs(lenient.cost) if lenient else None)
    strict = dispatch(case, plan, options, comm, cutoff=most)
    if lenient is None:
        return None
    return (case, strict) if strict else (priced(case), lenient)


def _choose_directions(plan: Plan, options: Options, operated: Case, found: Monitor) -> None:
    if one_way.may_help(operated, found.best):
        with suppress(Infeasible):
            one_way.solve(operated, replace(options, gap=DIRECTIONS_GAP), found, plan, fixed=True)
