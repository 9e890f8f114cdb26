"""Bus angles eliminated from one period's rows, which puts them in PTDF form.

Split the variables into the angles t of the buses that are not references, and the rest y. Those
buses' balances read N y + B t = d, so t = B^-1 (d - N y), and any other row a y + f t becomes

    (a - f B^-1 N) y + f B^-1 d

For a branch's flow, f B^-1 is its row of power transfer distribution factors (PTDF). What is left
of a reference's balance is that of its island. A reference's angle stays a variable, since a
candidate may tie it to another island.

The flow on a candidate that is wholly built can be *folded* in likewise: it joins t, and its row
of Ohm's law joins the balances. It then needs no dense row in every period.
"""

import numpy as np
from scipy import sparse

from flexcep.network.shift_factors import NOISE, factorise

MOST_KEPT = 1000
"""The rows of factors that are remembered, so that memory grows no faster than the network."""


class PTDF:
    """The `eliminated` variables are t, and the `solved` rows determine them."""

    def __init__(
        self, matrix: sparse.csr_array, eliminated: np.ndarray, solved: np.ndarray
    ) -> None:
        self.eliminated, self.solved = eliminated, solved
        self._matrix = matrix
        self.by_eliminated = matrix[:, eliminated]
        self._injections_t = matrix[solved].T.tocsr()
        self._lu = factorise(self.by_eliminated[solved]) if len(eliminated) else None
        self._factors = np.empty((MOST_KEPT, matrix.shape[1]))
        self._slot = np.full(matrix.shape[0], -1)
        self._filled = 0

    def solve(self, mismatch: np.ndarray, transposed: bool = False) -> np.ndarray:
        """B^-1 mismatch, by (eliminated variable, ...)."""
        return self._lu.solve(mismatch, "T" if transposed else "N") if self._lu else mismatch

    def entries(self, rows: np.ndarray, variables: np.ndarray) -> np.ndarray:
        """a - f B^-1 N, for each pair of a row and a variable."""
        if (self._slot[rows] < 0).any():
            self._work_out(np.unique(rows))
        return self._factors[self._slot[rows], variables]

    def _work_out(self, rows: np.ndarray) -> None:
        new = rows[self._slot[rows] < 0]
        if self._filled + len(new) > len(self._factors):
            self._factors = np.empty((max(MOST_KEPT, len(rows)), self._factors.shape[1]))
            self._slot[:], self._filled, new = -1, 0, rows
        by_bus = self.solve(self.by_eliminated[new].T.toarray(), transposed=True)
        factors = self._matrix[new].toarray() - (self._injections_t @ by_bus).T
        self._slot[new] = self._filled + np.arange(len(new))
        self._factors[self._slot[new]] = np.where(np.abs(factors) > NOISE, factors, 0.0)
        self._filled += len(new)
