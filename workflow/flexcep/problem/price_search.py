"""Settling a plan on many days, by searching for the prices of its limits and tiers.

Budgets would need every day to stay in the solver, with cuts of its own in a master. Prices need
neither, and there are only as many as there are requirements. So this is Dantzig-Wolfe
decomposition, stabilised by the boxstep method (Marsten, Hogan and Blankenship, 1975):

    survey all days at the prices --> combine the dispatches so far --> near the dual value? --> end
             ^                                                              | no
             +------ the combination's duals, in a box about the best ------+
"""

import math
from collections.abc import Callable

import numpy as np

from flexcep.problem.blend import Blend
from flexcep.problem.dispatch import Operation
from flexcep.problem.settings import TUNING
from flexcep.problem.survey import Survey


class PriceSearch:
    """The plan `build` on the case's own days, beginning with a survey at a guess of its prices."""

    def __init__(self, blend: Blend, build: np.ndarray, use_price: np.ndarray) -> None:
        """Any dispatches that `blend` already holds must be of this plan."""
        self.blend, self.build, self.whole = blend, build, blend.whole
        self.cost = math.inf
        """Of the best dispatch so far that meets every hard constraint, in M$/year."""
        self.best = self._survey(use_price)
        """The survey with the highest dual value."""
        self.radius = blend.radius(self.best.use_price)

    def run(self, cutoff: float, gap: float, each_round: Callable[[], None]) -> None:
        """Go on until the cost is within `gap` of the best, or cannot come under `cutoff`."""
        for _ in range(TUNING.settling_rounds):
            if self.best.bound >= cutoff or self._is_settled(gap):
                return
            each_round()
            self._step()

    def operation(self) -> Operation:
        """The dispatch that achieves `cost`, with the best survey's prices."""
        prices = np.array([result.prices for result in self.best.results], float)
        values, use_price = self._values(), self.best.use_price
        return Operation(self.whole, self.build, self.cost, values, prices, use_price)

    def _is_settled(self, gap: float) -> bool:
        bound, penalties, point = self.best.bound, self.blend.penalties, self.blend.point
        near = penalties.value(point) - bound <= gap * max(abs(bound), 1e-3)
        return near and not penalties.enforce(point)

    def _step(self) -> None:
        """The box grows in each price that was held back by it, and whose move has paid."""
        centre = self.best.use_price
        survey = self._survey(self.blend.prices_near(centre, self.radius))
        if survey.bound > self.best.bound:
            held_back = np.abs(survey.use_price - centre) > 0.99 * self.radius
            self.radius = self.radius * np.where(held_back, TUNING.box_growth, 1.0)
            self.best = survey

    def _survey(self, use_price: np.ndarray) -> Survey:
        survey = self.blend.survey(self.build, use_price)
        if self.blend.cost < self.cost:
            self.cost, self._values = self.blend.cost, self.blend.combination.dispatch()
        return survey
