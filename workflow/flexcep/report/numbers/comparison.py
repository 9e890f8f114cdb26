"""What one experiment saves against another, as far as their bounds can tell."""

import math
from dataclasses import dataclass
from typing import Literal

from flexcep.report.numbers.experiment import Experiment

BOUND_TOLERANCE = 1e-5
"""Bounds that differ by less than this share of the cost are equal, to a solver's accuracy."""

Verdict = Literal["saves", "costs more", "undecided", "unknown"]


@dataclass(frozen=True)
class Saving:
    """The baseline's least cost less the alternative's lies from `low` to `high`, in $/year."""

    low: float
    high: float
    noise: float
    """A difference this small decides nothing."""

    @property
    def verdict(self) -> Verdict:
        if self.low > self.noise:
            return "saves"
        if self.high < -self.noise:
            return "costs more"
        return "unknown" if math.isinf(self.low) and math.isinf(self.high) else "undecided"


@dataclass(frozen=True, eq=False)
class Comparison:
    title: str
    baseline: Experiment
    alternative: Experiment

    @property
    def group(self) -> str:
        return self.alternative.group

    @property
    def over(self) -> str:
        """The days that both experiments' bounds are for. If they differ, nothing is compared."""
        return self.baseline.over if self.baseline.over == self.alternative.over else ""

    @property
    def like_for_like(self) -> bool:
        """False if either plan misses a hard target, and so may be cheap for that reason."""
        return not (self.baseline.misses or self.alternative.misses)

    @property
    def saving(self) -> Saving:
        """At the cases' own prices: a missed hard target costs nothing."""
        return self._saving(0.0)

    @property
    def charged_saving(self) -> Saving:
        """With missed hard limits and tiers charged at the evaluation's default prices."""
        return self._saving(self.baseline.miss_charge - self.alternative.miss_charge)

    def _saving(self, shift: float) -> Saving:
        (base_low, base_high), (other_low, other_high) = (
            self.baseline.bounds,
            self.alternative.bounds,
        )
        if not self.over or "infeasible" in (self.baseline.status, self.alternative.status):
            return Saving(-math.inf, math.inf, 0.0)
        size = max(
            (abs(cost) for cost in (base_high, other_high) if math.isfinite(cost)), default=0
        )
        return Saving(
            base_low - other_high + shift, base_high - other_low + shift, BOUND_TOLERANCE * size
        )
