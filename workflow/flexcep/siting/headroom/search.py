"""The headroom of one bus.

trial at the upper bound --> its cut lowers the upper bound (a Newton step)
        ^                    its dispatch raises the lower bound (the best blend)
        +------- with the blend's prices, once the steps are short -------+
"""

from dataclasses import dataclass

import numpy as np

from flexcep.case.case import HOURS_PER_YEAR
from flexcep.operation import AddedLoad, Rating
from flexcep.siting.headroom.baseline import Baseline, with_slack
from flexcep.siting.headroom.blend import Blend, best_blend
from flexcep.siting.headroom.evidence import Evidence, Trial
from flexcep.siting.headroom.settings import TUNING


@dataclass(frozen=True)
class Headroom:
    mw: float
    """A size that a dispatch is known to serve."""
    most_mw: float
    """None larger can be."""
    cut_mw: np.ndarray
    """(block, period): what that dispatch leaves unserved."""
    cause: Rating | None


class BusSearch:
    """Its trials serve all levels. Those are quickest taken from the highest down."""

    def __init__(self, program: AddedLoad, baseline: Baseline, solver: str) -> None:
        self.blocks, self.baseline, self.solver = program.blocks, baseline, solver
        self.evidence = Evidence(program, baseline.block_uses)
        self.prices = (TUNING.shed_price * baseline.prices).clip(TUNING.tier_price, None)
        self.prices = self.prices.clip(max=TUNING.highest_price)
        none = np.zeros((len(self.blocks), self.blocks.periods))
        self.trials = [Trial(0.0, self.prices, none, 0.0, baseline.uses, 0.0, 0.0, None)]

    def headroom(self, level: float) -> Headroom:
        if len(self.trials) == 1:
            beyond_all = 2 * (self.blocks.most_supply_mw() + 1) / (1 - level)
            self.trials.append(self.evidence.trial(beyond_all, self.prices))
        for turn in range(TUNING.most_trials):
            (most_mw, proof), blend = self._upper_bound(level), self._best_blend(level)
            mw = blend.weights @ [trial.mw for trial in self.trials]
            if most_mw - mw <= max(TUNING.gap * mw, TUNING.gap_mw):
                break
            if turn and self._are_prices_spent(most_mw):
                self.prices = self._next_prices(blend)
            self.trials.append(self.evidence.trial(most_mw, self.prices))
        used = zip(blend.weights, self.trials, strict=False)
        cut_mw = np.sum([weight * trial.cut_mw for weight, trial in used if weight], axis=0)
        return Headroom(min(mw, most_mw), most_mw, cut_mw, proof.cause)

    def _upper_bound(self, level: float) -> tuple[float, Trial]:
        """The least size beyond which some cut exceeds what the allowances are worth."""
        steep = [trial for trial in self.trials if trial.slope > level + TUNING.slack]
        sizes = [
            (trial.prices @ self.baseline.allowance - trial.intercept) / (trial.slope - level)
            for trial in steep
        ]
        return max(min(sizes), 0.0), steep[np.argmin(sizes)]

    def _best_blend(self, level: float) -> Blend:
        mw = np.array([trial.mw for trial in self.trials])
        uses = np.array([[trial.curtailed, *trial.uses] for trial in self.trials])
        allowed = np.c_[level * mw, np.tile(self.baseline.allowance, (len(mw), 1))]
        return best_blend(-mw, HOURS_PER_YEAR * (uses - with_slack(allowed)).T, self.solver)

    def _are_prices_spent(self, most_mw: float) -> bool:
        """Whether Newton's steps are short, and head for a dispatch that misuses an allowance."""
        last, allowance = self.trials[-1], self.baseline.allowance
        step = last.mw - most_mw
        if step <= max(TUNING.gap * most_mw, TUNING.gap_mw) / 2:
            return True
        wasted = last.prices @ (allowance - last.uses).clip(min=0)
        is_off = (last.uses > with_slack(allowance)).any() or wasted > last.slope * step
        return is_off and step < TUNING.newton_step * most_mw

    def _next_prices(self, blend: Blend) -> np.ndarray:
        """The blend's, in MWh of curtailment."""
        curtailment, others = blend.prices[0], blend.prices[1:]
        if not others.any() and not curtailment:
            return self.prices
        prices = others / max(curtailment, others.max() / TUNING.highest_price)
        shed = self.prices[0]
        prices[0] = np.clip(prices[0], shed / TUNING.price_step, shed * TUNING.price_step)
        was_priced = self.prices > TUNING.tier_price
        return np.maximum(prices, TUNING.tier_price * was_priced)
