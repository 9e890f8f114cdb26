"""The model of one period, which every period of every day repeats."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from flexcep.problem.compiled import CompiledCase
from flexcep.problem.matrices import BoundTemplate
from flexcep.problem.peers import Peers


@dataclass(frozen=True)
class Side:
    """The lower or the upper bounds of the variables, and then of the rows:

    bound[item, period] = (constant + slope @ x)[item] * series[series_of[item], period] + offset
    """

    constant: np.ndarray
    slope: sparse.csr_array
    slope_t: sparse.csr_array
    series_of: np.ndarray
    offset: np.ndarray
    """(item,): what a bound has beside its series, as the balance at a phase shifter does."""

    @classmethod
    def of(cls, template: BoundTemplate, periods: int, again: np.ndarray) -> Self:
        """The bounds of some items come `again` at the end."""
        first = np.r_[np.arange(0, len(template.infinite), periods), again * periods]
        slope = template.slope
        numbers = np.arange(slope.nnz), slope.indices, slope.indptr
        terms = sparse.csr_array(numbers, slope.shape)[first].tocoo()
        size, series = slope.data[terms.data], template.value_index[terms.data] // periods
        series_of = np.full(len(first), -1)
        np.maximum.at(series_of, terms.row, series)
        beside = series != series_of[terms.row]
        offset = np.bincount(terms.row, size * beside, len(first))
        sizes = sparse.csr_array((size * ~beside, terms.coords), terms.shape)
        constant = sizes[:, [-1]].toarray()[:, 0] + template.infinite[first]
        return cls(constant, sizes[:, :-1], sizes[:, :-1].T.tocsr(), series_of, offset)

    def sizes(self, build: np.ndarray) -> np.ndarray:
        """(item,): what multiplies the series."""
        return self.constant + self.slope @ build

    def at(self, build: np.ndarray, series: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The bounds of some items, by (item, period)."""
        bounds = self.sizes(build)[items, None] * series[self.series_of[items]]
        bounds += self.offset[items, None]
        return bounds


class Pattern:
    """One period's matrices, and the classes of its items.

    A *flow row* has angles in it. It may be violated at a penalty, and but for an island's balance
    it enters a day only when it is. The other rows *tie* the variables of one asset together.
    Those that span periods enter with it, and the others wait until they are violated too.

    After the model's rows comes a rating for each candidate branch. It stands in for the bounds
    of the branch's flow while that is folded into the PTDF.
    """

    def __init__(self, compiled: CompiledCase) -> None:
        matrices = compiled.matrices
        self.compiled, self.peers = compiled, Peers(compiled)
        self.periods = periods = compiled.case.periods
        self.cost = compiled.operating_cost[::periods]
        self.use = compiled.use[:, ::periods].toarray()
        self.width = len(self.cost)

        def items(*variables: str) -> np.ndarray:
            return np.concatenate([matrices.columns[name][:, 0] // periods for name in variables])

        self.branches = np.flatnonzero(compiled.kind == "branch")
        self.new_flows = items("new_flow")
        self.lower, self.upper = (
            Side.of(side, periods, self.new_flows) for side in (matrices.lower, matrices.upper)
        )
        ratings = sparse.eye_array(self.width * periods, format="csr")[self.new_flows * periods]
        first = sparse.vstack([matrices.matrix[::periods], ratings], format="csr")
        self.height = first.shape[0]
        self.new_ratings = np.arange(self.height - len(self.branches), self.height)
        self.by_lag = {
            int(lag): first[:, lag::periods] for lag in np.union1d(first.indices % periods, [0])
        }
        """Each row's entries in the variables of that many periods later."""
        self.touches = sparse.csr_array(sum(map(abs, self.by_lag.values())))

        self.balances = matrices.balance[:, 0] // periods
        free = ~compiled.case.buses.index.isin(matrices.topology.reference_reach)
        self.free_angles, self.bus_balances = items("angle")[free], self.balances[free]
        self.island_balances = self.balances[~free]

        self.is_angle = np.isin(np.arange(self.width), items("angle"))
        self.is_last_resort = np.isin(np.arange(self.width), items("shed", "spill"))
        self.is_flow_row = self.touches @ self.is_angle > 0
        self.is_flow_row[self.balances] = True
        self.is_branch_row = self.is_flow_row.copy()
        self.is_branch_row[self.balances] = False
        on_branches = np.flatnonzero(self.is_branch_row)
        self.new_ohms = on_branches[self.touches[on_branches][:, self.new_flows].tocsc().indices]
        self.is_flow_row[self.new_ratings] = self.is_branch_row[self.new_ratings] = True
        spans = sum(abs(m).sum(axis=1) for lag, m in self.by_lag.items() if lag) > 0
        self.is_waiting_tie = ~(self.is_flow_row | spans) & (periods > 1)
        self.is_of_store = np.isin(np.arange(self.width), items("charge", "discharge", "level"))
        self.moves = (abs(self.lower.slope) + abs(self.upper.slope)).sum(axis=1)[self.width :] > 0
        """The rows whose bounds depend on what is built."""
        self.is_network_row = self.touches @ ~self.is_angle == 0
        """The rows that hold whatever is built."""
        self.is_network_row[self.balances] = True

        flows = np.r_[np.arange(self.height - len(self.branches)), self.new_ohms]
        ends = (self.touches[flows][:, self.is_angle] > 0).astype(int)
        buses = np.arange(1, ends.shape[1] + 1)
        pairs = np.c_[ends @ buses, ends @ buses**2] * self.is_branch_row[:, None]
        self.corridor = np.unique(pairs, axis=0, return_inverse=True)[1]
        """(row,): a number that is the same for all rows on flows between the same two buses."""

        new = matrices.topology.branches.query("candidate")
        island = matrices.topology.island
        self.can_fold = (island[new["start"]] == island[new["end"]]) & (
            new["mw_per_mrad"] > 0
        ).to_numpy()
        """One that joins islands changes their balances, and a negative one may cancel others."""

        self.branch_corridor = _corridors(matrices.topology.branches)
        self.circuit_corridor = self.branch_corridor[matrices.topology.branches["candidate"]]

        self.stores = np.flatnonzero(compiled.kind == "storage")
        existing_mw = compiled.case.storage["existing_mw"]
        self.store_mw = existing_mw[compiled.candidates.index[self.stores]].to_numpy(float)

    def places(self, items: np.ndarray) -> np.ndarray:
        """Those of some items in every period."""
        return (items[:, None] * self.periods + np.arange(self.periods)).ravel()


def _corridors(branches: pd.DataFrame) -> np.ndarray:
    """(branch,): a number that is the same for all branches between the same two buses."""
    ends = np.sort(branches[["start", "end"]].to_numpy(int), axis=1)
    return np.unique(ends, axis=0, return_inverse=True)[1]
