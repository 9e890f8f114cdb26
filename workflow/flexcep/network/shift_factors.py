"""Power transfer distribution factors (PTDF): the flows that injections cause."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import SuperLU, splu

from flexcep.errors import InputError

NOISE = 1e-9
"""A smaller factor is rounding error."""


class Lines(NamedTuple):
    """Some of a `Topology`'s branches, as arrays."""

    start: np.ndarray
    end: np.ndarray
    mw_per_mrad: np.ndarray
    shift_mrad: np.ndarray

    @classmethod
    def of(cls, branches: pd.DataFrame) -> Self:
        kinds = int, int, float, float
        return cls(*(branches[c].to_numpy(k) for c, k in zip(cls._fields, kinds, strict=True)))

    def take(self, which: np.ndarray) -> Self:
        return type(self)(*(column[which] for column in self))

    def parts(self, buses: int) -> np.ndarray:
        """(bus,): the number of the part of the network that these join it to."""
        ends = self.start.astype(np.int32), self.end.astype(np.int32)
        graph = sparse.csr_array((np.ones(len(self.start)), ends), (buses, buses))
        return csgraph.connected_components(graph, directed=False)[1]


class ShiftFactors:
    """Of some lines. They are kept as a factorisation.

    The first bus of each part of the network makes up what that part lacks.
    """

    def __init__(self, lines: Lines, buses: int) -> None:
        self.buses, is_free = buses, np.ones(buses, bool)
        is_free[np.unique(lines.parts(buses), return_index=True)[1]] = False
        self._free = np.flatnonzero(is_free)
        ends = np.column_stack([lines.start, lines.end])
        line, side = np.nonzero(is_free[ends])
        signs, shape = 1.0 - 2 * side, (len(ends), len(self._free))
        pattern = (is_free.cumsum() - 1)[ends[line, side]], line.searchsorted(range(len(ends) + 1))
        self._by_angle = sparse.csr_array((signs * lines.mw_per_mrad[line], *pattern), shape)
        self._by_angle_t = self._by_angle.T.tocsr()
        self._lu = factorise(self._by_angle_t @ sparse.csr_array((signs, *pattern), shape))
        pushed = lines.mw_per_mrad * lines.shift_mrad
        self._pushed_in = np.bincount(ends.ravel(), np.outer(pushed, [1, -1]).ravel(), buses)
        self.loop_mw = self.driven(self._pushed_in) - pushed
        """(line,): what phase shifters drive when nothing is injected."""

    def driven(self, injections: np.ndarray) -> np.ndarray:
        """What injections by (bus, ...) add to the flows, by (line, ...)."""
        return self._by_angle @ self._lu.solve(injections[self._free])

    def flows(self, injections: np.ndarray) -> np.ndarray:
        """By (line, period)."""
        return self.driven(injections) + self.loop_mw[:, None]

    def angles(self, injections: np.ndarray) -> np.ndarray:
        """By (bus, period), in mrad. That of the first bus of each part is zero."""
        angles = np.zeros(injections.shape)
        angles[self._free] = self._lu.solve((injections + self._pushed_in[:, None])[self._free])
        return angles

    def by_bus(self, weights: np.ndarray) -> np.ndarray:
        """What a MW injected at each bus adds to sums of flows, with weights by (line, ...)."""
        factors = np.zeros((self.buses, *weights.shape[1:]))
        factors[self._free] = self._lu.solve(self._by_angle_t @ weights)
        return factors


def factorise(susceptance: sparse.sparray) -> SuperLU:
    """Factorise the susceptance matrix of the buses that are not references."""
    try:
        # The pattern is symmetric and too sparse for supernodes. This halves the time of a solve.
        return splu(sparse.csc_array(susceptance), "MMD_AT_PLUS_A", relax=1, panel_size=1)
    except RuntimeError:
        raise InputError(
            "branches, column reactance_pu: negative reactances cancel the positive ones round "
            "a loop, so the flows are not determined"
        ) from None
