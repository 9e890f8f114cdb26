"""What earlier solves prove about each block, at any size of the load and any prices.

A block's objective is convex in the size. So a mix of two of its dispatches bounds it from above,
and the cut from any solve bounds it from below. It is solved again only where the two differ.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flexcep.analysis.headroom.flow_rows import Rating
from flexcep.analysis.headroom.program import SUPPLY, AddedLoad, Served
from flexcep.analysis.headroom.settings import TUNING

TIE_BREAK = 1e-9
"""Of two dispatches that are equal at the prices, this picks the one that uses less."""


@dataclass(frozen=True)
class Trial:
    """A dispatch of all blocks at one size of the load, and the cut that proves it the best:

        curtailed + prices @ uses  >=  intercept + slope * size

    for any size and dispatch. Curtailment and uses are expected MW.
    """

    mw: float
    prices: np.ndarray
    cut_mw: np.ndarray
    """(block, period): what goes unserved."""
    curtailed: float
    uses: np.ndarray
    intercept: float
    slope: float
    cause: Rating | None
    """What most of the slope is due to. None: supply."""


class Mix(NamedTuple):
    """For each block, the slots of two dispatches, the share of the second, and their objective."""

    first: np.ndarray
    second: np.ndarray
    share: np.ndarray
    value: np.ndarray


class Pool:
    """Its arrays are by (block, slot). The first slot has a dispatch without the load, if known."""

    def __init__(self, program: AddedLoad, idle_uses: np.ndarray | None) -> None:
        self.program, blocks = program, program.blocks
        shape, allowances = (len(blocks), 1 + TUNING.solves_kept), len(blocks.use)
        self._served = np.zeros((*shape, blocks.periods))
        self._peak, self._mean = np.zeros((2, *shape))
        self._uses = np.zeros((*shape, allowances))
        self._least_prices = np.full((*shape, allowances), np.inf)
        self._intercept, self._slope = np.zeros((2, *shape))
        self._cause = np.full(shape, SUPPLY)
        self._last_used = np.zeros(shape, int)
        self._filled = np.zeros(len(blocks), int)
        self._trials = 0
        if idle_uses is not None:
            self._uses[:, 0], self._filled[:] = idle_uses, 1

    @property
    def first_uses(self) -> np.ndarray:
        """(block, allowance): those of the first dispatch that was found."""
        return self._uses[:, 0]

    def trial(self, mw: float, prices: np.ndarray) -> Trial:
        self._trials += 1
        mix, (cut, bound) = self._best_mix(mw, prices), self._best_cut(mw, prices)
        each = np.arange(len(cut))
        for slot in (mix.first, mix.second, cut):
            self._last_used[each, slot] = self._trials
        tolerance = TUNING.block_gap * (1 + mw + np.abs(bound))
        if len(open_ := np.flatnonzero(mix.value - bound > tolerance)):
            slots = self._keep(open_, self.program.solve(open_, mw, prices), mw, prices)
            mix.first[open_] = mix.second[open_] = cut[open_] = slots
            bound[open_] = self._intercept[open_, slots] + self._slope[open_, slots] * mw

        def mixed(values: np.ndarray) -> np.ndarray:
            first, second = values[each, mix.first], values[each, mix.second]
            return first + mix.share[:, None] * (second - first)

        probability, cut_mw = self.program.blocks.probability, (mw - mixed(self._served))
        cut_mw[cut_mw < TUNING.block_gap * mw] = 0.0
        counts = probability * (bound >= 0)
        slopes = counts * self._slope[each, cut]
        return Trial(
            mw,
            prices,
            cut_mw,
            curtailed=probability @ cut_mw.mean(axis=1),
            uses=probability @ mixed(self._uses),
            intercept=counts @ self._intercept[each, cut],
            slope=slopes.sum(),
            cause=self._main_cause(self._cause[each, cut], slopes.clip(min=0)),
        )

    def _best_mix(self, mw: float, prices: np.ndarray) -> Mix:
        """A dispatch that serves up to a peak suits any larger load, so mixes must peak at `mw`."""
        count = len(self._filled)
        first, second = np.zeros((2, count), int)
        mix = Mix(first, second, np.zeros(count), np.full(count, np.inf))
        for filled in np.unique(self._filled[self._filled > 0]):
            own = np.flatnonzero(self._filled == filled)
            peak, uses, each = self._peak[own, :filled], self._uses[own, :filled], range(len(own))
            value = mw - self._mean[own, :filled] + uses @ prices
            low, high = peak[:, :, None], peak[:, None, :]
            spans = (low <= mw) & (high > mw)
            share = np.divide(mw - low, high - low, out=np.zeros(spans.shape), where=spans)
            score = value + TIE_BREAK * uses.sum(axis=2)
            score = score[:, :, None] + share * (score[:, None, :] - score[:, :, None])
            best = np.where(low <= mw, score, np.inf).reshape(len(own), -1).argmin(axis=1)
            first, second = mix.first[own], mix.second[own] = np.divmod(best, filled)
            mix.share[own] = share = share[each, first, second]
            mix.value[own] = (1 - share) * value[each, first] + share * value[each, second]
        return mix

    def _best_cut(self, mw: float, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each block's slot and bound. An unfilled slot, or one for other prices, gives none."""
        holds = (self._least_prices <= prices).all(axis=2)
        bounds = np.where(holds, self._intercept + self._slope * mw, -np.inf)
        # No objective is negative. A bound just under zero stands for that, with no slope.
        return bounds.argmax(axis=1), bounds.max(axis=1).clip(min=-np.finfo(float).tiny)

    def _keep(self, blocks: np.ndarray, found: Served, mw: float, prices: np.ndarray) -> np.ndarray:
        filled, room = self._filled[blocks], self._last_used.shape[1]
        slots = np.where(filled < room, filled, 1 + self._last_used[blocks, 1:].argmin(axis=1))
        self._filled[blocks] = np.minimum(filled + 1, room)
        at, served = (blocks, slots), found.served_mw.clip(max=mw)
        self._served[at], self._peak[at], self._mean[at] = served, served.max(1), served.mean(1)
        self._uses[at], self._least_prices[at] = found.uses, found.least_prices
        self._intercept[at] = found.uses @ prices - self._mean[at] + (1 - found.slope) * mw
        self._slope[at], self._cause[at] = found.slope, found.cause
        self._last_used[at] = self._trials
        return slots

    def _main_cause(self, causes: np.ndarray, weights: np.ndarray) -> Rating | None:
        cause = np.bincount(causes - SUPPLY, weights).argmax() + SUPPLY
        return None if cause == SUPPLY else self.program.monitored[cause]
