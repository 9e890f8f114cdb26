"""The branches and outages of a case, as plain arrays."""

from functools import cache

import numpy as np
from scipy import sparse

from flexcep.components.series import series_items
from flexcep.network.outages import after_outage
from flexcep.network.topology import analyse
from flexcep.problem.compiled import CompiledCase


class Grid:
    def __init__(self, compiled: CompiledCase) -> None:
        self.case = case = compiled.case
        matrices, table = compiled.matrices, compiled.matrices.topology.branches
        self.buses = len(case.buses)
        self.start, self.end = table["start"].to_numpy(int), table["end"].to_numpy(int)
        self.mw_per_mrad = table["mw_per_mrad"].to_numpy(float)
        self.shift_mrad = table["shift_mrad"].to_numpy(float)
        rating_mw = after_outage(case, ()).branches["rating_mw"]
        self.emergency_mw = rating_mw.fillna(np.inf).to_numpy(float)
        self.circuits = np.flatnonzero(table["candidate"])
        self.assets = np.flatnonzero(compiled.kind == "branch")
        """(circuit,): its position among the branches, and that in a `build`."""

        self.names, lost = list(matrices.outages), list(matrices.outages.values())
        starts, branches = np.cumsum([0, *map(len, lost)]), np.concatenate([[], *lost])
        shape = len(lost), len(table)
        self.takes_out = sparse.csr_array(
            (np.ones(len(branches), bool), branches.astype(int), starts), shape
        )
        """(outage, branch)"""

        self.terminals = _by_column(compiled.injections)
        """Each variable's buses, and what it injects at them. Only a link has two."""
        self._demand_buses = case.buses.index.get_indexer(series_items(case)["demand"])
        self.big_m = cache(self._big_m)

    def lost(self, outage: int) -> np.ndarray:
        return self.takes_out.indices[slice(*self.takes_out.indptr[outage : outage + 2])]

    def demand(self, series: np.ndarray) -> np.ndarray:
        """By (bus, period), from a day's series."""
        demand = np.zeros((self.buses, series.shape[1]))
        demand[self._demand_buses] = series[: len(self._demand_buses)]
        return demand

    def _big_m(self, outage: int) -> np.ndarray:
        """(circuit,): in the network after an outage. Zero for those that go out."""
        names = self.case.branches.index
        big_m = analyse(after_outage(self.case, names[self.lost(outage)])).branches["big_m"]
        return big_m.reindex(names[self.circuits], fill_value=0.0).to_numpy(float)


def _by_column(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    entries = matrix.tocsc().tocoo()
    rank = np.arange(entries.nnz) - np.searchsorted(entries.col, entries.col)
    shape = matrix.shape[1], rank.max(initial=0) + 1
    rows, values = np.zeros(shape, int), np.zeros(shape)
    rows[entries.col, rank], values[entries.col, rank] = entries.row, entries.data
    return rows, values
