"""A day's bounds as functions of the investments, and its costs and bounds at one first stage."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from flexcep.model.matrices import Bound


@dataclass(frozen=True)
class Side:
    """The lower or the upper bounds: `constant`, plus `slope @ x` in the places that x `moves`."""

    constant: np.ndarray
    moves: np.ndarray
    slope: sparse.csr_array

    @classmethod
    def of(cls, bound: Bound, budgets: int) -> Self:
        """With room after the model's rows for those of the budgets."""
        slope = bound.slope[:, :-1]
        moves = np.flatnonzero(np.diff(slope.indptr))
        constant = np.r_[bound.at(np.zeros(slope.shape[1])), np.zeros(budgets)]
        return cls(constant, moves, slope[moves])

    def at(self, build: np.ndarray) -> np.ndarray:
        bounds = self.constant.copy()
        bounds[self.moves] += self.slope @ build
        return bounds

    def slope_of(self, duals: np.ndarray, this_side: np.ufunc) -> np.ndarray:
        """The slope of the objective in x, through these bounds. A dual's sign tells its side."""
        return this_side(duals[self.moves], 0.0) @ self.slope


@dataclass(frozen=True)
class Vectors:
    """The costs and bounds at a first stage. Bounds run over the model's columns, then its rows."""

    cost: np.ndarray
    slack_prices: np.ndarray
    """That of an overload, and then those of each budget's two slacks."""
    lower: np.ndarray
    upper: np.ndarray
    shift: np.ndarray

    def slack_cost(self, slacks: np.ndarray) -> np.ndarray:
        """Row r has the slacks 2 r and 2 r + 1, and the budgets' rows come last."""
        return self.slack_prices[
            (slacks - 2 * len(self.shift) + len(self.slack_prices)).clip(min=0)
        ]

    def row_bounds(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = len(self.cost) + rows
        return self.lower[places] - self.shift[rows], self.upper[places] - self.shift[rows]
