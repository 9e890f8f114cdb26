"""The Benders cuts of one day, which stand in for its dispatch."""

from typing import NamedTuple

import numpy as np

from flexcep.methods.benders.master.cut_pool import CutPool
from flexcep.methods.ph.augmented.consensus import Consensus
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.problem import CompiledCase, FirstStage, Subproblem

SLOTS = 150
"""The cuts that each day remembers."""
PRICE_MARGIN = 0.3
"""A dispatch may exceed its budget at this share above the multiplier, so cuts stay shallow."""


class Cut(NamedTuple):
    """On one day's operating cost, in the investments and uses. See `CutPool`."""

    intercept: float
    slope: np.ndarray
    budget_slope: np.ndarray
    prices: np.ndarray


def dispatch(
    problem: HedgingProblem, day: Subproblem, decisions: np.ndarray, consensus: Consensus
) -> tuple[Cut, float]:
    """Dispatch a day with these investments, and with these uses as its budgets.

    Return the cut, and the M$/year that the day pays in penalties that are lower than the case's.
    """
    compiled, multipliers = problem.compiled, consensus.multipliers
    price, overload_price = problem.penalties(consensus.penalty_factor)
    above = multipliers + PRICE_MARGIN * (multipliers + problem.worth[problem.shared :])
    price[compiled.budgeted] = np.minimum(price[compiled.budgeted], above / compiled.to_money)
    budgets = np.broadcast_to(decisions[problem.shared :], (problem.days, problem.uses))
    found = day.solve(FirstStage(decisions[: problem.assets], budgets, price, overload_price))
    missed = found.use.clip(min=0) * ((price < compiled.penalty) & ~compiled.budgeted)
    cut = Cut(found.intercept, found.slope, found.budget_slope, found.prices.astype(np.float32))
    return cut, compiled.to_money * (price @ missed + overload_price * found.overload_mw)


class DayCuts(CutPool):
    """A pool for a single day, whose clock counts the cuts that it has been given."""

    def __init__(self, compiled: CompiledCase) -> None:
        super().__init__(compiled, SLOTS)

    def keep(self, cut: Cut) -> int:
        """Put a cut in the slot that has been useless for longest, and return the slot."""
        slot = int(self.last_used.argmin())
        for field, value in cut._asdict().items():
            getattr(self, field)[slot] = value
        self.clock += 1
        self.last_used[slot] = self.clock
        return slot

    def values(self, build: np.ndarray, uses: np.ndarray) -> np.ndarray:
        """The day's operating cost by each cut."""
        built = np.flatnonzero(build)
        slopes = self.slopes(np.arange(SLOTS), built)
        return self.intercept + slopes @ build[built] + self.budget_slope @ uses

    def mean_slope(self, cuts: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """A candidate that any of them does not know is valued at their mean nodal prices."""
        slope = shares @ self.slope[cuts]
        if len(unknown := np.flatnonzero(np.isnan(slope))):
            prices = np.tensordot(shares, self.prices[cuts], 1)[self.compiled.bus[unknown]]
            slope[unknown] = self.compiled.shortcut_slopes(prices, unknown)
        return slope
