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
MOST_KEPT = 2000
"""The rows of factors that are remembered, so that memory grows no faster than the buses."""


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
        self.columns_t, self.by_angle_t = self.columns.T, self.by_angle.T
        self.balances = self.rows[self.solved_rows]
        self.is_flow_row = np.diff(self.by_angle.indptr) > 0
        # Every period has the same network.
        first = slice(None, None, self.periods)
        self._injections = self.balances[first][:, first].T.tocsr()
        self._lu = factorise(self.by_angle[self.solved_rows][first, first]) if free.any() else None
        self._factors: dict[int, np.ndarray] = {}

    def solve(self, mismatch: np.ndarray) -> np.ndarray:
        """B^-1 mismatch, (bus * period,). B is symmetric, so this also serves for duals."""
        if self._lu is None:
            return mismatch
        return self._lu.solve(mismatch.reshape(-1, self.periods)).ravel()

    def of_rows(self, rows: np.ndarray, columns: np.ndarray) -> sparse.csr_array:
        """The entries a - f B^-1 N, by (row, column), for a few rows."""
        return _denoised(self.rows[rows][:, columns] - self._eliminated(rows, columns))

    def of_columns(self, rows: np.ndarray, columns: np.ndarray) -> sparse.csc_array:
        """The same entries, for a few columns."""
        return _denoised(self.columns[:, columns][rows] - self._eliminated(rows, columns).tocsc())

    def _eliminated(self, rows: np.ndarray, columns: np.ndarray) -> sparse.csr_array:
        """f B^-1 N, by (row, column). It is zero unless both are in the same period."""
        flows = self.is_flow_row[rows]
        if not flows.any():
            return sparse.csr_array((len(rows), len(columns)))
        items, item = np.unique(rows[flows] // self.periods, return_inverse=True)
        variables, variable = np.unique(columns // self.periods, return_inverse=True)
        entries = self._injections[variables] @ self._factors_of(items).T

        period = columns % self.periods
        in_order = np.argsort(period, kind="stable")
        by_period = np.split(in_order, np.bincount(period, minlength=self.periods).cumsum()[:-1])
        places = [by_period[t] for t in rows[flows] % self.periods]
        counts = np.zeros(len(rows), int)
        counts[flows] = [len(place) for place in places]
        indices = np.concatenate(places)
        data = entries[variable[indices], item.repeat(counts[flows])]
        return sparse.csr_array(
            (data, indices, np.r_[0, counts.cumsum()]), (len(rows), len(columns))
        )

    def _factors_of(self, items: np.ndarray) -> np.ndarray:
        """f B^-1 of some rows of one period, by (row, bus). Few rows ever need them."""
        if len(self._factors) > MOST_KEPT:
            self._factors.clear()
        if new := [item for item in items.tolist() if item not in self._factors]:
            assert self._lu is not None
            f = self.by_angle[np.array(new) * self.periods][:, :: self.periods]
            self._factors.update(zip(new, self._lu.solve(f.T.toarray()).T, strict=True))
        return np.array([self._factors[item] for item in items.tolist()])


def _denoised(matrix: sparse.sparray) -> sparse.sparray:
    matrix.data[np.abs(matrix.data) <= NOISE] = 0
    matrix.eliminate_zeros()
    return matrix
