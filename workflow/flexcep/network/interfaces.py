"""Interfaces: a set of buses exchanges no more with the rest than the branches around it carry.

    |sum of the injections inside| <= sum of the ratings across + sum(c across) rating_c x_c

Together these rows are the *transport model*, which is the network without Ohm's law. They hold
whatever is built, and one that binds makes prices differ only across its own branches.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from flexcep.network.outage_rows import Rows
from flexcep.network.shift_factors import Lines, ShiftFactors
from flexcep.network.topology import Topology

STEPS = 2**29
"""SciPy's maximum flow takes whole numbers, so all that is injected counts as this many."""


class Interfaces:
    def __init__(self, topology: Topology) -> None:
        branches, self.buses = topology.branches, len(topology.island)
        self.start, self.end = (branches[end].to_numpy(int) for end in ("start", "end"))
        self.rating_mw = branches["rating_mw"].fillna(np.inf).to_numpy(float)
        self.is_circuit = branches["candidate"].to_numpy(bool)
        self._existing = ShiftFactors(Lines.of(branches).take(~self.is_circuit), self.buses)

    def overloaded(self, injections: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """(interface, bus): those of a minimum cut, if one period's injections cannot all flow.

        `sizes` is how much of each circuit is built. Rounding may hide a slight overload.
        """
        capacity_mw = self.rating_mw.copy()
        capacity_mw[self.is_circuit] *= sizes
        is_stuck = self._reached_at_maximum_flow(injections, capacity_mw)
        if not is_stuck.any():
            return np.zeros((0, self.buses), bool)
        joins = is_stuck[self.start] == is_stuck[self.end]
        graph = _graph(self.start[joins], self.end[joins], np.ones(joins.sum()), self.buses)
        count, part = csgraph.connected_components(graph, directed=False)
        ends = part[np.r_[self.start[~joins], self.end[~joins]]]
        around_mw = np.bincount(ends, np.tile(capacity_mw[~joins], 2), count)
        excess = np.abs(np.bincount(part, injections, count)) - around_mw
        # The rest of the system says no more than the pockets in it do.
        excess[np.bincount(part) > self.buses / 2] = 0.0
        return np.flatnonzero(excess > 10 * _step_mw(injections))[:, None] == part

    def rows(self, inside: np.ndarray) -> Rows:
        across_mw = np.where(inside[:, self.start] != inside[:, self.end], self.rating_mw, 0.0)
        limit_mw = across_mw[:, ~self.is_circuit].sum(axis=1)
        return Rows(1.0 * inside, np.zeros(len(inside)), limit_mw, across_mw[:, self.is_circuit])

    def _reached_at_maximum_flow(self, injections: np.ndarray, mw: np.ndarray) -> np.ndarray:
        """(bus,): those that the surplus which is then left can still get to.

        It starts from the existing network's power flow, of which little has to be sent round.
        """
        flow_mw = np.zeros(len(mw))
        flow_mw[~self.is_circuit] = self._existing.driven(injections)
        flow_mw = flow_mw.clip(-mw, mw)
        left = injections - np.bincount(self.start, flow_mw, self.buses)
        left += np.bincount(self.end, flow_mw, self.buses)

        step_mw = _step_mw(injections)
        buses, source, sink = np.flatnonzero(np.abs(left) > step_mw), self.buses, self.buses + 1
        tails = np.r_[self.start, self.end, np.where(left[buses] > 0, source, buses)]
        heads = np.r_[self.end, self.start, np.where(left[buses] > 0, buses, sink)]
        steps = np.r_[mw - flow_mw, mw + flow_mw, np.abs(left[buses])] / step_mw
        graph = _graph(tails, heads, steps, sink + 1)
        graph.data = graph.data.clip(max=STEPS).round().astype(np.int32)
        flow = csgraph.maximum_flow(graph, source, sink).flow
        reached = csgraph.breadth_first_order(graph - flow > 0, source, return_predecessors=False)
        return np.bincount(reached, minlength=sink)[:source] > 0


def _step_mw(injections: np.ndarray) -> float:
    return max(np.abs(injections).sum(), 1.0) / STEPS


def _graph(tails: np.ndarray, heads: np.ndarray, values: np.ndarray, size: int) -> sparse.csr_array:
    return sparse.csr_array(
        (values, (tails.astype(np.int32), heads.astype(np.int32))), (size, size)
    )
