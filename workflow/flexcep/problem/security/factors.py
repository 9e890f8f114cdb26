"""Line outage distribution factors (LODF), for one set of built circuits.

Let T[l, k] be the share of a transfer between the ends of branch k that flows on branch l. Losing
the branches o is the same as leaving them in, and sending across them just what they then carry:

    flow after = flow + T[:, o] (I - T[o, o])^-1 flow[o]
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from flexcep.errors import InputError
from flexcep.network.topology import factorise
from flexcep.problem.security.grid import Grid

BLOCK_FACTORS = 500_000
KEPT_FACTORS = 20_000_000
"""So many factors are worked out at a time, and so many remembered. The rest are found anew."""


class Block(NamedTuple):
    """Some outages, each of which takes out the same number of lines."""

    outages: np.ndarray
    lost: np.ndarray
    """(outage, its lines)"""
    factors: np.ndarray
    """(line, outage, its lines)"""


class Factors:
    """The branches in service are its *lines*, and are numbered among themselves."""

    def __init__(self, grid: Grid, built: np.ndarray) -> None:
        self.grid, self.built = grid, built
        self.lines = lines = np.setdiff1d(np.arange(len(grid.start)), grid.circuits[~built])
        self.emergency_mw = grid.emergency_mw[lines]
        identity = sparse.eye_array(grid.buses, format="csr")
        incidence = identity[grid.start[lines]] - identity[grid.end[lines]]
        parts = csgraph.connected_components(abs(incidence.T) @ abs(incidence))[1]
        self._free = np.delete(np.arange(grid.buses), np.unique(parts, return_index=True)[1])
        self._by_angle = sparse.diags_array(grid.mw_per_mrad[lines]) @ incidence[:, self._free]
        self._by_angle_t = self._by_angle.T.tocsr()
        self._lu = factorise(incidence[:, self._free].T @ self._by_angle)
        pushed = (grid.mw_per_mrad * grid.shift_mrad)[lines]
        self.loop_mw = self._driven(incidence.T @ pushed) - pushed
        """(line,): what phase shifters drive when nothing is injected."""

        self._takes_out = grid.takes_out[:, lines]
        counts = np.diff(self._takes_out.indptr)
        self.idle = np.flatnonzero(counts == 0)
        """The outages of nothing but circuits that are not built."""
        self._batches = [
            batch
            for count in np.unique(counts[counts > 0])
            for batch in _batches(np.flatnonzero(counts == count), count * len(lines))
        ]
        self._kept = [self._block(b) for b in self._batches[: KEPT_FACTORS // BLOCK_FACTORS]]

    def flows(self, injections: np.ndarray) -> np.ndarray:
        """By (line, period). A reference bus makes up what each part of the network lacks."""
        return self._driven(injections) + self.loop_mw[:, None]

    def transfers(self, branches: np.ndarray) -> np.ndarray:
        """T, by (line, branch)."""
        ends, each = np.zeros((self.grid.buses, len(branches))), np.arange(len(branches))
        ends[self.grid.start[branches], each], ends[self.grid.end[branches], each] = 1.0, -1.0
        return self._driven(ends)

    def by_bus(self, weights: np.ndarray) -> np.ndarray:
        """What a MW injected at each bus adds to a weighted sum of the lines' flows."""
        factors = np.zeros(self.grid.buses)
        factors[self._free] = self._lu.solve(self._by_angle_t @ weights)
        return factors

    def blocks(self) -> Iterator[Block]:
        yield from self._kept
        yield from map(self._block, self._batches[len(self._kept) :])

    def weights(self, outage: int, line: int) -> np.ndarray:
        """(line,): one line's flow after an outage, as a weighted sum of the flows before it."""
        weights = np.zeros(len(self.lines))
        block = self._block(np.array([outage]))
        weights[block.lost[0]], weights[line] = block.factors[line, 0], 1.0
        return weights

    def _driven(self, injections: np.ndarray) -> np.ndarray:
        return self._by_angle @ self._lu.solve(injections[self._free])

    def _block(self, outages: np.ndarray) -> Block:
        starts, lines = self._takes_out.indptr, self._takes_out.indices
        count = starts[outages[0] + 1] - starts[outages[0]]
        lost, each = lines[starts[outages, None] + np.arange(count)], np.arange(len(outages))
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
        return Block(outages, lost, factors)


def _batches(outages: np.ndarray, factors_each: int) -> list[np.ndarray]:
    size = max(BLOCK_FACTORS // factors_each, 1)
    return [outages[first : first + size] for first in range(0, len(outages), size)]
