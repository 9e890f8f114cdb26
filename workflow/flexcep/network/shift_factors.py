"""Power transfer distribution factors (PTDF): the flows that injections cause."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import SuperLU, splu

from flexcep.errors import InputError

NOISE = 1e-9
"""A smaller factor is rounding error."""


class ShiftFactors:
    """Of some rows of a `Topology`'s branches, its *lines*. They are kept as a factorisation.

    The first bus of each part of the network makes up what that part lacks.
    """

    def __init__(self, lines: pd.DataFrame, buses: int) -> None:
        self.buses = buses
        identity = sparse.eye_array(buses, format="csr")
        incidence = identity[lines["start"].to_numpy(int)] - identity[lines["end"].to_numpy(int)]
        parts = csgraph.connected_components(abs(incidence.T) @ abs(incidence))[1]
        self._free = np.delete(np.arange(buses), np.unique(parts, return_index=True)[1])
        mw_per_mrad = lines["mw_per_mrad"].to_numpy(float)
        self._by_angle = sparse.diags_array(mw_per_mrad) @ incidence[:, self._free]
        self._by_angle_t = self._by_angle.T.tocsr()
        self._lu = factorise(incidence[:, self._free].T @ self._by_angle)
        pushed = mw_per_mrad * lines["shift_mrad"].to_numpy(float)
        self._pushed_in = incidence.T @ pushed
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
