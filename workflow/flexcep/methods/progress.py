"""How far a solve has come: both bounds, the best solution, and the way there."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from flexcep.errors import FlexcepError
from flexcep.methods.outcome import Solution

CROSSING = 1e-6
"""The share of a plan's gross cost by which a lower bound may be above its cost.

A plan may miss its limits by about that share of their terms, and so be a little too cheap.
"""


def relative_gap(lower: float, upper: float) -> float:
    """(upper - lower) / |upper|, and infinite while either bound is unknown."""
    if lower >= upper:
        return 0.0
    return math.inf if math.isinf(upper) or upper == 0 else (upper - lower) / abs(upper)


def crosses(lower: float, solution: Solution) -> bool:
    """Whether a bound is above a plan's cost by more than the solver's tolerance."""
    return lower > solution.cost + CROSSING * max(abs(solution.cost), solution.gross)


@dataclass(frozen=True, eq=False)
class Progress:
    """A snapshot. It never changes, so one thread may write it out while another solves on."""

    lower: float = -math.inf
    best: Solution | None = None
    lower_source: str | None = None
    upper_source: str | None = None
    history: tuple[tuple[float, float, float], ...] = ()
    """The seconds, lower bound and upper bound after each change."""
    planning_prices: Mapping[str, float] = field(default_factory=dict)
    """By limit: the $ that one more unit of it saves when investments may adapt."""

    @property
    def upper(self) -> float:
        return math.inf if self.best is None else float(self.best.cost)

    @property
    def gap(self) -> float:
        return relative_gap(self.lower, self.upper)

    def reaches(self, gap: float) -> bool:
        """Whether the gap is at most this one, but for floating-point noise."""
        return self.gap <= gap + 1e-12

    def with_lower(self, bound: float, source: str, seconds: float) -> "Progress":
        return replace(self, lower=bound, lower_source=source)._logged(seconds)

    def with_best(self, solution: Solution, source: str, seconds: float) -> "Progress":
        return replace(self, best=solution, upper_source=source)._logged(seconds)

    def _logged(self, seconds: float) -> "Progress":
        upper = self.upper
        if self.best and crosses(self.lower, self.best):
            raise FlexcepError(
                f"The lower bound {self.lower:,.10g} from {self.lower_source} is above the cost "
                f"{upper:,.10g} of a plan from {self.upper_source}, so one of them is wrong. "
                "This is a fault in flexcep or the solver, not in the case."
            )
        history = self.history
        if history and history[-1][1] > upper:
            history = tuple((at, min(low, upper), high) for at, low, high in history)
        lower = min(self.lower, upper)
        return replace(self, lower=lower, history=(*history, (seconds, lower, upper)))
