"""Every day's matrices, side by side in one program."""

import numpy as np
from scipy import sparse

from flexcep.model.matrices import Bound
from flexcep.operation import BLOCK_MW, CompiledCase
from flexcep.operation.backend import LinearProgram
from flexcep.solve.ef.circuits import Circuits

THOUSANDS = 1e3
"""The objective is in k$/year: this many to a M$."""


class ExtensiveForm:
    """Columns: the investments, each requirement's excess, then each day's operation in turn."""

    def __init__(
        self, compiled: CompiledCase, circuits: Circuits, lp: LinearProgram, allowed: np.ndarray
    ) -> None:
        self.circuits = circuits
        self.compiled = compiled
        self.lp = lp
        self.scale = np.where(compiled.integer, 1.0, BLOCK_MW)
        self.assets, self.day_width = len(self.scale), len(compiled.operating_cost)
        self.width = self.first_day = self.assets + len(compiled.requirements)
        hard = np.isinf(compiled.penalty)
        cost = np.r_[compiled.build_cost * self.scale, compiled.to_money * compiled.penalty]
        cost[self.assets :][hard] = 0.0
        most = np.r_[
            compiled.most * circuits.in_order(allowed) / self.scale, np.where(hard, 0.0, np.inf)
        ]
        empty = sparse.csc_array((0, self.width))
        self.build_cost = THOUSANDS * cost[: self.assets]
        lp.add_columns(THOUSANDS * cost, np.zeros(self.width), most, empty)
        self.height = 0
        least_units, most_units = compiled.matrices.mandate_bounds.T
        self._add_rows(least_units, most_units, self._row(compiled.matrices.mandates))

    def add_day(self, day: int, ignored: np.ndarray) -> None:
        """Add the next day but for its `ignored` rows. A bound that the plan moves is a row."""
        compiled, matrix = self.compiled, self.compiled.matrices.matrix
        lower, upper = compiled.matrices.bounds(day)
        entries = sparse.vstack([sparse.eye_array(self.day_width), matrix], format="csr")
        kept = np.r_[np.ones(self.day_width, bool), ~ignored]
        kept[self.day_width + self.circuits.replaced_rows] = False
        (least, lower_moves), (most, upper_moves) = _constant(lower), _constant(upper)
        fixed_least = np.where(lower_moves, -np.inf, least)
        fixed_most = np.where(upper_moves, np.inf, most)

        cost = THOUSANDS * compiled.to_money * compiled.probability[day] * compiled.operating_cost
        own = slice(self.day_width)
        empty = sparse.csc_array((self.height, self.day_width))
        self.lp.add_columns(cost, fixed_least[own], fixed_most[own], empty)
        self.width += self.day_width

        rows = kept & (np.isfinite(fixed_least) | np.isfinite(fixed_most))
        rows[own] = False
        nothing = sparse.csr_array((rows.sum(), self.assets))
        self._add_rows(fixed_least[rows], fixed_most[rows], self._row(nothing, entries[rows]))
        rows, free = kept & lower_moves, np.full(len(kept), np.inf)
        self._add_rows(
            least[rows], free[rows], self._row(-lower.slope[rows][:, :-1], entries[rows])
        )
        rows = kept & upper_moves
        self._add_rows(
            -free[rows], most[rows], self._row(-upper.slope[rows][:, :-1], entries[rows])
        )
        ordering = self._row(*self.circuits.rows())
        count = ordering.shape[0]
        self._add_rows(np.full(count, -np.inf), np.zeros(count), ordering)

    def add_requirements(self) -> None:
        """expected use - excess <= allowance. For a hard firm tier that binds every period."""
        compiled = self.compiled
        count = len(compiled.requirements)
        by_build = compiled.probability.sum() * compiled.use_by_build * self.scale
        by_day = sparse.kron(compiled.probability[None, :], compiled.use)
        entries = [sparse.csr_array(by_build), -sparse.eye_array(count), by_day]
        self._add_rows(np.full(count, -np.inf), compiled.allowance, sparse.hstack(entries, "csr"))

    def build(self, values: np.ndarray) -> np.ndarray:
        return self.compiled.round_and_clip(values[: self.assets] * self.scale)

    def operation(self, values: np.ndarray) -> np.ndarray:
        """By (day, column)."""
        return values[self.first_day :].reshape(-1, self.day_width)

    def _row(
        self, by_build: sparse.csr_array, by_last_day: sparse.csr_array | None = None
    ) -> sparse.csr_array:
        count = by_build.shape[0]
        last = sparse.csr_array((count, 0)) if by_last_day is None else by_last_day
        between = sparse.csr_array((count, self.width - self.assets - last.shape[1]))
        return sparse.hstack([by_build @ sparse.diags_array(self.scale), between, last], "csr")

    def _add_rows(self, lower: np.ndarray, upper: np.ndarray, entries: sparse.csr_array) -> None:
        if len(lower):
            entries.eliminate_zeros()
            self.lp.add_rows(np.ascontiguousarray(lower), np.ascontiguousarray(upper), entries)
            self.height += len(lower)


def _constant(bound: Bound) -> tuple[np.ndarray, np.ndarray]:
    """A bound with nothing built, and where it depends on what is."""
    assets = bound.slope.shape[1] - 1
    return bound.at(np.zeros(assets)), abs(bound.slope[:, :-1]).sum(axis=1) > 0
