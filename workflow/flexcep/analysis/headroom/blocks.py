"""The compiled case at a fixed plan, cut into the smallest blocks that can be solved apart."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from flexcep.analysis.headroom.flow_rows import FlowRows
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.directions import Directions
from flexcep.problem.matrices import with_ones
from flexcep.problem.subproblem.pattern import Pattern

FEATURES = 8
"""Blocks are compared in this many random directions, which roughly keep their distances."""


class Bounds(NamedTuple):
    """By (block, item and period)."""

    lower: np.ndarray
    upper: np.ndarray


class Blocks:
    """A block is a day if any row or requirement ties its periods, and else a period.

    The *allowances* couple the blocks: shed load, and then each yearly requirement of something
    that the plan builds. Other yearly requirements play no part. A use is in MW, as the mean over a
    block's periods, and counts from the least that it can be. The case has no candidate branches.
    """

    def __init__(self, compiled: CompiledCase, build: np.ndarray) -> None:
        self.compiled, self.build, matrices = compiled, build, compiled.matrices
        pattern, width, day = Pattern(compiled), matrices.width, matrices.periods
        self._series = with_ones(np.hstack(list(matrices.series)))
        self._demand = matrices.demand(self._series[:-1])
        self.peak_demand_mw = np.abs(self._demand).sum(axis=0).max()

        extremes = np.c_[self._series.min(axis=1), self._series.max(axis=1)]
        sides = matrices.lower, matrices.upper
        least, most = (side.at(build, extremes, np.arange(width)) for side in sides)
        self.variables = np.flatnonzero(~matrices.is_network & np.c_[least, most].any(axis=1))
        self._least, self._most = least[self.variables].min(1), most[self.variables].max(1)
        self.injections = matrices.injections[:, self.variables]
        """(bus, variable)"""
        self.flows = FlowRows(pattern, build, self.variables)
        pairs = Directions(compiled).columns[..., 0] // day
        self.opposed = self.variables.searchsorted(pairs[:, np.isin(pairs[0], self.variables)])
        """(2, pair): the variables that could burn energy by running both ways at once."""

        has_entries = pattern.touches[:, self.variables].sum(axis=1) > 0
        self._rows = np.flatnonzero(~pattern.is_flow_row & has_entries)
        by_lag = {lag: rows[self._rows][:, self.variables] for lag, rows in matrices.by_lag.items()}
        is_tied = compiled.daily.any() or any(rows.nnz for lag, rows in by_lag.items() if lag)
        self.periods = periods = day if is_tied else 1
        self.probability = compiled.probability.repeat(day // periods) * periods / day

        use = compiled.use[:, matrices.places(self.variables)[:, :periods].ravel()]
        spare = (compiled.allowance - compiled.use_by_build @ build) / day
        self.hard = np.flatnonzero(~compiled.budgeted)
        self.yearly = np.flatnonzero(compiled.budgeted & (compiled.sized_by >= 0))
        """Among the requirements: those that each block must meet, and those with an allowance."""
        each = np.eye(periods)
        ties = sum(sparse.kron(rows, np.roll(each, lag, axis=1)) for lag, rows in by_lag.items())
        self.matrix = sparse.vstack([ties, use[self.hard]], format="csr")
        """A block's rows, but for those on flows, by (row, variable and period)."""
        self._hard_most = spare[self.hard] * periods

        is_shed = np.isin(self.variables, matrices.outputs["shed_mw"].variables)
        self.use = np.vstack([is_shed, use[self.yearly][:, ::periods].toarray()])
        """(allowance, variable)"""
        best = np.select([self.use > 0, self.use < 0], [self._least, self._most])
        self.idle_use = -(self.use * best).sum(axis=1)
        """(allowance,): the use when all variables are zero."""
        self.yearly_allowance = self.idle_use[1:] + spare[self.yearly]

    def __len__(self) -> int:
        return len(self.probability)

    def row_bounds(self, blocks: np.ndarray) -> Bounds:
        lower, upper = self._bounds(self.compiled.matrices.width + self._rows, blocks)
        most = np.tile(self._hard_most, (len(blocks), 1))
        return Bounds(np.c_[lower, most - np.inf], np.c_[upper, most])

    def column_bounds(self, blocks: np.ndarray) -> Bounds:
        """The bounds of a variable that follows a flow were derived without the new load."""
        lower, upper = self._bounds(self.variables, blocks)
        free = self.flows.is_determined.repeat(self.periods)
        lower[:, free], upper[:, free] = -np.inf, np.inf
        return Bounds(lower, upper)

    def demand(self, blocks: np.ndarray) -> np.ndarray:
        """By (bus, block and period)."""
        return self._demand[:, self._periods_of(blocks)]

    def by_block(self, values: np.ndarray, blocks: int) -> np.ndarray:
        """From (item, block and period) to (block, item and period)."""
        shaped = values.reshape(len(values), blocks, self.periods)
        return shaped.transpose(1, 0, 2).reshape(blocks, -1)

    @cached_property
    def most_supply_mw(self) -> float:
        """No period can give a new load more than this."""
        entries = self.injections.tocoo()
        ends = entries.data * self._least[entries.col], entries.data * self._most[entries.col]
        return np.maximum(*ends).clip(min=0).sum() - self._demand.clip(max=0).sum(axis=0).min()

    @cached_property
    def rank(self) -> np.ndarray:
        """(block,): its place among the leaves of a k-d tree, in which neighbours are alike."""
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

    def _periods_of(self, blocks: np.ndarray) -> np.ndarray:
        return (blocks[:, None] * self.periods + np.arange(self.periods)).ravel()

    def _bounds(self, items: np.ndarray, blocks: np.ndarray) -> Bounds:
        series, sides = self._series[:, self._periods_of(blocks)], self.compiled.matrices
        lower, upper = (side.at(self.build, series, items) for side in (sides.lower, sides.upper))
        return Bounds(self.by_block(lower, len(blocks)), self.by_block(upper, len(blocks)))
