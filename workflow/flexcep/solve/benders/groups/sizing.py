"""The continuous sizes that the real days need, where their means made do with less."""

import numpy as np

from flexcep.operation import Blend, PriceSearch, Survey
from flexcep.solve.benders.margin import with_margin
from flexcep.solve.benders.relaxation import Relaxation, RelaxedSolution
from flexcep.solve.benders.settings import TUNING


def size_for_real_days(
    relaxation: Relaxation,
    relaxed: RelaxedSolution,
    blend: Blend,
    first: Survey,
    reserve: np.ndarray,
    gap: float,
) -> PriceSearch:
    """Blend the plan of the `first` survey with one that keeps back more than the `reserve`.

    The two are surveyed in turn, at the blend's own prices, until neither promises a gain of `gap`.
    If even the larger falls short, a still larger one takes the smaller's place.
    """
    domain = relaxation.quantities.beside(relaxed.centre.build)
    reserve = TUNING.reserve_ratio * reserve
    builds = [with_margin(relaxation, domain, relaxed, gap, reserve), first.at_prices.build]
    surveys = [first]
    for turn in range(TUNING.sizing_surveys * (not np.array_equal(*builds))):
        if turn == 3 and blend.point.missed.any():
            reserve = TUNING.reserve_growth * reserve + blend.point.excess[
                blend.whole.budgeted
            ].clip(min=0)
            builds[1] = with_margin(relaxation, domain, relaxed, gap, reserve)
        relaxation.each_round()
        surveys.append(blend.survey(builds[turn % 2], _next_prices(blend, surveys[-1])))
        promised = min(survey.bound for survey in surveys[-2:])
        if blend.cost - promised <= gap * abs(promised):
            break
    use_price = _next_prices(blend, surveys[-1])
    blend.combination.freeze()
    relaxation.each_round()
    return PriceSearch(blend, blend.point.build, use_price)


def _next_prices(blend: Blend, last: Survey) -> np.ndarray:
    return blend.prices_near(last.use_price, blend.radius(last.use_price))
