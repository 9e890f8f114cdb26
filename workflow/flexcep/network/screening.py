"""Checking every pair of an outage and a branch, in every period of a day."""

import itertools
from typing import NamedTuple

import numpy as np

from flexcep.network.grid import Grid
from flexcep.network.outage_factors import Batch, OutageFactors

FLOW_TOLERANCE_MW = 1e-5
"""A rating counts as violated beyond this. Results are checked to 1e-3 MW."""


class Overloads(NamedTuple):
    """For each branch and period in which outages overload it, the worst. The worst go first."""

    outage: np.ndarray
    branch: np.ndarray
    period: np.ndarray


class Screen:
    """The check at one plan. Of its circuits, the whole ones make the topology.

    A fraction of a circuit raises the limits, just as it does in their rows.
    """

    def __init__(self, topology: OutageFactors, sizes: np.ndarray) -> None:
        self.topology, self.sizes, grid = topology, sizes, topology.grid
        is_partial = (sizes > 0) & ~topology.built
        parts = grid.circuits[is_partial]
        self._transfers = topology.transfers(parts)
        stays = grid.spares(np.arange(len(grid.names)), parts)
        self._carried_mw = stays * grid.emergency_mw[parts] * sizes[is_partial]
        """(outage, partial circuit)"""
        idle = topology.idle[np.unique(stays[topology.idle], axis=0, return_index=True)[1]]
        none = np.zeros((len(topology.lines), len(idle), 0))
        self._idle = [Batch(idle, np.zeros((len(idle), 0), int), none)] if len(idle) else []

    def overloads(self, injections: np.ndarray) -> Overloads:
        """At injections by (bus, period)."""
        flows = self.topology.flows(injections)
        peaks = np.abs(flows).max(axis=1)
        batches = itertools.chain(self._idle, self.topology.batches())
        found = [self._in_batch(batch, flows, peaks) for batch in batches]
        outage, line, period, excess = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(-excess, kind="stable")
        firsts = np.unique((line * flows.shape[1] + period)[order], return_index=True)[1]
        worst = order[np.sort(firsts)]
        return Overloads(outage[worst], self.topology.lines[line[worst]], period[worst])

    def _in_batch(
        self, batch: Batch, flows: np.ndarray, peaks: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """Most pairs are safe even if all their lines peak at once, so few need the periods."""
        limit_mw = self.topology.emergency_mw + FLOW_TOLERANCE_MW
        pushed = np.einsum("lok,ok->lo", np.abs(batch.factors), peaks[batch.lost])
        line, own = _where(pushed > (limit_mw - peaks)[:, None])
        outage, lost, factors = batch.outages[own], batch.lost[own], batch.factors[line, own]

        def after(before: np.ndarray, pairs: np.ndarray | slice) -> np.ndarray:
            moved = np.einsum("pk,pkt->pt", factors[pairs], before[lost[pairs]])
            return np.abs(before[line[pairs]] + moved)

        excess = after(flows, slice(None)) - limit_mw[line, None]
        if self._transfers.size:
            over = np.flatnonzero((excess > 0).any(axis=1))
            relief = after(self._transfers, over) * self._carried_mw[outage[over]]
            excess[over] -= relief.sum(axis=1, keepdims=True)
        # A line that is overloaded before any outage is so after nearly all: keep the worst only.
        is_first = np.diff(line, prepend=-1) > 0
        worst = np.maximum.reduceat(excess, np.flatnonzero(is_first))[is_first.cumsum() - 1]
        pair, period = _where((excess > 0) & (excess == worst))
        return outage[pair], line[pair], period, excess[pair, period]


class Security:
    """Hands out one `Screen` to all the days that have the same plan."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._latest: Screen | None = None

    def screen(self, sizes: np.ndarray) -> Screen:
        """At so much of each circuit."""
        latest = self._latest
        if latest and np.array_equal(latest.sizes, sizes):
            return latest
        built = sizes == 1
        if latest and np.array_equal(latest.topology.built, built):
            topology = latest.topology
        else:
            topology = OutageFactors(self.grid, built)
        self._latest = Screen(topology, sizes)
        return self._latest


def _where(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `np.nonzero`, which is many times slower on two axes than on one."""
    return np.divmod(np.flatnonzero(matrix), matrix.shape[1])
