"""The continuous sizes that the real days need, where their means made do with less.

Between a plan that falls short of an allowance and one with room to spare, a convex combination
meets it exactly. That matters: dispatch alone can make up for very little, and what is spare is
paid for in full.
"""

import math
from functools import partial

import numpy as np

from flexcep.methods.benders.aggregation.refinement import net_excess
from flexcep.methods.benders.relaxation import Relaxation, StoppingRule
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.sizes import on_sites_of, with_margin
from flexcep.problem import DantzigWolfe, Iterate, PricingRound


def size_for_real_days(
    relaxation: Relaxation, point: Iterate, search: DantzigWolfe, first: PricingRound, gap: float
) -> None:
    """Start a search from its plan, combined with one that errs on the other side.

    The two are priced in turn, until neither promises a gain of `gap`. If both fall short, a larger
    one takes the first one's place. `point` is the first plan, or one near it, on the groups.
    """
    tightening = _opposite_tightening(relaxation, point, first)
    resized = partial(_resized, relaxation, point, search.build, gap)
    last, builds = first, [resized(tightening), search.build]
    for turn in range(TUNING.sizing_rounds):
        if turn == TUNING.enlarging_round and search.cost == math.inf:
            lacking = net_excess(first, search.master.point.excess[search.compiled.budgeted])
            builds[1] = resized(TUNING.tightening_growth * (tightening + lacking))
        if np.allclose(builds[0], builds[1]):
            break
        before, last = last, search.price(builds[turn % 2], search.prices_near(last.use_price))
        promised = min(before.bound, last.bound)
        if search.cost - promised <= gap * abs(promised):
            break
    search.start_from(search.prices_near(last.use_price))


def _opposite_tightening(relaxation: Relaxation, point: Iterate, first: PricingRound) -> np.ndarray:
    """One on the other side of the means' underestimate from what `point` has to spare."""
    needed = relaxation.underestimate
    spare = net_excess(first, -point.excess[relaxation.compiled.budgeted])
    if first.use_price @ (spare - (1 + TUNING.least_overshoot) * needed) > 0:
        return (2 * needed - spare).clip(min=0)
    return needed + np.maximum(needed - spare, TUNING.least_overshoot * needed)


def _resized(
    relaxation: Relaxation, point: Iterate, first: np.ndarray, gap: float, tightening: np.ndarray
) -> np.ndarray:
    stopping = StoppingRule(gap=gap, rounds=TUNING.refit_rounds, proves=False)
    with relaxation.tightened(tightening):
        domain = on_sites_of(relaxation, first, relaxation.decisions.beside(point.build), gap)
        relaxed = relaxation.converge(domain, point, stopping)
        return with_margin(relaxation, domain, relaxed, gap) if relaxed else point.build
