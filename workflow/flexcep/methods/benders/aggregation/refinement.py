"""Finer groups of days, until their means cost nearly what the real days do at one plan."""

import math

import numpy as np

from flexcep.methods.benders.aggregation.splitting import Splitter
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.state import SearchState
from flexcep.problem import Iterate, PricingRound


def refine(
    state: SearchState, real: PricingRound, aim: float, is_at_best_node: bool = False
) -> Iterate | None:
    """Split groups until the error at a round's point is at most `aim`, or they are many more.

    Return that point on the new groups, if there are any. The state learns what error is left.
    """
    relaxation, subproblems = state.relaxation, state.relaxation.subproblems
    groups, days, splitter = state.compiled.group_of_day, len(real.results), Splitter(real)
    most = TUNING.most_group_growth * len(state.compiled.probability)
    means = before = subproblems.price(real.first_stage)
    if real.bound - means.bound <= TUNING.error_slack * aim:
        aim = math.inf
    while real.bound - means.bound > aim and (count := len(means.results)) < min(most, days):
        groups = splitter.split(groups, min(math.ceil(TUNING.group_growth * count), most))
        if groups.max() + 1 == count:
            break
        if groups.max() + 1 > TUNING.most_grouped_share * days:
            groups = np.arange(days)
        subproblems.regroup(groups)
        means = subproblems.price(real.first_stage)
    centre = None
    if means is before:
        relaxation.master.add_cuts(means.results)
    else:
        centre = relaxation.adopt(means)
    if relaxation.is_grouped:
        relaxation.underestimate[:] = net_excess(real, real.excess - means.excess)
    error = state.error
    error.pricing, error.latest = real, max(real.bound - means.bound, 0.0)
    if is_at_best_node:
        error.at_best_node, error.measured_in_round = error.latest, relaxation.master.rounds
    return centre


def halve_groups(state: SearchState) -> Iterate:
    """This ensures an end where no round tells what to split. Return the centre on the halves."""
    relaxation, centre, groups = state.relaxation, state.tree.centre, state.compiled.group_of_day
    halves = 2 * groups + np.argsort(np.argsort(groups, kind="stable")) % 2
    at_prices = relaxation.penalties.at_prices(centre.build, np.zeros(centre.budgets.shape[1]))
    return relaxation.regroup(np.unique(halves, return_inverse=True)[1], at_prices)


def net_excess(pricing: PricingRound, excess: np.ndarray) -> np.ndarray:
    """An excess that costs what this one does at a round's prices, or 0, on system-wide rows alone.

    Dispatch trades them against a single site's almost freely, so only the sum says what a plan
    lacks.
    """
    price = pricing.use_price
    is_system_wide = pricing.compiled.sized_by[pricing.compiled.budgeted] < 0
    shares = (excess.clip(min=0) + 1e-9) * (is_system_wide & (price > 0))
    return shares * max(price @ excess, 0.0) / (price @ shares) if shares.any() else shares
