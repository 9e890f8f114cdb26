"""Line outage distribution factors (LODF), for one set of built circuits.

Let T[l, k] be the share of a transfer between the ends of branch k that flows on branch l. Losing
the branches o is the same as leaving them in, and sending across them just what they then carry:

    flow after = flow + T[:, o] (I - T[o, o])^-1 flow[o]
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flexcep.errors import InputError
from flexcep.network.grid import Grid
from flexcep.network.shift_factors import ShiftFactors

BATCH_FACTORS = 500_000
KEPT_FACTORS = 20_000_000
"""So many factors are worked out at a time, and so many remembered. The rest are found anew."""


class Batch(NamedTuple):
    """Some outages, each of which takes out the same number of lines."""

    outages: np.ndarray
    lost: np.ndarray
    """(outage, its lines)"""
    factors: np.ndarray
    """(line, outage, its lines)"""


class OutageFactors(ShiftFactors):
    """The branches in service are its *lines*, and are numbered among themselves."""

    def __init__(self, grid: Grid, built: np.ndarray) -> None:
        self.grid, self.built, in_service = grid, built, ~grid.is_circuit
        in_service[grid.circuits] = built
        self.lines = lines = np.flatnonzero(in_service)
        self.line_of = np.where(in_service, in_service.cumsum() - 1, -1)
        """(branch,): negative for one that is not in service."""
        self.emergency_mw = grid.emergency_mw[lines]
        super().__init__(grid.branches.take(lines), grid.buses)
        outage, lost = grid.each_lost(np.arange(len(grid.names)))
        self._counts = counts = np.bincount(outage[in_service[lost]], minlength=len(grid.names))
        self._lost, self._first = self.line_of[lost[in_service[lost]]], counts.cumsum() - counts
        self.idle = np.flatnonzero(counts == 0)
        """The outages of nothing but circuits that are not built."""
        self._batches = [
            batch
            for count in np.unique(counts[counts > 0])
            for batch in _split(np.flatnonzero(counts == count), count * len(lines))
        ]
        self._kept = [self._batch(b) for b in self._batches[: KEPT_FACTORS // BATCH_FACTORS]]

    def transfers(self, branches: np.ndarray) -> np.ndarray:
        """T, by (line, branch)."""
        ends, each = np.zeros((self.grid.buses, len(branches))), np.arange(len(branches))
        across = self.grid.branches.take(branches)
        ends[across.start, each], ends[across.end, each] = 1.0, -1.0
        return self.driven(ends)

    def batches(self) -> Iterator[Batch]:
        yield from self._kept
        yield from map(self._batch, self._batches[len(self._kept) :])

    def weights(self, outages: np.ndarray, lines: np.ndarray) -> np.ndarray:
        """(line, pair): a line's flow after an outage, as a weighted sum of the flows before it."""
        weights, counts = np.zeros((len(self.lines), len(lines))), self._counts[outages]
        for count in np.unique(counts[counts > 0]):
            pairs = np.flatnonzero(counts == count)
            distinct, own = np.unique(outages[pairs], return_inverse=True)
            batch = self._batch(distinct)
            weights[batch.lost[own], pairs[:, None]] = batch.factors[lines[pairs], own]
        weights[lines, np.arange(len(lines))] += 1.0
        return weights

    def _batch(self, outages: np.ndarray) -> Batch:
        count, each = self._counts[outages[0]], np.arange(len(outages))
        lost = self._lost[self._first[outages, None] + np.arange(count)]
        shape = len(self.lines), len(outages), count
        transfers = self.transfers(self.lines[lost.ravel()]).reshape(shape)
        bypass = np.eye(count) - transfers[lost, each[:, None]]
        if len(stuck := outages[np.linalg.det(bypass) == 0]):
            raise InputError(
                f"outages, outage {self.grid.names[stuck[0]]!r}: without its branches, negative "
                "reactances cancel the positive ones round a loop, so the flows are not determined"
            )
        factors = np.einsum("lok,okm->lom", transfers, np.linalg.inv(bypass))
        factors[lost, each[:, None]] = -np.eye(count)
        return Batch(outages, lost, factors)


def _split(outages: np.ndarray, factors_each: int) -> list[np.ndarray]:
    size = max(BATCH_FACTORS // factors_each, 1)
    return [outages[first : first + size] for first in range(0, len(outages), size)]
