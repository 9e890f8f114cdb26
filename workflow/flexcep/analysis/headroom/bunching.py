"""Bunching: one block's optimal basis, carried over to other blocks without a solver.

Blocks differ only in their bounds, so the duals of one are feasible in all. Put the same columns
and rows at their bounds, and solve for the other columns: if that is feasible, it is optimal.
"""

import numpy as np

from flexcep.analysis.headroom.blocks import Bounds
from flexcep.problem.backend.interface import Optimum

TOLERANCE = 1e-7
"""That of the solvers, on primal and on dual feasibility."""


class Bunching:
    """Linear programs with one dense matrix and one cost. Their bounds are by (program, item)."""

    def __init__(self, matrix: np.ndarray, cost: np.ndarray, columns: Bounds, rows: Bounds) -> None:
        self._matrix, self._cost, self._columns, self._rows = matrix, cost, columns, rows
        self._room = np.nan_to_num(columns.upper - columns.lower, posinf=0.0)
        self._at_lower = columns.lower @ matrix.T

    def sharing(
        self, solved: int, optimum: Optimum, others: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Those of the `others` that are optimal with the same duals, and their values."""
        matrix, columns, rows = self._matrix, self._columns, self._rows
        reduced = self._cost - optimum.duals @ matrix
        raised, free = _sides(optimum.values, reduced, *(side[solved] for side in columns))
        activity = matrix @ optimum.values
        high, slack = _sides(activity, optimum.duals, *(side[solved] for side in rows))
        raised, free, tight = map(np.flatnonzero, (raised, free, ~slack))

        def of_others(values: np.ndarray, items: np.ndarray) -> np.ndarray:
            return values[others[:, None], items]

        target = np.where(high[tight], *(of_others(side, tight) for side in reversed(rows)))
        lacking = target - of_others(self._at_lower, tight)
        lacking -= of_others(self._room, raised) @ matrix[tight[:, None], raised].T
        steps = lacking @ _inverse(matrix[tight[:, None], free]).T
        room = of_others(columns.upper, free) - of_others(columns.lower, free)
        fits = ((steps >= -TOLERANCE) & (steps <= room + TOLERANCE)).all(axis=1)
        others, target = others[fits], target[fits]

        values = columns.lower[others]
        values[:, raised] += of_others(self._room, raised)
        values[:, free] += steps[fits]
        activity = values @ matrix.T
        excess = np.maximum(rows.lower[others] - activity, activity - rows.upper[others])
        excess[:, tight] = np.abs(activity[:, tight] - target)
        fits = (excess <= TOLERANCE).all(axis=1)
        return others[fits], values[fits]


def _inverse(basis: np.ndarray) -> np.ndarray:
    """That of a degenerate optimum is not known in full, and may not even be square."""
    try:
        return np.linalg.inv(basis)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(basis)


def _sides(
    values: np.ndarray, duals: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Which items must stay at their upper bound, and which are at neither bound."""
    is_unpriced, is_above = np.abs(duals) <= TOLERANCE, values > lower + TOLERANCE
    is_inside = is_unpriced & is_above & (values < upper - TOLERANCE)
    return ~is_inside & np.where(is_unpriced, is_above, duals < 0), is_inside
