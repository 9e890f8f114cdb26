"""The best plan, where only a dispatch on every real day makes it count."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import Relaxation
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.outcome import Solution
from flexcep.problem import LEAST_GAP, Blend, PriceSearch


class Unfinished(NamedTuple):
    """A settling on the real days that may yet lower the upper bound."""

    search: PriceSearch
    gap: float
    """The one to end at."""


class GroupedIncumbent(Incumbent):
    """While the rounds are on groups, `best` and `cost` are provisional: they guide the search."""

    def __init__(self, relaxation: Relaxation, found: Callable[[Solution], object]) -> None:
        super().__init__(relaxation, found)
        self.unfinished: list[Unfinished] = []

    def dispatch(self, build: np.ndarray) -> None:
        """The means rule the plan out, or give a guess at its prices. `polish` ends the work."""
        if not self.relaxation.is_grouped:
            return super().dispatch(build)
        on_means = Incumbent(self.relaxation, self.found)
        on_means.cost = self.upper + TUNING.guessing_gap * abs(self.upper)
        on_means.settle(build, TUNING.guessing_gap)
        if on_means.best is None:
            return
        if on_means.cost < self.cost:
            self.best, self.cost = on_means.best, on_means.cost
        use_price = self.master_at(build).use_price
        search = PriceSearch(Blend(self.relaxation.subproblems), build, use_price)
        self.unfinished.append(Unfinished(search, LEAST_GAP))
        self._run(search, self.upper, self.gap)

    def certify(self, search: PriceSearch, gap: float, cutoff: float = math.inf) -> None:
        """Settle a plan on the real days to `gap`, unless it costs more than `cutoff`."""
        self._run(search, min(cutoff, self.upper), gap)
        if search.best.bound < min(cutoff, self.upper):
            last_gap = max(TUNING.settling_share * self.relaxation.options.gap, LEAST_GAP)
            self.unfinished.append(Unfinished(search, last_gap))

    def forget(self) -> None:
        """The groups have changed, so the provisional plan's point and cost no longer hold."""
        self.best, self.cost = None, self.upper

    def polish(self) -> None:
        super().polish()
        for search, gap in reversed(self.unfinished):
            self._run(search, self.upper, gap)

    def _run(self, search: PriceSearch, cutoff: float, gap: float) -> None:
        try:
            search.run(cutoff, gap, self.relaxation.each_round)
        finally:  # Also when time runs out between two surveys
            if search.cost < self.upper:
                self.lower_to(search.cost)
                self.is_rough = False
                self.pass_on(search.operation())
            self.unfinished = [u for u in self.unfinished if u.search.best.bound < self.upper]
