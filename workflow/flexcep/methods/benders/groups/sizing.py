"""The continuous sizes that the real days need, where their means made do with less."""

import math
from functools import partial

import numpy as np

from flexcep.methods.benders.crumbs import on_sites_of
from flexcep.methods.benders.groups.refinement import net_excess
from flexcep.methods.benders.margin import with_margin
from flexcep.methods.benders.relaxation import Relaxation, StoppingRule
from flexcep.methods.benders.settings import TUNING
from flexcep.problem import Blend, Iterate, PriceSearch, Survey


def size_for_real_days(
    relaxation: Relaxation, point: Iterate, blend: Blend, first: Survey, gap: float
) -> PriceSearch:
    """Blend the plan of the `first` survey with one that errs on the other side of the limits.

    The two are surveyed in turn, at the blend's own prices, until neither promises a gain of `gap`.
    If both fall short, a larger one takes the first one's place. `point` is the first plan,
    or one near it, on the present groups.
    """
    reserve = _other_reserve(relaxation, point, first)
    resized = partial(_resized, relaxation, point, first.at_prices.build, gap)
    last, builds = first, [resized(reserve), first.at_prices.build]
    for turn in range(TUNING.sizing_surveys):
        if turn == TUNING.hopeful_surveys and blend.cost == math.inf:
            lacking = net_excess(first, blend.point.excess[blend.whole.budgeted])
            larger = TUNING.reserve_growth * (reserve + lacking)
            builds[1] = resized(larger)
        if np.allclose(builds[0], builds[1]):
            break
        relaxation.each_round()
        before, last = last.bound, blend.survey(builds[turn % 2], _next_prices(blend, last))
        promised = min(before, last.bound)
        if blend.cost - promised <= gap * abs(promised):
            break
    use_price = _next_prices(blend, last)
    blend.combination.freeze()
    relaxation.each_round()
    return PriceSearch(blend, blend.point.build, use_price)


def _other_reserve(relaxation: Relaxation, point: Iterate, first: Survey) -> np.ndarray:
    """A reserve on the other side of the means' shortfall from the one that `point` has."""
    shortfall = relaxation.shortfall
    kept = net_excess(first, -point.excess[relaxation.compiled.budgeted])
    if first.use_price @ (kept - (1 + TUNING.least_overshoot) * shortfall) > 0:
        return (2 * shortfall - kept).clip(min=0)
    return shortfall + np.maximum(shortfall - kept, TUNING.least_overshoot * shortfall)


def _resized(
    relaxation: Relaxation, point: Iterate, first: np.ndarray, gap: float, reserve: np.ndarray
) -> np.ndarray:
    stopping = StoppingRule(gap=gap, rounds=TUNING.refit_rounds, proves=False)
    with relaxation.keeping_back(reserve):
        domain = on_sites_of(relaxation, first, relaxation.quantities.beside(point.build), gap)
        relaxed = relaxation.converge(domain, point, stopping)
        return with_margin(relaxation, domain, relaxed, gap) if relaxed else point.build


def _next_prices(blend: Blend, last: Survey) -> np.ndarray:
    return blend.prices_near(last.use_price, blend.radius(last.use_price))
