"""A bound on the angle across each candidate, so that an unbuilt one constrains nothing.

Within an island, the bound is the shortest path over existing branches, each as long as its *span*:
the widest angle that it can hold. Between islands, every part of the built network can have its
angles shifted until one of its reference buses is at zero. No two buses are then further apart
than a *walk* across all the islands and the candidates that join them.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from flexcep.network.shift_factors import NOISE, Lines, ShiftFactors

AT_ONCE = 256
"""So many paths, or branches' factors, are worked out together."""


class AngleBounds:
    """Of a network whose flows keep to `rating_mw`, which is NaN or infinite where there is none.

    `transfer_mw` is the most that its buses can put in at one time. Angles are in mrad.
    """

    def __init__(
        self,
        branches: Lines,
        buses: int,
        is_new: np.ndarray,
        rating_mw: np.ndarray,
        transfer_mw: float,
    ) -> None:
        self._branches, self._buses, self._is_new = branches, buses, is_new
        self._rating_mw, self._transfer_mw = rating_mw, transfer_mw
        self._ends = np.sort(np.column_stack([branches.start, branches.end]), axis=1)
        corridors, self.corridor = np.unique(self._ends @ [buses, 1], return_inverse=True)
        self._corridor_ends = np.array(np.divmod(corridors, buses), np.int32)
        self.island = branches.take(~is_new).parts(buses)
        """(bus,): the number of its island of existing branches."""
        self.references = np.unique(self.island, return_index=True)[1]
        self._circuits = np.flatnonzero(is_new)
        self._joins = (self.island[branches.start] != self.island[branches.end])[is_new]
        self._twins = self._pair_twins()

        self.most_mw = self._most_mw(np.ones(len(is_new), bool))
        """(branch,): what it can carry."""
        self._span = span = self._spans(self.most_mw)
        self._graph = self._graph_of(span)
        self._paths = np.full(len(self._circuits), np.inf)
        self._paths[~self._joins] = self._shortest_paths(self._graph, span, ~self._joins)
        self.walk = self._walk(self._graph, span)
        self.big_m = self._big_m(self.most_mw, self._paths, self.walk)
        """(circuit,): the most MW by which it misses Ohm's law while it is not built."""

    def big_m_without(self, lost: np.ndarray) -> np.ndarray:
        """The same without some branches, whose loss divides no island. For those it is zero."""
        is_left = np.ones(len(self._is_new), bool)
        is_left[lost] = False
        most_mw = self._most_mw(is_left)
        span, paths = self._spans(most_mw), self._paths.copy()
        graph, stale = self._graph_of(span), self._may_differ(span)
        paths[stale] = self._shortest_paths(graph, span, stale)
        big_m = self._big_m(most_mw, paths, self._walk(graph, span))
        return np.where(is_left[self._circuits], big_m, 0.0)

    def _most_mw(self, is_left: np.ndarray) -> np.ndarray:
        """What each can carry, with negative reactances and shifts too. What is lost has no bound.

        An unrated branch's flow is what phase shifters drive round loops, plus its PTDF times the
        injections. The injections, those of candidates and links among them, move no more than the
        whole supply. A branch whose rating is above that counts as unrated.
        """
        most_mw, old = np.where(is_left, self._rating_mw, np.inf), is_left & ~self._is_new
        supply_mw = self._transfer_mw + np.nansum(most_mw[is_left & self._is_new])
        unrated = old & ~(most_mw <= supply_mw)
        if unrated.any():
            network = ShiftFactors(self._branches.take(old), self._buses)
            lines, each = np.flatnonzero(unrated[old]), np.arange(old.sum())[:, None]
            spreads = [
                np.ptp(network.by_bus(each == lines[first : first + AT_ONCE]), axis=0)
                for first in range(0, len(lines), AT_ONCE)
            ]
            carried_mw = np.concatenate(spreads) * supply_mw + np.abs(network.loop_mw[lines])
            most_mw[unrated] = np.fmin(most_mw[unrated], carried_mw)
        return most_mw

    def _spans(self, most_mw: np.ndarray) -> np.ndarray:
        return most_mw / np.abs(self._branches.mw_per_mrad) + np.abs(self._branches.shift_mrad)

    def _corridor_spans(self, span: np.ndarray) -> np.ndarray:
        """The least of each corridor's existing branches."""
        least = np.full(self._corridor_ends.shape[1], np.inf)
        np.minimum.at(least, self.corridor[~self._is_new], span[~self._is_new])
        return least

    def _graph_of(self, span: np.ndarray) -> sparse.csr_array:
        """A stored zero is an edge to csgraph."""
        least = self._corridor_spans(span)
        start, end = self._corridor_ends[:, np.isfinite(least)]
        return sparse.csr_array((least[np.isfinite(least)], (start, end)), (self._buses,) * 2)

    def _shortest_paths(
        self, graph: sparse.csr_array, span: np.ndarray, which: np.ndarray
    ) -> np.ndarray:
        """Between the ends of some circuits. A branch beside one spares a wide search.

        A few are found at a time, to need no matrix of all buses.
        """
        circuits = self._circuits[which]
        starts, ends = self._ends[circuits].T
        lengths = self._corridor_spans(span)[self.corridor[circuits]]
        in_order = np.lexsort((starts, lengths))
        for first in range(0, len(starts), AT_ONCE):
            pairs = in_order[first : first + AT_ONCE]
            sources, row = np.unique(starts[pairs], return_inverse=True)
            found = csgraph.dijkstra(graph, False, sources, limit=lengths[pairs].max())
            lengths[pairs] = np.minimum(lengths[pairs], found[row, ends[pairs]])
        return lengths

    def _may_differ(self, span: np.ndarray) -> np.ndarray:
        """(circuit,): whether its shortest path may be another at these spans.

        It is not if every path over a branch whose span has changed is longer, before and after.
        """
        changed = (span != self._span) & ~self._is_new
        if not changed.any():
            return np.zeros(len(self._circuits), bool)
        away = csgraph.dijkstra(self._graph, False, np.unique(self._ends[changed]), min_only=True)
        least = np.minimum(span, self._span)[changed].min()
        over = away[self._ends[self._circuits]].sum(axis=1) + least
        return (over <= self._paths * (1 + NOISE)) & ~self._joins

    def _walk(self, graph: sparse.csr_array, span: np.ndarray) -> float:
        """Where no candidate joins islands, none is needed."""
        if not self._joins.any():
            return 0.0
        radius = np.zeros(len(self.references))
        away = csgraph.dijkstra(graph, False, self.references, min_only=True)
        np.maximum.at(radius, self.island, away)
        joins = span[self._circuits[self._joins]]
        longest_first = -np.sort(-joins[np.isfinite(joins)])
        return float(2 * radius.sum() + longest_first[: len(radius) - 1].sum())

    def _pair_twins(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each circuit with each existing branch in its corridor, and how their shifts differ."""
        start, end, _, shift_mrad = self._branches
        old = np.flatnonzero(~self._is_new)
        member = sparse.eye_array(self._corridor_ends.shape[1], format="csr")[self.corridor]
        circuit, twin = (member[self._circuits] @ member[old].T).nonzero()
        forward = np.where(start < end, shift_mrad, -shift_mrad)
        return circuit, old[twin], np.abs(forward[self._circuits[circuit]] - forward[old[twin]])

    def _big_m(self, most_mw: np.ndarray, paths: np.ndarray, walk: float) -> np.ndarray:
        """An existing branch in the same corridor may bound it better: equal shifts cancel."""
        mw_per_mrad, (circuit, twin, apart) = np.abs(self._branches.mw_per_mrad), self._twins
        across = np.where(self._joins, walk, paths)
        across += np.abs(self._branches.shift_mrad[self._circuits])
        np.minimum.at(across, circuit, most_mw[twin] / mw_per_mrad[twin] + apart)
        return across * mw_per_mrad[self._circuits]
