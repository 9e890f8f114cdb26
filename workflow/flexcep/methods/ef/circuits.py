"""Identical candidate circuits in one corridor, which are built in a fixed order.

Any k of them are as good as the first k, so ordering them cuts off no cost. With a rating R, the
builds x and the flows f of circuits k - 1 and k then satisfy

    |f_k - f_(k-1)| <= R (x_(k-1) - x_k)

That implies the order, and it replaces circuit k's big-M rows, which are far weaker.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from flexcep.components.tags import Role
from flexcep.network.outages import each_outage
from flexcep.problem import CompiledCase

ALIKE = [
    "start",
    "end",
    "reactance_pu",
    "rating_mw",
    "shift_deg",
    "annual_cost",
    "emergency_mw",
    "lost_with",
    "own_name",
]


class Circuits:
    def __init__(self, compiled: CompiledCase) -> None:
        matrices = compiled.matrices
        new = compiled.topology.circuits
        self.sign = np.where(new["start"] < new["end"], 1.0, -1.0)
        """(new branch,): -1 for one that is written from its corridor's other end."""
        ends = np.sort(new[["start", "end"]].to_numpy(int), axis=1)
        new = new.assign(start=ends[:, 0], end=ends[:, 1], shift_deg=self.sign * new["shift_deg"])
        new = new.assign(lost_with=_lost_with(compiled)[new.index])
        is_named = compiled.candidates["is_named"][new.index]
        new = new.assign(own_name=new.index.where(is_named, ""))
        groups = [g for g in new.groupby(ALIKE, dropna=False).indices.values() if len(g) > 1]
        self.asset = compiled.candidates.index.get_indexer(new.index)
        self.corridors = [self.asset[group] for group in groups]
        """The candidates of each set of identical circuits, in the order of building."""
        pairs = [pair for group in groups for pair in pairwise(group)]
        self.earlier, self.later = np.array(pairs, int).reshape(-1, 2).T
        self.rating_mw = new["rating_mw"].to_numpy(float)
        self.flows = matrices.places(matrices.variables(Role.CIRCUIT_FLOW))
        self.shape = len(compiled.most), matrices.matrix.shape[1]

        touched = matrices.matrix.tocsc()[:, self.flows[self.later].ravel()].indices
        self.replaced_rows = np.setdiff1d(touched, matrices.places(matrices.rows(Role.BALANCE)))

    def in_order(self, values: np.ndarray) -> np.ndarray:
        """Values by candidate, with each corridor's largest first."""
        values = values.copy()
        for corridor in self.corridors:
            values[corridor] = np.sort(values[corridor])[::-1]
        return values

    @cached_property
    def rows(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The entries in x and in a day's operation of the rows above, as rows `<= 0`."""
        assets, columns = (sparse.eye_array(count, format="csr") for count in self.shape)
        periods = self.flows.shape[1]

        def flow(circuits: np.ndarray) -> sparse.csr_array:
            signs = sparse.diags_array(self.sign[circuits].repeat(periods))
            return signs @ columns[self.flows[circuits].ravel()]

        def capacity(circuits: np.ndarray) -> sparse.csr_array:
            ratings = sparse.diags_array(self.rating_mw[circuits].repeat(periods))
            return ratings @ assets[self.asset[circuits].repeat(periods)]

        lacking = capacity(self.later) - capacity(self.earlier)
        difference = flow(self.later) - flow(self.earlier)
        return sparse.vstack([lacking] * 2, "csr"), sparse.vstack([difference, -difference], "csr")


def _lost_with(compiled: CompiledCase) -> pd.Series:
    """A number for each branch. Two have the same if their outages are, but for themselves."""
    branches = compiled.case.branches.index
    companions: list[set[frozenset[tuple[int, bool]]]] = [set() for _ in branches]
    for outage in each_outage(compiled.case):
        for branch in outage.branches:
            pairs = zip(outage.branches, outage.kept, strict=True)
            companions[branch].add(frozenset(pair for pair in pairs if pair[0] != branch))
    return pd.Series(pd.Series(map(frozenset, companions), dtype=object).factorize()[0], branches)
