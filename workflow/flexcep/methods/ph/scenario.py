"""A day's scenario problem: investments of its own, with Benders cuts in place of its dispatch.

In the decisions q = (investments x, technology totals, uses u), it is

    min   annual_cost @ x + z + price @ q + rho / 2 @ (q - centre)^2
    s.t.  z >= intercept_i + slope_i @ x + budget_slope_i @ u       for each cut i of the day

with the quadratic term made piecewise linear. With the dispatch inside, a solve is ten times as
long, since every investment then has a row in every period. The cuts hold under any weights and
multipliers, so they carry over between iterations.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flexcep.methods.outcome import Options
from flexcep.methods.ph.bundle import Bundle
from flexcep.methods.ph.consensus import Terms
from flexcep.methods.ph.minorant import Minorant
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.methods.ph.settings import TUNING
from flexcep.methods.ph.wheel.messages import Cut
from flexcep.problem import FirstStage, Subproblem
from flexcep.problem.backend import Optimum, open_lp

CUT_TOLERANCE = 1e-7
"""A remembered cut that is violated by less than this share of the cost stays out of the solver."""
ZERO_TOLERANCE = 1e-9


@dataclass(frozen=True)
class ScenarioSolution:
    """What a day would build and use under some terms, were units divisible."""

    decisions: np.ndarray
    cost: float
    """Investment and operation in M$/year, without the terms. The cuts never overstate it."""
    cuts: np.ndarray
    cut_duals: np.ndarray
    range_duals: np.ndarray


class ScenarioProblem:
    """Columns: the operating cost, the decisions held, then the pieces of their proximal terms.

    Rows: the totals, the rules, the range of each use, each decision's distance from its
    centre, then the cuts that have been binding lately. The solver counts in `problem.unit`s.
    """

    def __init__(
        self, problem: HedgingProblem, position: int, options: Options, proximal: bool
    ) -> None:
        self.problem = problem
        self.options = options
        self.pool = Bundle(problem.compiled)
        use_units = problem.unit[problem.shared :, None]
        self.ranges = np.vstack([end / use_units for end in problem.compiled.use_range(position)])
        """The least of each use and then the most: slopes in the investments, and a constant."""
        pieces = TUNING.pieces if proximal else 0
        self.edges = TUNING.finest_piece * TUNING.piece_ratio ** np.arange(pieces)
        self.held = np.zeros(0, int)
        self.cuts = np.zeros(0, int)
        self.waiting: list[int] = []

    def add_cut(self, cut: Cut) -> None:
        """Take the cut that a dispatch of this day gave."""
        slot = self.pool.keep(cut)
        self._unload(self.cuts == slot)
        self.waiting.append(slot)

    def dispatch(self, day: Subproblem, decisions: np.ndarray, multipliers: np.ndarray) -> Cut:
        """Dispatch the day with these investments, and with these uses as its budgets."""
        problem, compiled = self.problem, self.problem.compiled
        scale = multipliers + problem.worth[problem.shared :]
        price = problem.highest_price.copy()
        price[compiled.budgeted] = np.minimum(
            price[compiled.budgeted],
            (multipliers + TUNING.price_margin * scale) / compiled.to_money,
        )
        budgets = np.broadcast_to(decisions[problem.shared :], (problem.days, problem.uses))
        found = day.solve(
            FirstStage(decisions[: problem.assets], budgets, price, problem.overload_price)
        )
        return Cut(
            found.intercept, found.slope, found.budget_slope, found.prices.astype(np.float32)
        )

    def solve(self, terms: Terms) -> ScenarioSolution | None:
        """The optimum under the cuts so far. None: the solver found none, or there is no cut."""
        if not self.pool.clock:
            return None
        problem = self.problem
        held = np.r_[np.flatnonzero(terms.held), problem.assets : len(problem.unit)].astype(int)
        if not len(self.cuts) or not np.array_equal(held, self.held):
            self._rebuild(held)
        self._unload(self.pool.clock - self.pool.last_used[self.cuts] > TUNING.cut_patience)
        self._load(np.setdiff1d(np.array(self.waiting, int), self.cuts))
        self.waiting = []
        self._set_objective(terms)
        while (optimum := self.lp.resolve()) is not None:
            decisions = np.zeros(len(problem.unit))
            decisions[held] = optimum.values[1 : 1 + len(held)] * problem.unit[held]
            shared = decisions[: problem.shared]
            shared[:] = np.where(
                shared < ZERO_TOLERANCE, 0, shared.clip(terms.domain.lower, terms.domain.upper)
            )
            excess = self.estimates(decisions) - optimum.values[0]
            excess[self.cuts] = 0.0
            violated = np.flatnonzero(excess > CUT_TOLERANCE * max(abs(optimum.values[0]), 1.0))
            if not len(violated):
                return self._solution(decisions, optimum)
            self._load(violated)
        return None

    def estimates(self, decisions: np.ndarray) -> np.ndarray:
        """The operating cost by each cut."""
        problem = self.problem
        return self.pool.values(decisions[: problem.assets], decisions[problem.shared :])

    def minorant(self, solution: ScenarioSolution) -> Minorant:
        """The cuts averaged by their duals: an affine minorant of operation and the priced uses.

        It has a slope for every candidate. One that a cut does not know is valued by its
        shortcut, at the averaged nodal prices.
        """
        pool, cuts, duals = self.pool, solution.cuts, solution.cut_duals
        slope = duals @ pool.slope[cuts]
        unknown = np.flatnonzero(np.isnan(slope))
        if len(unknown):
            prices = np.tensordot(duals, pool.prices[cuts], 1)
            slope[unknown] = pool.compiled.shortcut_slopes(
                prices[pool.compiled.bus[unknown]], unknown
            )
        by_range = solution.range_duals @ self.ranges
        return Minorant(duals @ pool.intercept[cuts] + by_range[-1], slope + by_range[:-1])

    def _rebuild(self, held: np.ndarray) -> None:
        """Start the solver's program afresh for another set of candidates."""
        self.lp = open_lp(self.options.solver, self.options.threads)
        self.held = held
        self.waiting += self.cuts.tolist()
        self.cuts = np.zeros(0, int)
        count, pieces = len(held), len(self.edges)
        self.width = 1 + count + 2 * count * pieces

        lengths = np.diff(self.edges, prepend=0.0)
        lengths[-1:] = np.inf
        free = np.full(1 + count, np.inf)
        self.lp.add_columns(
            np.r_[1.0, np.zeros(self.width - 1)],
            np.r_[-free, np.zeros(2 * count * pieces)],
            np.r_[free, np.tile(lengths, 2 * count)],
            sparse.csc_array((0, self.width)),
        )
        investment_rows = self._add_investment_rows()
        self.range_rows = np.arange(investment_rows - len(self.ranges), investment_rows)
        self.anchor_rows = investment_rows + np.arange(count if pieces else 0)
        self.first_cut = investment_rows + len(self.anchor_rows)
        if pieces:
            each = sparse.eye_array(count)
            by_piece = sparse.kron(each, np.repeat([[-1.0, 1.0]], pieces, axis=1))
            entries = sparse.hstack([sparse.csr_array((count, 1)), each, by_piece], format="csr")
            self.lp.add_rows(np.zeros(count), np.zeros(count), entries)

    def _add_investment_rows(self) -> int:
        problem = self.problem
        totals, uses = problem.shared - problem.assets, problem.uses
        investment_rows = np.pad(problem.investment_rows.toarray(), ((0, 0), (0, totals + uses)))
        investment_rows[:totals, problem.assets : problem.shared] = -np.eye(totals)
        ranges = np.pad(-self.ranges[:, :-1], ((0, 0), (0, totals + uses)))
        ranges[:, problem.shared :] = np.tile(np.diag(1 / problem.unit[problem.shared :]), (2, 1))
        least, most = problem.compiled.rules.lower, problem.compiled.rules.upper
        least_use, most_use = np.split(self.ranges[:, -1], 2)
        lower = np.r_[np.zeros(totals), least, least_use, np.full(uses, -np.inf)]
        upper = np.r_[np.zeros(totals), most, np.full(uses, np.inf), most_use]
        self._add_rows(lower, upper, 0.0, np.vstack([investment_rows, ranges])[:, self.held])
        return len(lower)

    def _add_rows(
        self, lower: np.ndarray, upper: np.ndarray, by_cost: float, by_quantity: np.ndarray
    ) -> None:
        entries = np.c_[np.full(len(lower), by_cost), by_quantity * self.problem.unit[self.held]]
        rows = sparse.csr_array(entries)
        rows.resize(len(lower), self.width)
        self.lp.add_rows(lower, upper, rows)

    def _set_objective(self, terms: Terms) -> None:
        problem, held = self.problem, self.held
        unit, columns = problem.unit[held], 1 + np.arange(len(held))
        cost = terms.price.copy()
        cost[: problem.assets] += problem.compiled.build_cost
        self.lp.set_costs(columns, cost[held] * unit)
        free = np.full(problem.uses, np.inf)
        lower, upper = np.r_[terms.domain.lower, -free], np.r_[terms.domain.upper, free]
        self.lp.bound_columns(columns, lower[held] / unit, upper[held] / unit)
        if terms.rho is not None and terms.centre is not None:
            middles = self.edges - np.diff(self.edges, prepend=0.0) / 2
            slopes = np.outer(terms.rho[held] * unit**2, np.tile(middles, 2))
            self.lp.set_costs(np.arange(1 + len(held), self.width), slopes.ravel())
            centre = terms.centre[held] / unit
            self.lp.bound_rows(self.anchor_rows, centre, centre)

    def _load(self, cuts: np.ndarray) -> None:
        if not len(cuts):
            return
        problem, pool = self.problem, self.pool
        by_asset = pool.slopes(cuts, self.held[self.held < problem.assets])
        by_total = np.zeros((len(cuts), problem.shared - problem.assets))
        slopes = np.hstack([by_asset, by_total, pool.budget_slope[cuts]])
        self._add_rows(pool.intercept[cuts], np.full(len(cuts), np.inf), 1.0, -slopes)
        self.cuts = np.r_[self.cuts, cuts]

    def _unload(self, leaving: np.ndarray) -> None:
        if leaving.any():
            self.lp.delete_rows(self.first_cut + np.flatnonzero(leaving))
            self.cuts = self.cuts[~leaving]

    def _solution(self, decisions: np.ndarray, optimum: Optimum) -> ScenarioSolution:
        duals = optimum.duals[self.first_cut :]
        cuts = self.cuts[duals > 0]
        self.pool.last_used[cuts] = self.pool.clock
        investment = self.problem.compiled.build_cost @ decisions[: self.problem.assets]
        cost = float(investment + optimum.values[0])
        return ScenarioSolution(
            decisions, cost, cuts, duals[duals > 0], optimum.duals[self.range_rows]
        )
