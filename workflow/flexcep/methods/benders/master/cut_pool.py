"""The cuts found so far. Each holds for the whole case, at every node of the tree."""

import numpy as np

from flexcep.arrays import rank_within
from flexcep.methods.benders.settings import TUNING
from flexcep.problem import CompiledCase, SubproblemResult
from flexcep.problem.backend import Optimum

CUT_TOLERANCE = 1e-8
"""A cut that is violated by less than this share of the objective stays in the pool."""


class CutPool:
    """Cut i says: cost of `day[i]` >= intercept + slope @ build + budget_slope @ day's budgets.

    Cuts live in fixed slots, and a new one takes the slot that has been useless for longest.
    The slope of an unbuilt candidate with a shortcut is worked out only when it is needed, from
    the cut's nodal prices.
    """

    FIELDS = ("day", "intercept", "slope", "budget_slope", "prices", "series_duals")

    def __init__(self, compiled: CompiledCase, slots: int | None = None) -> None:
        case = compiled.case
        days = len(compiled.probability)
        series = 0 if compiled.groups is None else len(compiled.series(0))
        cut_bytes = 8 * len(compiled.most) + 4 * (len(case.buses) + series) * case.periods
        fitting = min(TUNING.pool_rounds * max(days, 10), int(TUNING.pool_bytes / cut_bytes))
        slots = slots or max(fitting, TUNING.cuts_per_day * days)
        self.compiled = compiled
        self.held_share = float(np.clip(TUNING.many_days / days, 0.5, 1))
        """Of the cuts for each day that the master would otherwise hold and reload."""
        self.day = np.zeros(slots, int)
        self.intercept = np.full(slots, -np.inf)
        self.slope = np.zeros((slots, len(compiled.most)), order="F")
        self.budget_slope = np.zeros((slots, compiled.budgeted.sum()))
        self.prices = np.zeros((slots, len(case.buses), case.periods), np.float32)
        self.series_duals = np.zeros((slots, series, case.periods), np.float32)
        self.last_used = np.full(slots, -1)
        self.clock = 0

    def add(self, results: list[SubproblemResult], kept: np.ndarray) -> np.ndarray:
        """Store a cut for each day, in slots other than `kept`, and return their slots."""
        last_used = self.last_used.copy()
        last_used[kept] = self.clock + 1
        slots = np.argsort(last_used, kind="stable")[: len(results)]
        self.day[slots] = np.arange(len(results))
        for field in self.FIELDS[1:]:
            getattr(self, field)[slots] = [getattr(result, field) for result in results]
        return slots

    def inherit(self, coarser: "CutPool", slots: np.ndarray) -> np.ndarray:
        """Fill a new pool: each of some cuts of a group gives one for each of its parts.

        A cut is linear in its day's series, and its duals are feasible on any day. The first of
        `slots` go first, as far as there is room. Return the slots that were filled.
        """
        compiled, days = self.compiled, len(self.compiled.probability)
        parent = np.zeros(days, int)
        parent[compiled.group_of_day] = coarser.compiled.group_of_day
        source, parts = np.nonzero(coarser.day[slots, None] == parent)
        filled = np.arange(min(len(parts), len(self.day) // 2))
        source, self.day[filled] = slots[source[filled]], parts[filled]
        for day in range(days):
            own = filled[self.day[filled] == day]
            for field in self.FIELDS[1:]:
                if (kept := getattr(self, field)).size:
                    kept[own] = getattr(coarser, field)[source[own]]
            change = compiled.series(day) - coarser.compiled.series(parent[day])
            worth = np.einsum("cst,st->cs", coarser.series_duals[source[own]], change)
            moved = compiled.to_money * worth @ compiled.matrices.series_size
            self.slope[own] += moved[:, :-1]
            self.intercept[own] += moved[:, -1]
        self.touch(filled)
        return filled

    def touch(self, slots: np.ndarray) -> None:
        self.clock += 1
        self.last_used[slots] = self.clock

    def slopes(self, slots: np.ndarray, assets: np.ndarray) -> np.ndarray:
        """The slopes of some cuts in some investments, with none left unknown."""
        slopes = self.slope[np.ix_(slots, assets)]
        cut, asset = np.nonzero(np.isnan(slopes))
        if len(cut):
            compiled, unknown = self.compiled, assets[asset]
            found = compiled.shortcut_slopes(
                self.prices[slots[cut], compiled.bus[unknown]], unknown
            )
            slopes[cut, asset] = self.slope[slots[cut], unknown] = found
        return slopes

    def most_violated(
        self, build: np.ndarray, budgets: np.ndarray, master: Optimum, held: np.ndarray
    ) -> np.ndarray:
        """For each day, the few cuts not `held` that an optimum of the master violates most."""
        built = np.flatnonzero(build)
        filled = slice(np.count_nonzero(self.last_used >= 0))  # Slots fill from the first.
        days = self.day[filled]
        excess = self.intercept[filled] + self.slope[filled, built] @ build[built]
        unknown = np.flatnonzero(np.isnan(excess))
        excess[unknown] = self.intercept[unknown] + self.slopes(unknown, built) @ build[built]
        excess += np.einsum("ik,ik->i", self.budget_slope[filled], budgets[days])
        excess -= master.values[days]
        excess[held] = 0.0
        violated = np.flatnonzero(excess > CUT_TOLERANCE * max(abs(master.objective), 1.0))
        violated = violated[np.lexsort((-excess[violated], days[violated]))]
        place_in_day = rank_within(days[violated])
        return violated[place_in_day < int(self.held_share * TUNING.cuts_reloaded)]

    def budget_worth(self, slots: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Each day's weighted sum of some cuts' slopes in its budgets, by (day, budget)."""
        worth = np.zeros((len(self.compiled.probability), self.budget_slope.shape[1]))
        np.add.at(worth, self.day[slots], weights[:, None] * self.budget_slope[slots])
        return worth

    def mean_prices(self, slots: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Each day's weighted mean of some cuts' nodal prices, by (day, bus, period)."""
        days = self.day[slots]
        prices = np.zeros((len(self.compiled.probability), *self.prices.shape[1:]))
        shares = weights / np.bincount(days, weights)[days]
        for slot, day, share in zip(slots, days, shares, strict=True):
            prices[day] += share * self.prices[slot]
        return prices
