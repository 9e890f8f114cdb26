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

Term = tuple[np.ndarray, sparse.sparray]
"""Some columns, and the entries of some rows in them."""


class ExtensiveForm:
    """The investments are its first columns, each counted in `scale` steps."""

    def __init__(
        self, compiled: CompiledCase, circuits: Circuits, lp: LinearProgram, allowed: np.ndarray
    ) -> None:
        self.compiled, self.circuits, self.lp, self.width = compiled, circuits, lp, 0
        self.scale = np.where(compiled.integer, 1.0, BLOCK_MW)
        self.build_cost = THOUSANDS * compiled.build_cost * self.scale
        most = compiled.most * circuits.in_order(allowed) / self.scale
        self.investments = self.add_columns(self.build_cost, 0.0, most)
        self.integers = np.flatnonzero(compiled.integer)
        self.days: list[np.ndarray] = []
        """The columns of each day's operation."""
        rules = compiled.rules
        self.add_rows(rules.lower, rules.upper, self._by_build(rules.matrix))

    def add_day(self, left_out: np.ndarray) -> None:
        """Add the next day, but for some of its rows."""
        compiled, day, kept = self.compiled, len(self.days), ~left_out
        kept[self.circuits.replaced_rows] = False
        cost = THOUSANDS * compiled.to_money * compiled.probability[day] * compiled.operating_cost
        self.days.append(self._add_block(cost, compiled.matrices, day, kept))
        by_build, by_flow = self.circuits.rows
        self.add_rows(-np.inf, 0.0, self._by_build(by_build), (self.days[day], by_flow))

    def add_requirements(self) -> None:
        """weights @ the days' uses - excess <= allowance

        The weights are the probabilities. A daily requirement has a row for each day instead,
        whose excess is paid for with that day's probability.
        """
        compiled, probability = self.compiled, self.compiled.probability
        for own, weights, shares in (
            (~compiled.daily, sparse.csr_array([probability]), np.ones(1)),
            (compiled.daily, sparse.eye_array(len(probability), format="csr"), probability),
        ):
            is_hard = np.isinf(compiled.penalty[own])
            penalty = THOUSANDS * compiled.to_money * np.where(is_hard, 0, compiled.penalty[own])
            most = np.tile(np.where(is_hard, 0.0, np.inf), len(shares))
            excess = self.add_columns(np.kron(shares, penalty), 0.0, most)
            self.add_rows(
                -np.inf,
                np.tile(compiled.allowance[own], len(shares)),
                self._by_build(
                    sparse.kron(weights.sum(axis=1)[:, None], compiled.use_by_build[own])
                ),
                (np.concatenate(self.days), sparse.kron(weights, compiled.use[own])),
                (excess, -sparse.eye_array(len(excess))),
            )

    def add_outage(self, after: Matrices, day: int, period: int) -> None:
        """Add the network `after` an outage, which carries what the day's assets inject."""
        matrices, is_balance = self.compiled.matrices, after.row_role == Role.BALANCE
        network = self._add_block(np.zeros(after.width), after, 0, ~is_balance)
        assets = self.days[day][period :: matrices.periods]
        taken = matrices.demand(matrices.series[day])[:, period]
        taken += after.lower.offset[after.width :][is_balance]
        self.add_rows(
            taken, taken, (assets, matrices.injections), (network, after.matrix[is_balance])
        )

    def add_columns(
        self, cost: np.ndarray, lower: np.ndarray | float, upper: np.ndarray | float
    ) -> np.ndarray:
        if len(cost):
            self.lp.add_columns(cost, np.full(len(cost), lower), np.full(len(cost), upper))
        self.width += len(cost)
        return np.arange(self.width - len(cost), self.width)

    def add_rows(self, lower: np.ndarray | float, upper: np.ndarray | float, *terms: Term) -> None:
        if count := terms[0][1].shape[0]:
            columns = np.concatenate([columns for columns, _ in terms])
            own = sparse.hstack([sparse.csr_array(entries) for _, entries in terms], "csr")
            rows = sparse.csr_array(
                (own.data, columns[own.indices], own.indptr), (count, self.width)
            )
            rows.eliminate_zeros()
            self.lp.add_rows(np.full(count, lower), np.full(count, upper), rows)

    def build(self, values: np.ndarray) -> np.ndarray:
        return self.compiled.round_and_clip(values[self.investments] * self.scale)

    def operation(self, values: np.ndarray) -> np.ndarray:
        """By (day, column)."""
        return values[np.array(self.days)]

    def _add_block(
        self, cost: np.ndarray, matrices: Matrices, day: int, kept: np.ndarray
    ) -> np.ndarray:
        """Add a block's columns, and its `kept` rows. A bound that the plan moves is a row."""
        width, (lower, upper) = len(cost), matrices.bounds(day)
        lower_moves, upper_moves = _moves(lower), _moves(upper)
        least = np.where(lower_moves, -np.inf, lower.constant)
        most = np.where(upper_moves, np.inf, upper.constant)
        columns = self.add_columns(cost, least[:width], most[:width])

        rows = kept & (np.isfinite(least) | np.isfinite(most))[width:]
        self.add_rows(least[width:][rows], most[width:][rows], (columns, matrices.matrix[rows]))
        entries = sparse.vstack([sparse.eye_array(width), matrices.matrix], format="csr")
        kept = np.r_[np.ones(width, bool), kept]
        for side, rows in ((lower, kept & lower_moves), (upper, kept & upper_moves)):
            ends = (
                (side.constant[rows], np.inf) if side is lower else (-np.inf, side.constant[rows])
            )
            self.add_rows(*ends, self._by_build(-side.slope[rows]), (columns, entries[rows]))
        return columns

    def _by_build(self, entries: sparse.sparray) -> Term:
        return self.investments, entries @ sparse.diags_array(self.scale)


def _moves(bound: Bound) -> np.ndarray:
    """Where it depends on what is built."""
    return abs(bound.slope).sum(axis=1) > 0
