"""The headroom of one bus.

trial at the upper bound --> its cut lowers the upper bound (a Newton step)
        ^                    its dispatch raises the lower bound (the best combination)
        +------- with the combination's prices, once the steps are short -------+
"""

from dataclasses import dataclass

import numpy as np

from flexcep.analysis.headroom.baseline import Baseline, with_slack
from flexcep.analysis.headroom.flow_rows import Rating
from flexcep.analysis.headroom.pool import Pool, Trial
from flexcep.analysis.headroom.program import AddedLoad
from flexcep.analysis.headroom.settings import TUNING
from flexcep.case.case import HOURS_PER_YEAR
from flexcep.methods.outcome import Options
from flexcep.problem import Combination, cheapest_combination


@dataclass(frozen=True)
class Headroom:
    mw: float
    """A size that a dispatch is known to serve."""
    most_mw: float
    """None larger can be."""
    cut_mw: np.ndarray
    """(block, period): what that dispatch leaves unserved."""
    cause: Rating | None
    is_capped: bool
    """Whether the ceiling is what stops it."""


class BusSearch:
    """Its trials serve all levels. Those are quickest taken from the highest down."""

    def __init__(self, program: AddedLoad, baseline: Baseline, options: Options) -> None:
        self.blocks, self.baseline, self.options = program.blocks, baseline, options
        self.pool = Pool(program, baseline.block_uses)
        self.prices = (TUNING.shed_price * baseline.prices).clip(TUNING.tier_price, None)
        self.prices = self.prices.clip(max=TUNING.highest_price)
        none = np.zeros((len(self.blocks), self.blocks.periods))
        self.trials = [Trial(0.0, self.prices, none, 0.0, baseline.uses, 0.0, 0.0, None)]

    def headroom(self, level: float, ceiling: float) -> Headroom:
        self._overshoot(level)
        for turn in range(TUNING.most_trials):
            (bound_mw, proof), combination = self._upper_bound(level), self._combination(level)
            mw, most_mw = combination.weights @ self._sizes, min(bound_mw, ceiling)
            if most_mw - mw <= max(TUNING.gap * mw, TUNING.gap_mw):
                break
            if turn and self._are_prices_spent(most_mw):
                self.prices = self._next_prices(combination)
            self.trials.append(self.pool.trial(most_mw, self.prices))
        mw = min(mw, most_mw)
        if is_capped := ceiling < bound_mw:
            self.trials.append(self.pool.trial(mw, self.prices))
            combination = self._combination(level, serving_mw=mw)
        used = zip(combination.weights, self.trials, strict=False)
        cut_mw = np.sum([weight * trial.cut_mw for weight, trial in used if weight], axis=0)
        return Headroom(mw, most_mw, cut_mw, proof.cause, is_capped)

    @property
    def _sizes(self) -> np.ndarray:
        return np.array([trial.mw for trial in self.trials])

    def _overshoot(self, level: float) -> None:
        """Try ever larger loads, until one is too large for its cut not to bound the headroom.

        The whole supply may be a huge figure that stands for no limit, and would swamp the rest.
        """
        beyond_all = 2 * (self.blocks.most_supply_mw + 1) / (1 - level)
        while max(trial.slope for trial in self.trials) <= level + TUNING.slack:
            mw = TUNING.overshoot * max(self._sizes.max(), self.blocks.peak_demand_mw, 1.0)
            self.trials.append(self.pool.trial(min(mw, beyond_all), self.prices))
            if mw >= beyond_all:
                return

    def _upper_bound(self, level: float) -> tuple[float, Trial]:
        """The least size beyond which some cut exceeds what the allowances are worth."""
        steep = [trial for trial in self.trials if trial.slope > level + TUNING.slack]
        sizes = [
            (trial.prices @ self.baseline.allowance - trial.intercept) / (trial.slope - level)
            for trial in steep
        ]
        return max(min(sizes), 0.0), steep[np.argmin(sizes)]

    def _combination(self, level: float, serving_mw: float | None = None) -> Combination:
        """The one with the largest load, or else the one that serves a given load best."""
        mw = self._sizes
        uses = np.array([[trial.curtailed, *trial.uses] for trial in self.trials])
        allowed = np.c_[level * mw, np.tile(self.baseline.allowance, (len(mw), 1))]
        excess = HOURS_PER_YEAR * (uses - with_slack(allowed)).T
        if serving_mw is None:
            return cheapest_combination(-mw, excess, self.options)
        off = np.array([serving_mw - with_slack(mw), mw - with_slack(np.array(serving_mw))])
        return cheapest_combination(uses[:, 0], np.vstack([excess, off]), self.options)

    def _are_prices_spent(self, most_mw: float) -> bool:
        """Whether Newton's steps are short, and head for a dispatch that misuses an allowance."""
        last, allowance = self.trials[-1], self.baseline.allowance
        step = last.mw - most_mw
        if step <= max(TUNING.gap * most_mw, TUNING.gap_mw) / 2:
            return True
        wasted = last.prices @ (allowance - last.uses).clip(min=0)
        is_off = (last.uses > with_slack(allowance)).any() or wasted > last.slope * step
        return is_off and step < TUNING.newton_step * most_mw

    def _next_prices(self, combination: Combination) -> np.ndarray:
        """The combination's, in MWh of curtailment."""
        curtailment, others = combination.prices[0], combination.prices[1:]
        if not others.any() and not curtailment:
            return self.prices
        prices = others / max(curtailment, others.max() / TUNING.highest_price)
        shed = self.prices[0]
        prices[0] = np.clip(prices[0], shed / TUNING.price_step, shed * TUNING.price_step)
        was_priced = self.prices > TUNING.tier_price
        return np.maximum(prices, TUNING.tier_price * was_priced)
