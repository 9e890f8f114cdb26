"""Bus angles eliminated from a day's rows, which puts them in PTDF form.

Split the columns into the angles t of the buses that are not references, and the rest y. Those
buses' balances read N y + B t = d, so t = B^-1 (d - N y), and any other row a y + f t becomes

    (a - f B^-1 N) y + f B^-1 d

For a branch's flow, f B^-1 is its row of power transfer distribution factors (PTDF). B is
(bus, bus) and the same in every period. Vectors are (bus * period,), the period running fastest.
"""

import numpy as np
from scipy import sparse

from flexcep.model.topology import factorise
from flexcep.operation.compiled import CompiledCase

NOISE = 1e-9
"""A smaller factor is rounding error."""


class PTDF:
    """Solves the balances of all buses but each island's reference for their angles.

    What is left of a reference's balance is that of its island. A reference's angle stays a
    column, since a candidate may tie it to another island. The rows here are the model's, then
    one for each budget.
    """

    def __init__(self, compiled: CompiledCase) -> None:
        matrices = compiled.matrices
        self.periods = compiled.case.periods
        free = ~compiled.case.buses.index.isin(matrices.topology.reference_reach)
        self.angles = matrices.columns["angle"][free].ravel()
        self.solved_rows = matrices.balance[free].ravel()

        self.rows = sparse.vstack([matrices.matrix, compiled.use[compiled.budgeted]], format="csr")
        self.columns = self.rows.tocsc()
        self.by_angle = self.rows[:, self.angles]
        self.balances = self.rows[self.solved_rows]
        self.injections = self.balances.T.tocsr()
        # Every period has the same network.
        first = self.by_angle[self.solved_rows][:: self.periods, :: self.periods]
        self.inverse = factorise(first).solve(np.eye(free.sum())) if free.any() else np.eye(0)

    def solve(self, mismatch: np.ndarray) -> np.ndarray:
        """B^-1 mismatch, (bus * period,). B is symmetric, so this also serves for duals."""
        return (self.inverse @ mismatch.reshape(-1, self.periods)).ravel()

    def of_rows(self, rows: np.ndarray, columns: np.ndarray) -> sparse.csr_array:
        """The entries a - f B^-1 N, by (row, column), computed for a few rows at a time."""
        factors = self._solve_each(self.by_angle[rows])
        return _denoised((self.rows[rows] - factors @ self.balances)[:, columns])

    def of_columns(self, rows: np.ndarray, columns: np.ndarray) -> sparse.csc_array:
        """The same entries, by (row, column), computed for a few columns at a time."""
        angles = self._solve_each(self.injections[columns])
        return _denoised((self.columns[:, columns][rows] - self.by_angle[rows] @ angles.T).tocsc())

    def _solve_each(self, vectors: sparse.csr_array) -> sparse.csr_array:
        """`solve` for many vectors, each of which lies in one period."""
        count, buses = vectors.shape[0], len(self.inverse)
        bus, period = np.divmod(vectors.indices, self.periods)
        solved = (
            sparse.csr_array((vectors.data, bus, vectors.indptr), (count, buses)) @ self.inverse
        )
        periods = np.zeros(count, int)
        periods[np.repeat(np.arange(count), np.diff(vectors.indptr))] = period
        vector, bus = np.nonzero(np.abs(solved) > NOISE**1.5)
        starts = np.searchsorted(vector, np.arange(count + 1))
        entries = solved[vector, bus], bus * self.periods + periods[vector], starts
        return sparse.csr_array(entries, vectors.shape)


def _denoised(matrix: sparse.sparray) -> sparse.sparray:
    matrix.data[np.abs(matrix.data) <= NOISE] = 0
    matrix.eliminate_zeros()
    return matrix
