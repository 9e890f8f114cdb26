"""The restricted master of a Dantzig-Wolfe decomposition over the dispatches of a plan.

Dispatch i is of day d(i), with cost c_i and use u_i (budget,). With the days' probabilities p,

    min   sum_k investment_k t_k + sum_i p_d(i) c_i s_i + penalty @ e
    s.t.  sum_(i of plan k and day d) s_i = t_k         for every plan and day
          sum_k t_k = 1
          sum_i p_d(i) u_i s_i - e <= allowance         its duals are `use_price`
          s, t, e >= 0

There is one plan k, or a few with the same whole units.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from flexcep.problem.backend import open_lp
from flexcep.problem.compiled import BLOCK_MW
from flexcep.problem.iterate import Iterate
from flexcep.problem.penalties import Penalties
from flexcep.problem.settings import SolverOptions
from flexcep.problem.stages import FirstStage, SubproblemResult

COMBINED = ("cost", "use", "gross_use", "overload_mw")


class ConvexCombination:
    """A convex combination of a day's dispatches is a dispatch, and can meet budgets exactly.

    Cuts alone would take tens of rounds to find budgets that every day can keep to the last MWh.
    """

    def __init__(self, penalties: Penalties, options: SolverOptions, kept: int = 4) -> None:
        """A dispatch that the combination has no use for is dropped after `kept` rounds."""
        self.penalties, self.options, self.kept = penalties, options, kept
        self.builds: list[np.ndarray] = []
        self.plan, self.day, self.age = np.zeros((3, 0), int)
        self.totals: dict[str, np.ndarray] = {}
        """What each dispatch comes to, in the fields that are `COMBINED`."""
        self.dispatches: list[sparse.csr_array] = []
        self.use_price = np.zeros(penalties.compiled.budgeted.sum())
        """(budget,): the duals of the allowances in the last combination, in $/MWh."""

    def add(
        self,
        first_stage: FirstStage,
        results: list[SubproblemResult],
        dispatches: list[sparse.csr_array],
    ) -> Iterate:
        """Take a round's results, and return the cheapest combination at the current penalties."""
        self._append(first_stage.build, results, dispatches)
        penalty = self.penalties.excess[self.penalties.compiled.budgeted]
        shares, self.use_price = self._solve(np.zeros_like(penalty), penalty)
        self.shares = shares / np.bincount(self.day, shares)[self.day]
        self._keep(np.flatnonzero((self.shares > 0) | (self.age < self.kept)))
        weights = self._weights()
        combined = {name: weights @ totals for name, totals in self.totals.items()}
        results = [
            replace(result, **{name: combined[name][day] for name in COMBINED})
            for day, result in enumerate(results)
        ]
        return Iterate.of(self.penalties.compiled, replace(first_stage, build=self.build), results)

    @property
    def build(self) -> np.ndarray:
        """The combination's plan. What all plans have alike, it has exactly."""
        shares = np.bincount(self.plan, self.shares, len(self.builds))
        builds = np.array(self.builds)
        return (shares @ builds / shares.sum()).clip(builds.min(axis=0), builds.max(axis=0))

    def freeze(self) -> None:
        """Let the combination's plan be the only one, with the combination as its dispatch."""
        if len(self.builds) > 1:
            weights, self.builds = self._weights(), [self.build]
            combined = weights @ sparse.vstack(self.dispatches, format="csr")
            self.totals = {name: weights @ totals for name, totals in self.totals.items()}
            self.day = np.arange(weights.shape[0])
            self.dispatches = [combined[[day]] for day in self.day]
            self.plan, self.age = np.zeros((2, len(self.day)), int)
            self.shares = np.ones(len(self.day))

    def prices_between(self, lowest: np.ndarray, highest: np.ndarray) -> np.ndarray:
        """The best prices in a box, by the dispatches so far. One that nothing pays stays least."""
        shares, use_price = self._solve(lowest, highest)
        self.age[shares > 0] = 0
        is_paid = self.totals["gross_use"].sum(axis=0)[self.penalties.compiled.budgeted] > 0
        return np.where(is_paid, use_price, lowest)

    def dispatch(self) -> Callable[[], np.ndarray]:
        """Gives the present combination by (day, column), which is too large to work out idly."""
        weights, dispatches = self._weights(), self.dispatches
        return lambda: (weights @ sparse.vstack(dispatches, format="csr")).toarray()

    def _weights(self) -> sparse.csr_array:
        """The shares by (day, dispatch)."""
        return sparse.csr_array((self.shares, (self.day, np.arange(len(self.day)))))

    def _append(
        self, build: np.ndarray, results: list[SubproblemResult], dispatches: list[sparse.csr_array]
    ) -> None:
        plan = next((k for k, b in enumerate(self.builds) if np.array_equal(b, build)), None)
        if plan is None:
            plan = len(self.builds)
            self.builds.append(build)
        self.plan = np.r_[self.plan, np.full(len(results), plan)]
        self.day = np.r_[self.day, np.arange(len(results))]
        self.age = np.r_[self.age + 1, np.zeros(len(results), int)]
        self.dispatches = self.dispatches + dispatches
        for name in COMBINED:
            new = np.array([getattr(result, name) for result in results])
            self.totals[name] = np.concatenate([self.totals.get(name, new[:0]), new])

    def _keep(self, kept: np.ndarray) -> None:
        self.plan, self.day, self.age = self.plan[kept], self.day[kept], self.age[kept]
        self.shares = self.shares[kept]
        self.totals = {name: totals[kept] for name, totals in self.totals.items()}
        self.dispatches = [self.dispatches[i] for i in kept]

    def _solve(self, lowest: np.ndarray, highest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shares and the duals, if excess costs `highest` and what is left earns `lowest`."""
        penalties, compiled = self.penalties, self.penalties.compiled
        budgeted, block = compiled.budgeted, BLOCK_MW * compiled.case.periods
        days, kinds, count = len(compiled.probability), budgeted.sum(), len(self.day)
        cost, use, overload_mw = (self.totals[name] for name in ("cost", "use", "overload_mw"))
        use, paid = compiled.counted(use), penalties.excess.copy()
        paid[budgeted] = lowest
        weight = compiled.probability[self.day]
        investment = np.array(self.builds) @ compiled.build_cost
        costs = np.r_[
            weight * (cost + compiled.to_money * (use @ paid + penalties.overload * overload_mw)),
            investment - investment[0],
            compiled.to_money * block * (highest - lowest),
        ]
        plans = len(self.builds)
        places = self.plan * days + self.day, range(count)
        matrix = sparse.block_array(
            [
                [
                    sparse.csr_array((np.ones(count), places), (plans * days, count)),
                    -sparse.kron(sparse.eye_array(plans), np.ones((days, 1))),
                    None,
                ],
                [None, np.ones((1, plans)), None],
                [days * weight * use[:, budgeted].T / block, None, -days * np.eye(kinds)],
            ],
            format="csr",
        )
        sums = np.r_[np.zeros(plans * days), 1.0]

        # Times the count of days, so that the solver's tolerances mean the same for any count.
        lp = open_lp(self.options.solver, self.options.threads)
        none = sparse.csc_array((0, len(costs)))
        lp.add_columns(days * costs, np.zeros(len(costs)), np.full(len(costs), np.inf), none)
        allowance = days * (compiled.allowance - penalties.reserve)[budgeted] / block
        lp.add_rows(np.r_[sums, np.full(kinds, -np.inf)], np.r_[sums, allowance], matrix)
        optimum = lp.resolve()
        assert optimum is not None
        use_price = lowest - optimum.duals[len(sums) :] / (compiled.to_money * block)
        return optimum.values[:count].clip(min=0), use_price
