"""The rows and columns of a day that the solver holds."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from flexcep.arrays import ranges
from flexcep.errors import FlexcepError
from flexcep.problem.backend import Basis, LinearProgram
from flexcep.problem.subproblem.injection_rows import InjectionRows
from flexcep.problem.subproblem.pattern import Pattern
from flexcep.problem.subproblem.vectors import Vectors

PASS_SECONDS, ITEM_SECONDS = 1.5e-3, 5e-8
PIVOT_SECONDS, ENTRY_SECONDS = 2e-5, 1.5e-10
"""The time of a pass and of a pivot, each with what an item in service or an entry adds to it."""


class Answer(NamedTuple):
    """An optimum, by (item in service, period). A row that is not held has a dual of zero."""

    objective: float
    values: np.ndarray
    duals: np.ndarray
    budget_duals: np.ndarray
    overload_mw: float
    found_duals: np.ndarray
    """By (slot of the `InjectionRows`, period)."""
    surcharges: np.ndarray | None
    """(bus, period): what those add to the duals of the balances, to make the nodal prices."""


class KeptBasis(NamedTuple):
    basis: Basis
    columns: np.ndarray
    rows: np.ndarray
    """The keys that it is by."""


class Program:
    """First come a row for each budget, and its two slacks: what is left over, and the excess.

    After those, `rows` and `columns` give the places in the model, in the solver's order. The two
    slacks of the flow row at place r stand in `columns` as ~r, which is negative. The
    places of the rows that are `found` follow those of the model, and they are flow rows too.
    """

    def __init__(self, pattern: Pattern, lp: LinearProgram) -> None:
        self.pattern, self.lp = pattern, lp
        self.found: InjectionRows | None = None
        self.first_found = pattern.height * pattern.periods
        self.budgets = count = pattern.budget_use_t.shape[1]
        lp.add_rows(np.zeros(count), np.zeros(count), sparse.csr_array((count, 0)))
        cost, lower, upper = _slack_terms(2 * count, 0.0)
        lp.add_columns(cost, lower, upper, _slack_entries(np.arange(count), count))
        self.rows, self.columns = np.zeros(0, int), np.zeros(0, int)
        self.work = 0.0
        """The seconds that its solves should have taken. Unlike a clock's, they can be repeated."""
        self._sent = np.zeros((3, 0))
        """The cost and the bounds that the solver has for each column."""

    @property
    def entries(self) -> int:
        """About how many it has."""
        return self.flow_rows * len(self.columns) // self.pattern.periods

    @property
    def flow_rows(self) -> int:
        return int(np.count_nonzero(self.columns < 0)) // 2

    def basis(self) -> KeptBasis | None:
        """It can be taken up again after rows have been dropped and added."""
        basis = self.lp.basis() if len(self.rows) else None
        return KeptBasis(basis, *self._keys()) if basis else None

    def start_from(self, kept: KeptBasis) -> None:
        """What is new since then is slack if a row, and at a bound if a column."""
        columns, rows = self._keys()
        self.lp.start_from(
            Basis(
                _looked_up(columns, kept.columns, kept.basis.columns, Basis.AT_LOWER),
                _looked_up(rows, kept.rows, kept.basis.rows, Basis.BASIC),
            )
        )

    def update(self, vectors: Vectors) -> None:
        """Give the solver the costs and bounds that have changed."""
        first_stage, real = vectors.first_stage, self.columns >= 0
        terms = _slack_terms(len(real), first_stage.overload_price)
        terms[:, real] = vectors.of_columns(self.columns[real])
        changed, self._sent = terms != self._sent, terms
        dearer, moved = np.flatnonzero(changed[0]), np.flatnonzero(changed[1] | changed[2])
        offset = 2 * self.budgets
        self.lp.set_costs(
            np.concatenate([np.arange(1, offset, 2), offset + dearer]),
            np.concatenate([vectors.excess_price, terms[0, dearer]]),
        )
        self.lp.bound_columns(offset + moved, terms[1, moved], terms[2, moved])
        bounds = (
            np.concatenate([vectors.budgets_left, b]) for b in self._bounds(self.rows, vectors)
        )
        self.lp.bound_rows(np.arange(self.budgets + len(self.rows)), *bounds)

    def solve(self, vectors: Vectors) -> Answer:
        optimum = self.lp.resolve()
        if optimum is None:
            raise FlexcepError("The solver found no dispatch for a day that always has one")
        self.work += PASS_SECONDS + ITEM_SECONDS * (vectors.lower.size + vectors.shift.size)
        self.work += optimum.pivots * (PIVOT_SECONDS + ENTRY_SECONDS * self.entries)
        service, real = vectors.service, self.columns >= 0
        held = optimum.values[2 * self.budgets :]
        values, duals = vectors.rest.copy(), np.zeros(vectors.shift.shape)
        values.ravel()[service.columns_at(self.columns[real])] += held[real]
        budget_duals, row_duals = optimum.duals[: self.budgets], optimum.duals[self.budgets :]
        own = self.rows < self.first_found
        duals.ravel()[service.rows_at(self.rows[own])] = row_duals[own]
        service.complete_duals(duals)
        found_duals, surcharges = np.zeros((0, self.pattern.periods)), None
        if self.found and row_duals[~own].any():
            found_duals = np.zeros(self.found.idle.shape)
            found_duals.put(self.rows[~own] - self.first_found, row_duals[~own])
            surcharges = self.found.surcharges(found_duals)
        overload_mw = held[~real].sum()
        objective = optimum.objective + np.vdot(vectors.cost, vectors.rest)
        return Answer(objective, values, duals, budget_duals, overload_mw, found_duals, surcharges)

    def add_columns(self, columns: np.ndarray, vectors: Vectors) -> None:
        if not len(columns):
            return
        periods = self.pattern.periods
        is_flow_row = self.pattern.is_flow_row.take(self.rows // periods, mode="clip")
        is_flow_row |= self.rows >= self.first_found
        flows, ties = np.flatnonzero(is_flow_row), np.flatnonzero(~is_flow_row)
        column, row = _in_same_period(columns % periods, self.rows[flows] % periods)
        factors = self._factors(self.rows[flows[row]], columns[column], vectors)
        parts = [_entries(self.pattern.budget_use_t, columns)]
        parts.append((factors, column, self.budgets + flows[row]))
        if len(ties) and self.pattern.is_tied[columns // periods].any():
            value, tie, place = _entries(self.pattern.compiled.matrices.matrix, self.rows[ties])
            held, column = _found(place, columns)
            parts.append((value[held], column, self.budgets + ties[tie[held]]))
        value, column, row = map(np.concatenate, zip(*parts, strict=True))
        entries = _compressed(value, column, row, (len(columns), self.budgets + len(self.rows)))
        self._append(columns, vectors.of_columns(columns), entries.T)

    def add_flow_rows(self, rows: np.ndarray, vectors: Vectors) -> None:
        """Each comes with its two slacks."""
        if not len(rows):
            return
        periods, real = self.pattern.periods, np.flatnonzero(self.columns >= 0)
        row, column = _in_same_period(rows % periods, self.columns[real] % periods)
        column = real[column]
        factors = self._factors(rows[row], self.columns[column], vectors)
        self._add_rows(rows, vectors, factors, row, column)
        height = self.budgets + len(self.rows)
        self._append(
            ~rows.repeat(2),
            _slack_terms(2 * len(rows), vectors.first_stage.overload_price),
            _slack_entries(np.arange(height - len(rows), height), height),
        )

    def add_tying_rows(self, rows: np.ndarray, vectors: Vectors) -> None:
        if not len(rows):
            return
        value, row, place = _entries(self.pattern.compiled.matrices.matrix, rows)
        held, column = _found(place, self.columns)
        self._add_rows(rows, vectors, value[held], row[held], column)

    def drop(self, columns: np.ndarray, rows: np.ndarray) -> None:
        """Remove the columns and rows at some places, and those rows' slacks."""
        gone = np.isin(self.columns, np.concatenate([columns, ~rows]))
        self.lp.delete_columns(2 * self.budgets + np.flatnonzero(gone))
        self.columns, self._sent = self.columns[~gone], self._sent[:, ~gone]
        gone = np.isin(self.rows, rows)
        self.lp.delete_rows(self.budgets + np.flatnonzero(gone))
        self.rows = self.rows[~gone]

    def _keys(self) -> tuple[np.ndarray, np.ndarray]:
        """A number for each of the solver's columns and rows, that does not change with them."""
        is_second_slack = np.r_[False, self.columns[1:] == self.columns[:-1]]
        columns = 2 * self.columns + is_second_slack
        budgets = np.iinfo(int).min + np.arange(2 * self.budgets)
        return np.r_[budgets, columns], np.r_[budgets[: self.budgets], self.rows]

    def _factors(self, rows: np.ndarray, columns: np.ndarray, vectors: Vectors) -> np.ndarray:
        """The entry of each pair of a flow row and a column."""
        pattern, ptdf = self.pattern, vectors.service.ptdf
        items, variables = rows // pattern.periods, columns // pattern.periods
        if self.found is None:
            return ptdf.entries(items, variables)
        own, factors = items < pattern.height, np.empty(len(rows))
        factors[own] = ptdf.entries(items[own], variables[own])
        factors[~own] = self.found.entries(items[~own] - pattern.height, variables[~own])
        return factors

    def _bounds(self, rows: np.ndarray, vectors: Vectors) -> tuple[np.ndarray, np.ndarray]:
        if self.found is None:
            return vectors.of_rows(rows)
        own, (lower, upper) = rows < self.first_found, np.empty((2, len(rows)))
        lower[own], upper[own] = vectors.of_rows(rows[own])
        lower[~own], upper[~own] = self.found.bounds(rows[~own] - self.first_found)
        return lower, upper

    def _add_rows(
        self,
        rows: np.ndarray,
        vectors: Vectors,
        entries: np.ndarray,
        row: np.ndarray,
        column: np.ndarray,
    ) -> None:
        offset = 2 * self.budgets
        matrix = _compressed(entries, row, offset + column, (len(rows), offset + len(self.columns)))
        self.lp.add_rows(*self._bounds(rows, vectors), matrix)
        self.rows = np.concatenate([self.rows, rows])

    def _append(self, columns: np.ndarray, terms: np.ndarray, entries: sparse.csc_array) -> None:
        cost, lower, upper = terms
        self.lp.add_columns(cost, lower, upper, entries)
        self.columns = np.concatenate([self.columns, columns])
        self._sent = np.concatenate([self._sent, terms], axis=1)


def _slack_terms(count: int, price: float) -> np.ndarray:
    return np.array([[price], [0.0], [np.inf]]).repeat(count, axis=1)


def _slack_entries(rows: np.ndarray, height: int) -> sparse.csc_array:
    """Two columns for each row, with the entries 1 and -1."""
    count = 2 * len(rows)
    signs = np.tile([1.0, -1.0], len(rows))
    return sparse.csc_array((signs, rows.repeat(2), np.arange(count + 1)), (height, count))


def _entries(matrix: sparse.csr_array, rows: np.ndarray) -> tuple[np.ndarray, ...]:
    """Those of some rows: each one's value, the position of its row among them, and its column."""
    row, at = ranges(matrix.indptr[rows], matrix.indptr[rows + 1])
    return matrix.data[at], row, matrix.indices[at]


def _found(places: np.ndarray, among: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which places are among some others, and their positions there."""
    if not len(among):
        return np.zeros(len(places), bool), np.zeros(0, int)
    in_order = np.argsort(among)
    at = in_order.take(np.searchsorted(among, places, sorter=in_order), mode="clip")
    held = among[at] == places
    return held, at[held]


def _looked_up(keys: np.ndarray, among: np.ndarray, values: np.ndarray, default: int) -> np.ndarray:
    found, (is_known, at) = np.full(len(keys), default), _found(keys, among)
    found[is_known] = values[at]
    return found


def _in_same_period(ours: np.ndarray, theirs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All pairs (i, j) with ours[i] == theirs[j], in the order of i."""
    in_order = np.argsort(theirs.astype(np.min_scalar_type(theirs.max(initial=0))), kind="stable")
    first, last = (np.searchsorted(theirs[in_order], ours, side) for side in ("left", "right"))
    i, j = ranges(first, last)
    return i, in_order[j]


def _compressed(
    entries: np.ndarray, row: np.ndarray, column: np.ndarray, shape: tuple[int, int]
) -> sparse.csr_array:
    kept = np.flatnonzero(entries)
    kept = kept[np.argsort(row[kept], kind="stable")]
    starts = np.searchsorted(row[kept], np.arange(shape[0] + 1))
    return sparse.csr_array((entries[kept], column[kept], starts), shape)
