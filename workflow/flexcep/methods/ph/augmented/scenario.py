"""A day's scenario problem: investments of its own, with Benders cuts in place of its dispatch.

In the decisions q = (investments x, technology totals, uses u), it is

    min   annual_cost @ x + z + prices @ q + rho / 2 @ (q - centres)^2
    s.t.  z >= intercept_i + slope_i @ x + budget_slope_i @ u       for each cut i of the day

with the quadratic term made piecewise linear. With the dispatch inside, a solve is ten times as
long, since every investment then has a row in every period. The cuts hold under any weights and
multipliers, so they carry over between iterations.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from flexcep.methods.benders.domain import Domain
from flexcep.methods.outcome import Options
from flexcep.methods.ph.augmented.consensus import Consensus
from flexcep.methods.ph.augmented.cuts import Cut, DayCuts
from flexcep.methods.ph.augmented.minorant import Minorant
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.problem.backend import Optimum, open_lp

PIECE_ENDS = 1e-3 * 3.0 ** np.arange(12)
"""Of the proximal term on each side, in `unit`s. The first limits how closely days can agree.

The last piece has no end, so it must begin beyond peak demand. A day that strays far into it has
its weight stepped by more than the term's slope, and then swings from end to end for ever.
"""
PATIENCE = 15
"""A cut that has not been binding for this many dispatches leaves the solver."""
CUT_TOLERANCE = 1e-7
"""A remembered cut that is violated by less than this share of the cost stays out of the solver."""
ZERO_TOLERANCE = 1e-9


class ScenarioSolution(NamedTuple):
    """What a day would build and use, were units divisible."""

    decisions: np.ndarray
    cost: float
    """Investment and operation in M$/year. The cuts never overstate it."""
    cuts: np.ndarray
    cut_duals: np.ndarray
    range_duals: np.ndarray


class ScenarioProblem:
    """Columns: the operating cost, the decisions held, then the pieces of their proximal terms.

    Rows: the totals, the rules, the range of each use, each decision's distance from its
    centre, then the cuts that have been binding lately. The solver counts in `problem.unit`s.
    """

    def __init__(self, problem: HedgingProblem, day: int, options: Options, proximal: bool) -> None:
        self.problem, self.day, self.options = problem, day, options
        self.pool = DayCuts(problem.compiled)
        self.ranges = np.vstack(
            problem.compiled.use_range(day) / problem.unit[problem.shared :, None]
        )
        """The least of each use and then the most: slopes in the investments, and a constant."""
        self.piece_ends = PIECE_ENDS if proximal else PIECE_ENDS[:0]
        self.held, self.loaded, self.new = np.zeros((3, 0), int)
        """The decisions and the cuts that the solver has, and the cuts that it has yet to get."""

    def add_cut(self, cut: Cut) -> None:
        slot = self.pool.keep(cut)
        self._unload(self.loaded == slot)
        self.new = np.r_[self.new, slot]

    def solve(self, consensus: Consensus, domain: Domain) -> ScenarioSolution | None:
        """The optimum under the cuts so far. None: the solver found none, or there is no cut."""
        problem, pool = self.problem, self.pool
        if not pool.clock:
            return None
        held = np.r_[np.flatnonzero(consensus.held), problem.assets : len(problem.unit)].astype(int)
        if not len(self.loaded) or not np.array_equal(held, self.held):
            self._rebuild(held)
        self._unload(pool.clock - pool.last_used[self.loaded] > PATIENCE)
        self._load(np.setdiff1d(self.new, self.loaded))
        self.new = self.new[:0]
        self._set_objective(consensus, domain)
        while (optimum := self.lp.resolve()) is not None:
            decisions = np.zeros(len(problem.unit))
            decisions[held] = optimum.values[1 : 1 + len(held)] * problem.unit[held]
            shared = decisions[: problem.shared]
            shared[:] = np.where(
                shared < ZERO_TOLERANCE, 0, shared.clip(domain.lower, domain.upper)
            )
            excess = self.estimates(decisions) - optimum.values[0]
            excess[self.loaded] = 0.0
            violated = np.flatnonzero(excess > CUT_TOLERANCE * max(abs(optimum.values[0]), 1.0))
            if not len(violated):
                return self._solution(decisions, optimum)
            self._load(violated)
        return None

    def estimates(self, decisions: np.ndarray) -> np.ndarray:
        """The operating cost by each cut."""
        return self.pool.values(decisions[: self.problem.assets], decisions[self.problem.shared :])

    def minorant(self, solution: ScenarioSolution) -> Minorant:
        """Of operation and the priced uses: the cuts and ranges, averaged by their duals."""
        cuts, duals, by_range = (
            solution.cuts,
            solution.cut_duals,
            solution.range_duals @ self.ranges,
        )
        constant = duals @ self.pool.intercept[cuts] + by_range[-1]
        return Minorant(constant, self.pool.mean_slope(cuts, duals) + by_range[:-1])

    def _rebuild(self, held: np.ndarray) -> None:
        """Start the solver's program afresh for another set of candidates."""
        self.lp, self.held = open_lp(self.options.solver, self.options.threads), held
        self.new, self.loaded = np.r_[self.new, self.loaded], self.loaded[:0]
        count, pieces = len(held), len(self.piece_ends)
        lengths = np.diff(self.piece_ends, prepend=0.0)
        lengths[-1:] = np.inf
        upper = np.r_[np.full(1 + count, np.inf), np.tile(lengths, 2 * count)]
        self.width = len(upper)
        lower = np.where(np.arange(self.width) <= count, -np.inf, 0.0)
        self.lp.add_columns(np.r_[1.0, np.zeros(self.width - 1)], lower, upper)

        first = self._add_fixed_rows()
        self.range_rows = np.arange(first - len(self.ranges), first)
        self.centre_rows = first + np.arange(count if pieces else 0)
        self.first_cut = first + len(self.centre_rows)
        if pieces:
            each = sparse.eye_array(count)
            by_piece = sparse.kron(each, np.repeat([[-1.0, 1.0]], pieces, axis=1))
            entries = sparse.hstack([sparse.csr_array((count, 1)), each, by_piece], format="csr")
            self.lp.add_rows(np.zeros(count), np.zeros(count), entries)

    def _add_fixed_rows(self) -> int:
        """The totals, the rules and the ranges. Return their count."""
        problem, rules = self.problem, self.problem.compiled.rules
        totals, free = len(problem.decisions.totals), np.full(problem.uses, np.inf)
        by_build = np.vstack(
            [problem.decisions.totals, rules.matrix.toarray(), -self.ranges[:, :-1]]
        )
        entries = np.pad(by_build, ((0, 0), (0, totals + problem.uses)))
        entries[:totals, problem.assets : problem.shared] = -np.eye(totals)
        per_unit = np.tile(np.diag(1 / problem.unit[problem.shared :]), (2, 1))
        entries[len(entries) - len(per_unit) :, problem.shared :] = per_unit
        least_use, most_use = np.split(self.ranges[:, -1], 2)
        lower = np.r_[np.zeros(totals), rules.lower, least_use, -free]
        upper = np.r_[np.zeros(totals), rules.upper, free, most_use]
        self._add_rows(lower, upper, 0.0, entries[:, self.held])
        return len(lower)

    def _add_rows(
        self, lower: np.ndarray, upper: np.ndarray, by_cost: float, by_held: np.ndarray
    ) -> None:
        entries = np.c_[np.full(len(lower), by_cost), by_held * self.problem.unit[self.held]]
        rows = sparse.csr_array(entries)
        rows.resize(len(lower), self.width)
        self.lp.add_rows(lower, upper, rows)

    def _set_objective(self, consensus: Consensus, domain: Domain) -> None:
        problem, held = self.problem, self.held
        unit, columns = problem.unit[held], 1 + np.arange(len(held))
        cost = consensus.prices(self.day)
        cost[: problem.assets] += problem.compiled.build_cost
        self.lp.set_costs(columns, cost[held] * unit)
        free = np.full(problem.uses, np.inf)
        lower, upper = np.r_[domain.lower, -free], np.r_[domain.upper, free]
        self.lp.bound_columns(columns, lower[held] / unit, upper[held] / unit)
        if len(self.piece_ends):
            middles = self.piece_ends - np.diff(self.piece_ends, prepend=0.0) / 2
            slopes = np.outer(consensus.rho[held] * unit**2, np.tile(middles, 2))
            self.lp.set_costs(np.arange(1 + len(held), self.width), slopes.ravel())
            centres = consensus.centres(self.day)[held] / unit
            self.lp.bound_rows(self.centre_rows, centres, centres)

    def _load(self, cuts: np.ndarray) -> None:
        if len(cuts):
            problem, pool = self.problem, self.pool
            by_asset = pool.slopes(cuts, self.held[self.held < problem.assets])
            by_total = np.zeros((len(cuts), problem.shared - problem.assets))
            slopes = np.hstack([by_asset, by_total, pool.budget_slope[cuts]])
            self._add_rows(pool.intercept[cuts], np.full(len(cuts), np.inf), 1.0, -slopes)
            self.loaded = np.r_[self.loaded, cuts]

    def _unload(self, leaving: np.ndarray) -> None:
        if leaving.any():
            self.lp.delete_rows(self.first_cut + np.flatnonzero(leaving))
            self.loaded = self.loaded[~leaving]

    def _solution(self, decisions: np.ndarray, optimum: Optimum) -> ScenarioSolution:
        duals = optimum.duals[self.first_cut :]
        binding = self.loaded[duals > 0]
        self.pool.last_used[binding] = self.pool.clock
        investment = self.problem.compiled.build_cost @ decisions[: self.problem.assets]
        cost, range_duals = float(investment + optimum.values[0]), optimum.duals[self.range_rows]
        return ScenarioSolution(decisions, cost, binding, duals[duals > 0], range_duals)
