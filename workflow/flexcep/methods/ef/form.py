"""Every day's matrices, side by side in one program."""

import numpy as np
from scipy import sparse

from flexcep.components.tags import Role
from flexcep.methods.ef.circuits import Circuits
from flexcep.problem import BLOCK_MW, CompiledCase
from flexcep.problem.backend import LinearProgram
from flexcep.problem.matrices import Bound, Matrices

THOUSANDS = 1e3
"""The objective is in k$/year: this many to a M$."""


class ExtensiveForm:
    """Columns: the investments, each requirement's excess, then each day's operation in turn.

    After those come the days' shortfalls in daily reliability, and the networks after outages.
    """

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
        self.height, self.integers = 0, np.flatnonzero(compiled.integer)
        least, most = compiled.rules.lower, compiled.rules.upper
        self._add_rows(least, most, self._row(compiled.rules.matrix))

    def add_day(self, day: int, ignored: np.ndarray) -> None:
        """Add the next day but for its `ignored` rows."""
        compiled = self.compiled
        kept = ~ignored
        kept[self.circuits.replaced_rows] = False
        cost = THOUSANDS * compiled.to_money * compiled.probability[day] * compiled.operating_cost
        self._add_block(cost, compiled.matrices.matrix, *compiled.matrices.bounds(day), kept)
        ordering = self._row(*self.circuits.rows())
        count = ordering.shape[0]
        self._add_rows(np.full(count, -np.inf), np.zeros(count), ordering)

    def add_requirements(self) -> None:
        """expected use - excess <= allowance. For a hard firm tier that binds every period.

        A daily one counts each day's shortfall in place of its use:  use - shortfall <= 0.
        """
        compiled, daily = self.compiled, self.compiled.daily
        days, count = len(compiled.probability), len(compiled.requirements)
        shortfalls = days * daily.sum()
        self._add_columns(np.zeros(shortfalls), np.zeros(shortfalls), np.full(shortfalls, np.inf))

        by_build = sparse.kron(np.ones((days, 1)), compiled.use_by_build[daily], "csr")
        by_day = sparse.kron(sparse.eye_array(days), compiled.use[daily])
        entries = self._row(by_build, sparse.hstack([by_day, -sparse.eye_array(shortfalls)], "csr"))
        self._add_rows(np.full(shortfalls, -np.inf), np.zeros(shortfalls), entries)

        yearly, weights = sparse.diags_array(1.0 * ~daily), compiled.probability[None, :]
        by_build = yearly @ compiled.use_by_build @ sparse.diags_array(weights.sum() * self.scale)
        entries = [
            by_build,
            -sparse.eye_array(count),
            sparse.kron(weights, yearly @ compiled.use),
            sparse.kron(weights, sparse.eye_array(count, format="csr")[:, daily]),
        ]
        self._add_rows(np.full(count, -np.inf), compiled.allowance, sparse.hstack(entries, "csr"))

    def add_outage(self, after: Matrices, day: int, period: int) -> None:
        """Add the network `after` an outage, which carries what the day's assets inject."""
        matrices, is_balance = self.compiled.matrices, after.row_role == Role.BALANCE
        self._add_block(np.zeros(after.width), after.matrix, *after.bounds(0), ~is_balance)

        operation = matrices.places(np.arange(matrices.width))[:, period]
        places = np.r_[
            self.first_day + day * self.day_width + operation, self.width - after.width : self.width
        ]
        entries = sparse.hstack([matrices.injections, after.matrix[is_balance]], "csr")
        shape = entries.shape[0], self.width
        rows = sparse.csr_array((entries.data, places[entries.indices], entries.indptr), shape)
        taken = matrices.demand(matrices.series[day])[:, period]
        taken += after.lower.offset[after.width :][is_balance]
        self._add_rows(taken, taken, rows)

    def add_directions(self, sent: np.ndarray, most_mw: np.ndarray) -> np.ndarray:
        """sent <= most_mw * forward, and sent_back <= most_mw * (1 - forward).

        `sent` has a day's columns by (direction, link, period). Return those of the binaries, by
        (day, link, period).
        """
        days = np.arange(len(self.compiled.probability))[:, None, None]
        most = np.broadcast_to(most_mw[:, None], (len(days), *sent[0].shape))
        count, first = most.size, self.width
        self._add_columns(np.zeros(count), np.zeros(count), np.ones(count))
        self.integers = np.r_[self.integers, first : self.width]
        identity = sparse.eye_array(self.width, format="csr")
        by_binary = sparse.diags_array(most.ravel()) @ identity[first:]
        for columns, sign, upper in ((sent[0], -1, 0 * most), (sent[1], 1, most)):
            flows = identity[(self.first_day + days * self.day_width + columns).ravel()]
            self._add_rows(np.full(count, -np.inf), upper.ravel(), flows + sign * by_binary)
        return np.arange(first, self.width).reshape(most.shape)

    def build(self, values: np.ndarray) -> np.ndarray:
        return self.compiled.round_and_clip(values[: self.assets] * self.scale)

    def operation(self, values: np.ndarray) -> np.ndarray:
        """By (day, column)."""
        days = len(self.compiled.probability)
        return values[self.first_day :][: days * self.day_width].reshape(days, -1)

    def _add_block(
        self,
        cost: np.ndarray,
        matrix: sparse.csr_array,
        lower: Bound,
        upper: Bound,
        kept: np.ndarray,
    ) -> None:
        """Add columns, and the `kept` rows on them. A bound that the plan moves is a row."""
        own, kept = slice(len(cost)), np.r_[np.ones(len(cost), bool), kept]
        entries = sparse.vstack([sparse.eye_array(len(cost)), matrix], format="csr")
        (least, lower_moves), (most, upper_moves) = _constant(lower), _constant(upper)
        fixed_least = np.where(lower_moves, -np.inf, least)
        fixed_most = np.where(upper_moves, np.inf, most)
        self._add_columns(cost, fixed_least[own], fixed_most[own])

        rows = kept & (np.isfinite(fixed_least) | np.isfinite(fixed_most))
        rows[own] = False
        nothing = sparse.csr_array((rows.sum(), self.assets))
        self._add_rows(fixed_least[rows], fixed_most[rows], self._row(nothing, entries[rows]))
        rows, free = kept & lower_moves, np.full(len(kept), np.inf)
        self._add_rows(least[rows], free[rows], self._row(-lower.slope[rows], entries[rows]))
        rows = kept & upper_moves
        self._add_rows(-free[rows], most[rows], self._row(-upper.slope[rows], entries[rows]))

    def _add_columns(self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        if len(cost):
            self.lp.add_columns(cost, lower, upper, sparse.csc_array((self.height, len(cost))))
            self.width += len(cost)

    def _row(
        self, by_build: sparse.csr_array, by_last_columns: sparse.csr_array | None = None
    ) -> sparse.csr_array:
        count = by_build.shape[0]
        last = sparse.csr_array((count, 0)) if by_last_columns is None else by_last_columns
        between = sparse.csr_array((count, self.width - self.assets - last.shape[1]))
        return sparse.hstack([by_build @ sparse.diags_array(self.scale), between, last], "csr")

    def _add_rows(self, lower: np.ndarray, upper: np.ndarray, entries: sparse.csr_array) -> None:
        if len(lower):
            entries.eliminate_zeros()
            self.lp.add_rows(np.ascontiguousarray(lower), np.ascontiguousarray(upper), entries)
            self.height += len(lower)


def _constant(bound: Bound) -> tuple[np.ndarray, np.ndarray]:
    """A bound with nothing built, and where it depends on what is."""
    return bound.constant, abs(bound.slope).sum(axis=1) > 0
