"""The compiled model at a fixed plan, without its network, for one block of periods."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from flexcep.problem.compiled import CompiledCase
from flexcep.problem.subproblem.pattern import Pattern

FEATURES = 8
"""Blocks are compared in this many random directions, which roughly keep their distances."""


class Bounds(NamedTuple):
    """By (block, item and period)."""

    lower: np.ndarray
    upper: np.ndarray


class Blocks:
    """A block is a day if storage, ramps or daily reliability tie its periods, and else a period.

    The *allowances* are what couples the blocks: shed load, and then the unserved load of each
    tier with a yearly reliability. Their uses are in MW, as means over a block's periods.
    The case must have no limits and no candidate branches.
    """

    def __init__(self, compiled: CompiledCase, build: np.ndarray) -> None:
        self.compiled, self.build, case = compiled, build, compiled.case
        self._pattern = pattern = Pattern(compiled)
        by_day = compiled.matrices.series
        series = by_day.transpose(1, 0, 2).reshape(-1, len(case.days) * case.periods)
        self._series = np.vstack([series, np.ones(series.shape[1])])
        self._demand = case.demand.to_numpy().reshape(-1, len(case.buses)).T
        self.peak_demand_mw = np.abs(self._demand).sum(axis=0).max()

        size = pattern.upper.sizes(build)[: pattern.width]
        self.variables = np.flatnonzero(~pattern.is_angle & (size > 0))
        self.injections = compiled.matrices.injections[:, self.variables]
        """(bus, variable)"""
        ways = compiled.matrices.opposed
        ways = ways[:, pattern.upper.series_of[ways[0]] >= 0]
        self.ways = self.variables.searchsorted(ways[:, size[ways[0]] > 0])
        """(2, link): the variables of each link that could burn energy by sending both ways."""
        has_entries = pattern.touches[:, self.variables].sum(axis=1) > 0
        self._rows = np.flatnonzero(~pattern.is_flow_row & has_entries)
        is_tied = len(self._rows) > 0 or compiled.daily.any()
        self.periods = case.periods if is_tied else 1
        each_day = case.periods // self.periods
        self.probability = compiled.probability.repeat(each_day) / each_day

        use = compiled.use[:, self.variables * case.periods].toarray()
        owed = compiled.use_by_build @ build / case.periods
        is_shed = np.isin(self.variables, compiled.matrices.outputs["shed_mw"].variables)
        yearly = compiled.budgeted
        self.use = np.vstack([is_shed, use[yearly]])
        """(allowance, variable)"""
        self.idle_use = np.r_[0.0, -use[yearly] @ np.nan_to_num(size[self.variables], posinf=0)]
        """(allowance,): the use when all variables are zero."""
        self.tier_allowance = self.idle_use[1:] - owed[yearly]
        self._hard_use, self._hard_most = use[~yearly], -owed[~yearly] * self.periods
        self.rank = self._in_chain()
        """(block,): its place in an order in which neighbours are alike."""

    def __len__(self) -> int:
        return len(self.probability)

    def matrix(self) -> sparse.csr_array:
        """A block's own rows by (row, variable and period): the model's, then the hard tiers."""
        periods = self.periods
        model = sum(
            sparse.kron(entries[self._rows][:, self.variables], np.roll(np.eye(periods), lag, 1))
            for lag, entries in self._pattern.by_lag.items()
        )
        tiers = sparse.csr_array(self._hard_use.repeat(periods, axis=1))
        return sparse.vstack([model, tiers], format="csr")

    def row_bounds(self, blocks: np.ndarray) -> Bounds:
        lower, upper = self._bounds(self._pattern.width + self._rows, blocks)
        most = np.tile(self._hard_most, (len(blocks), 1))
        return Bounds(np.c_[lower, most - np.inf], np.c_[upper, most])

    def column_bounds(self, blocks: np.ndarray) -> Bounds:
        return self._bounds(self.variables, blocks)

    def demand(self, blocks: np.ndarray) -> np.ndarray:
        """By (bus, block and period)."""
        return self._demand[:, self._periods_of(blocks)]

    def by_block(self, values: np.ndarray, blocks: int) -> np.ndarray:
        """From (item, block and period) to (block, item and period)."""
        shaped = values.reshape(len(values), blocks, self.periods)
        return shaped.transpose(1, 0, 2).reshape(blocks, -1)

    def most_supply_mw(self) -> float:
        """No period can give a new load more than this."""
        upper = self._pattern.upper
        peaks = upper.at(self.build, self._series.max(axis=1, keepdims=True), self.variables)[:, 0]
        given = self.injections.maximum(0).sum(axis=0)
        return peaks[given > 0] @ given[given > 0] - self._demand.clip(max=0).sum(axis=0).min()

    def _periods_of(self, blocks: np.ndarray) -> np.ndarray:
        return (blocks[:, None] * self.periods + np.arange(self.periods)).ravel()

    def _bounds(self, items: np.ndarray, blocks: np.ndarray) -> Bounds:
        series, sides = self._series[:, self._periods_of(blocks)], self._pattern
        lower, upper = (side.at(self.build, series, items) for side in (sides.lower, sides.upper))
        return Bounds(self.by_block(lower, len(blocks)), self.by_block(upper, len(blocks)))

    def _in_chain(self) -> np.ndarray:
        """The leaves of a k-d tree, so that each block needs few pivots from the one before."""
        size_mw = np.abs(self.compiled.matrices.series_size @ np.append(self.build, 1.0))
        random = np.random.default_rng(0).standard_normal((FEATURES, len(size_mw)))
        features = np.vstack([random * size_mw @ self._series[:-1], self._demand.sum(axis=0)])
        points = features.reshape(len(features), len(self), self.periods).mean(axis=2).T
        points -= points.mean(axis=0)
        points = points @ np.linalg.eigh(points.T @ points)[1]

        def leaves(members: np.ndarray) -> list[int]:
            if len(members) <= 2:
                return members.tolist()
            widest = np.ptp(points[members], axis=0).argmax()
            first, second = np.array_split(members[points[members, widest].argsort()], 2)
            return leaves(first) + leaves(second)

        return np.argsort(leaves(np.arange(len(self))))
