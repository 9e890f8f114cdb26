"""What the methods need of a solver."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Optimum:
    objective: float
    values: np.ndarray
    duals: np.ndarray
    """By row. Positive at a lower bound, negative at an upper."""
    pivots: int = 0


@dataclass(frozen=True)
class Basis:
    """The status of each column and row."""

    columns: np.ndarray
    rows: np.ndarray

    AT_LOWER, BASIC, AT_UPPER, FREE = range(4)


class Watcher(Protocol):
    """Follows a long solve."""

    def bound(self, objective: float) -> None: ...

    def solution(self, values: np.ndarray) -> None: ...

    def should_stop(self) -> bool: ...


class LinearProgram(Protocol):
    """A minimisation with ranged rows. Deleting rows or columns keeps the order of the rest."""

    def add_columns(
        self,
        cost: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray,
        entries: sparse.csc_array | None = None,
    ) -> None:
        """By default they are in no row."""

    def add_rows(self, lower: np.ndarray, upper: np.ndarray, entries: sparse.csr_array) -> None: ...

    def delete_columns(self, columns: np.ndarray) -> None: ...

    def delete_rows(self, rows: np.ndarray) -> None: ...

    def set_costs(self, columns: np.ndarray, cost: np.ndarray) -> None: ...

    def bound_columns(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None: ...

    def bound_rows(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None: ...

    def basis(self) -> Basis | None:
        """None: there is none, or the solver is left to find its own."""

    def start_from(self, basis: Basis) -> None:
        """It may be singular, or have too many or too few that are basic."""

    def resolve(self) -> Optimum | None:
        """Solve by the dual simplex method, from the last basis.

        None: infeasible, as a second solve from cold has confirmed.
        """

    def search(
        self,
        integers: np.ndarray,
        gap: float,
        seconds: float,
        watcher: Watcher,
        start: dict[int, float] | None = None,
    ) -> bool:
        """Solve once, as a large MILP or LP, telling the watcher. What that raises is raised here.

        False: infeasible, as a second solve from cold has confirmed.
        """
