"""The cuts found so far. Each holds for the whole case, at every node of the tree."""

import numpy as np

from flexcep.solve.backend.program import Optimum
from flexcep.solve.cuts.arbitrage import earnings
from flexcep.solve.cuts.day import Answer
from flexcep.solve.cuts.program import Program
from flexcep.solve.cuts.settings import TUNING

CUT_TOLERANCE = 1e-8
"""A cut that is broken by less than this share of the objective stays in the pool."""


class Pool:
    """Cut i says: cost of `day[i]` >= intercept + slope @ build + budget_slope @ day's budgets.

    Cuts live in fixed slots, and a new one takes the slot that has been useless for longest.
    The slope of a store that was not built is worked out only when it is needed, from the cut's
    nodal prices.
    """

    FIELDS = ("day", "intercept", "slope", "budget_slope", "prices")

    def __init__(self, program: Program) -> None:
        case = program.case
        slots = max(TUNING.least_pool, TUNING.pool_rounds * len(case.days))
        self.program = program
        self.day = np.zeros(slots, int)
        self.intercept = np.full(slots, -np.inf)
        self.slope = np.zeros((slots, len(program.most)))
        self.budget_slope = np.zeros((slots, program.budgeted.sum()))
        self.prices = np.zeros((slots, len(case.buses), case.periods), np.float32)
        self.last_used = np.full(slots, -1)
        self.clock = 0
        self.is_store = program.kind == "storage"
        self.stores = case.storage.reindex(program.candidates.index)
        self.stores["cost_per_mwh"] *= program.cost_weight
        self.store_bus = case.buses.index.get_indexer(self.stores["bus"])

    def add(self, answers: list[Answer], kept: np.ndarray) -> np.ndarray:
        """Store a cut for each day, in slots other than `kept`, and return their slots."""
        last_used = self.last_used.copy()
        last_used[kept] = self.clock + 1
        slots = np.argsort(last_used, kind="stable")[: len(answers)]
        self.day[slots] = np.arange(len(answers))
        for field in self.FIELDS[1:]:
            getattr(self, field)[slots] = [getattr(answer, field) for answer in answers]
        return slots

    def touch(self, slots: np.ndarray) -> None:
        self.clock += 1
        self.last_used[slots] = self.clock

    def slopes(self, slots: np.ndarray, assets: np.ndarray) -> np.ndarray:
        """The slopes of some cuts in some investments, with none left unknown."""
        slopes = self.slope[np.ix_(slots, assets)]
        cut, asset = np.nonzero(np.isnan(slopes))
        if len(cut):
            stores = assets[asset]
            found = self.store_slopes(self.prices[slots[cut], self.store_bus[stores]], stores)
            slopes[cut, asset] = self.slope[slots[cut], stores] = found
        return slopes

    def store_slopes(self, prices: np.ndarray, stores: np.ndarray) -> np.ndarray:
        """What a MW of each store saves, in M$/year, at prices by (..., store, period)."""
        period_hours = self.program.case.period_hours
        saved = earnings(prices.astype(float), self.stores.iloc[stores], period_hours)
        return -self.program.to_money * saved

    def most_broken(
        self, build: np.ndarray, budgets: np.ndarray, master: Optimum, held: np.ndarray
    ) -> np.ndarray:
        """For each day, the cut not `held` that an optimum of the master breaks most."""
        built = np.flatnonzero(build)
        excess = self.intercept + self.slopes(np.arange(len(self.day)), built) @ build[built]
        excess += np.einsum("ik,ik->i", self.budget_slope, budgets[self.day])
        excess -= master.values[self.day]
        excess[held] = 0.0
        broken = np.flatnonzero(excess > CUT_TOLERANCE * max(abs(master.objective), 1.0))
        broken = broken[np.argsort(-excess[broken])]
        return broken[np.unique(self.day[broken], return_index=True)[1]]

    def mean_prices(self, slots: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Each day's weighted mean of some cuts' nodal prices, by (day, bus, period)."""
        days = self.day[slots]
        prices = np.zeros((len(self.program.probability), *self.prices.shape[1:]))
        shares = weights / np.bincount(days, weights)[days]
        for slot, day, share in zip(slots, days, shares, strict=True):
            prices[day] += share * self.prices[slot]
        return prices
