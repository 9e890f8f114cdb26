"""The restricted master of a Dantzig-Wolfe decomposition: the best combination of dispatches.

Dispatch i is of day d(i), with cost c_i and use u_i (budget,). With the days' probabilities p,

    min   sum_k investment_k t_k + sum_i p_d(i) c_i s_i + penalty @ e
    s.t.  sum_(i of plan k and day d) s_i = t_k         for every plan and day
          sum_k t_k = 1
          sum_i p_d(i) u_i s_i - e <= allowance         its duals are `use_price`
          s, t, e >= 0

There is one plan k, or a few with the same whole units. The model is then linear, so a convex
combination of them is a plan with a dispatch, and it can meet an allowance exactly.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from flexcep.errors import FlexcepError
from flexcep.problem.backend import LinearProgram, open_lp
from flexcep.problem.compiled import BLOCK_MW
from flexcep.problem.iterate import Iterate
from flexcep.problem.penalties import Penalties
from flexcep.problem.settings import TUNING, SolverOptions
from flexcep.problem.stages import SubproblemResult

COMBINED = ("cost", "use", "gross_use", "overload_mw")


class Combination(NamedTuple):
    weights: np.ndarray
    prices: np.ndarray
    """What a unit more of each allowance would save."""


class RestrictedMaster:
    """Its columns are the dispatches that have been of use lately."""

    point: Iterate
    """The cheapest combination, at the penalties of the last `add`."""
    use_price: np.ndarray
    """(budget,): its duals, in $/MWh."""

    def __init__(self, penalties: Penalties, options: SolverOptions) -> None:
        self.penalties, self.compiled, self.options = penalties, penalties.compiled, options
        self.builds: list[np.ndarray] = []
        self.plan, self.day, self.idle_rounds = np.zeros((3, 0), int)
        self.shares = np.zeros(0)
        self.dispatches: list[sparse.csr_array] = []
        self.totals: dict[str, np.ndarray] = {}
        """What each dispatch comes to, in the fields that are `COMBINED`."""

    def add(
        self, build: np.ndarray, results: list[SubproblemResult], dispatches: list[sparse.csr_array]
    ) -> None:
        """Take a column for each day, and solve."""
        self._append(build, results, dispatches)
        penalty = self.penalties.excess[self.compiled.budgeted]
        shares, self.use_price = self._solve(np.zeros_like(penalty), penalty)
        self.shares = shares / np.bincount(self.day, shares)[self.day]
        self._keep(np.flatnonzero((shares > 0) | (self.idle_rounds < TUNING.column_patience)))
        combined = self._combined_totals()
        results = [
            replace(result, **{name: combined[name][day] for name in COMBINED})
            for day, result in enumerate(results)
        ]
        first_stage = self.penalties.first_stage(self._combined_build(), None)
        self.point = Iterate.of(self.compiled, first_stage, results)

    def values(self) -> Callable[[], sparse.csr_array]:
        """Gives the present combination by (day, column), which is too large to work out idly."""
        used = np.flatnonzero(self.shares)
        shares, day, rows = self.shares[used], self.day[used], [self.dispatches[i] for i in used]
        return lambda: _by_day(shares, day) @ sparse.vstack(rows, format="csr")

    def prices_in_box(self, centre: np.ndarray, radius: np.ndarray) -> np.ndarray:
        """The best prices near some, by the columns so far. One that nothing pays stays least."""
        budgeted = self.compiled.budgeted
        lowest = (centre - radius).clip(min=0)
        highest = np.minimum(centre + radius, self.penalties.highest[budgeted])
        shares, use_price = self._solve(lowest, highest)
        self.idle_rounds[shares > 0] = 0
        return np.where(self.totals["gross_use"].sum(axis=0)[budgeted] > 0, use_price, lowest)

    def merge_plans(self) -> np.ndarray:
        """Let the combination's plan be the only one, with the combination as its dispatch."""
        if len(self.builds) > 1:
            merged = self.values()()
            self.builds, self.totals = [self.point.build], self._combined_totals()
            self.day = np.arange(merged.shape[0])
            self.dispatches = [merged[[day]] for day in self.day]
            self.plan, self.idle_rounds = np.zeros((2, len(self.day)), int)
            self.shares = np.ones(len(self.day))
        return self.point.build

    def _combined_build(self) -> np.ndarray:
        """What all plans have alike, it has exactly."""
        shares, builds = (
            np.bincount(self.plan, self.shares, len(self.builds)),
            np.array(self.builds),
        )
        return (shares @ builds / shares.sum()).clip(builds.min(axis=0), builds.max(axis=0))

    def _combined_totals(self) -> dict[str, np.ndarray]:
        weights = _by_day(self.shares, self.day)
        return {name: weights @ totals for name, totals in self.totals.items()}

    def _append(
        self, build: np.ndarray, results: list[SubproblemResult], dispatches: list[sparse.csr_array]
    ) -> None:
        plan = next((k for k, b in enumerate(self.builds) if np.array_equal(b, build)), None)
        if plan is None:
            plan = len(self.builds)
            self.builds.append(build)
        self.plan = np.r_[self.plan, np.full(len(results), plan)]
        self.day = np.r_[self.day, np.arange(len(results))]
        self.idle_rounds = np.r_[self.idle_rounds + 1, np.zeros(len(results), int)]
        self.dispatches = self.dispatches + dispatches
        for name in COMBINED:
            new = np.array([getattr(result, name) for result in results])
            self.totals[name] = np.concatenate([self.totals.get(name, new[:0]), new])

    def _keep(self, kept: np.ndarray) -> None:
        self.plan, self.day = self.plan[kept], self.day[kept]
        self.idle_rounds, self.shares = self.idle_rounds[kept], self.shares[kept]
        self.totals = {name: totals[kept] for name, totals in self.totals.items()}
        self.dispatches = [self.dispatches[i] for i in kept]

    def _solve(self, lowest: np.ndarray, highest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shares and the duals, if excess costs `highest` and what is left earns `lowest`."""
        penalties, compiled, budgeted = self.penalties, self.compiled, self.compiled.budgeted
        days, plans, count = len(compiled.probability), len(self.builds), len(self.day)
        cost, use, overload_mw = (self.totals[name] for name in ("cost", "use", "overload_mw"))
        use, paid = compiled.counted(use), penalties.excess.copy()
        paid[budgeted] = lowest
        cost = cost + compiled.to_money * (use @ paid + penalties.overload * overload_mw)
        investment = np.array(self.builds) @ compiled.build_cost
        of_days = _by_day(np.ones(count), self.plan * days + self.day, plans * days)
        of_plans = sparse.kron(sparse.eye_array(plans), np.ones((days, 1)))

        # Times the count of days, so that the solver's tolerances mean the same for any count.
        weight, block = days * compiled.probability[self.day], BLOCK_MW * compiled.case.periods
        weights, prices = _combine(
            open_lp(self.options.solver, self.options.threads),
            cost=np.r_[weight * cost, days * (investment - investment[0])],
            convexity=sparse.block_array([[of_days, -of_plans], [None, np.ones((1, plans))]]),
            use=np.pad(weight * use[:, budgeted].T / block, ((0, 0), (0, plans))),
            allowance=days * (compiled.allowance - penalties.tightening)[budgeted] / block,
            penalty=compiled.to_money * block * (highest - lowest),
        )
        return weights[:count], lowest + prices / (compiled.to_money * block)


def cheapest_combination(
    cost: np.ndarray, excess: np.ndarray, options: SolverOptions, penalty: float = np.inf
) -> Combination:
    """The same for dispatches of all days at once, whose `excess` is by (allowance, dispatch).

    Each weight is scaled by its dispatch's excess, so that the solver's tolerance hides none.
    """
    scale = 1 / np.sqrt(np.abs(excess).max(axis=0, initial=1.0))
    weights, prices = _combine(
        open_lp(options.solver, options.threads, scaled=False),
        cost=cost * scale,
        convexity=sparse.csr_array(scale[None]),
        use=excess * scale,
        allowance=np.zeros(len(excess)),
        penalty=np.full(len(excess), penalty),
    )
    return Combination(weights * scale / (weights @ scale), prices.clip(min=0))


def _combine(
    lp: LinearProgram,
    cost: np.ndarray,
    convexity: sparse.sparray,
    use: np.ndarray,
    allowance: np.ndarray,
    penalty: np.ndarray,
) -> Combination:
    """The last row of `convexity` sums to one, and the others to zero."""
    sums, is_priced = np.r_[np.zeros(convexity.shape[0] - 1), 1.0], np.isfinite(penalty)
    costs = np.r_[cost, penalty[is_priced]]
    matrix = sparse.block_array([[convexity, None], [use, -np.eye(len(use))[:, is_priced]]])
    lp.add_columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf))
    lp.add_rows(np.r_[sums, allowance - np.inf], np.r_[sums, allowance], matrix.tocsr())
    if (optimum := lp.resolve()) is None:
        raise FlexcepError("The solver finds no combination of dispatches, although one holds")
    return Combination(optimum.values[: len(cost)].clip(min=0), -optimum.duals[len(sums) :])


def _by_day(values: np.ndarray, day: np.ndarray, days: int = 0) -> sparse.csr_array:
    """(day, dispatch)"""
    shape = days or day.max() + 1, len(day)
    return sparse.csr_array((values, np.array([day, np.arange(len(day))], np.int32)), shape)
