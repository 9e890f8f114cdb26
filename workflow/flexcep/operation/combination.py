"""The restricted master of a Dantzig-Wolfe decomposition over a fixed plan's dispatches.

Dispatch i is of day d(i), with cost c_i and use u_i (budget,). With the days' probabilities p,

    min   sum_i p_d(i) c_i s_i + penalty @ e
    s.t.  sum_(i of day d) s_i = 1                      for every day
          sum_i p_d(i) u_i s_i - e <= allowance         its duals are `use_price`
          s, e >= 0
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from flexcep.operation.backend import open_lp
from flexcep.operation.compiled import BLOCK_MW
from flexcep.operation.iterate import Iterate
from flexcep.operation.penalties import Penalties
from flexcep.operation.settings import SolverOptions
from flexcep.operation.stages import FirstStage, SubproblemResult

COMBINED = ("cost", "use", "gross_use", "overload_mw")


class ConvexCombination:
    """A convex combination of a day's dispatches is a dispatch, and can meet budgets exactly.

    Cuts alone would take tens of rounds to find budgets that every day can keep to the last MWh.
    """

    def __init__(self, penalties: Penalties, options: SolverOptions) -> None:
        self.penalties, self.options = penalties, options
        self.day = np.zeros(0, int)
        self.results: list[SubproblemResult] = []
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
        self.day = np.r_[self.day, np.arange(len(results))]
        self.results += results
        self.dispatches = self.dispatches + dispatches
        self.shares = self._best_shares()
        # An old dispatch that the combination has no use for would only take up memory.
        age = np.arange(len(self.day))[::-1] // len(results)
        kept = np.flatnonzero((self.shares > 0) | (age < 4))
        self.day, self.shares = self.day[kept], self.shares[kept]
        self.results = [self.results[i] for i in kept]
        self.dispatches = [self.dispatches[i] for i in kept]
        weights = self._weights()
        combined = {
            name: weights @ np.array([getattr(a, name) for a in self.results]) for name in COMBINED
        }
        results = [
            replace(result, **{name: combined[name][day] for name in COMBINED})
            for day, result in enumerate(results)
        ]
        return Iterate.of(self.penalties.compiled, first_stage, results)

    def dispatch(self) -> Callable[[], np.ndarray]:
        """Gives the present combination by (day, column), which is too large to work out idly."""
        weights, dispatches = self._weights(), self.dispatches
        return lambda: (weights @ sparse.vstack(dispatches, format="csr")).toarray()

    def _weights(self) -> sparse.csr_array:
        """The shares by (day, dispatch)."""
        return sparse.csr_array((self.shares, (self.day, np.arange(len(self.day)))))

    def _best_shares(self) -> np.ndarray:
        penalties, compiled = self.penalties, self.penalties.compiled
        budgeted, block = compiled.budgeted, BLOCK_MW * compiled.case.periods
        days, kinds, count = len(compiled.probability), budgeted.sum(), len(self.day)
        cost, use, overload_mw = (
            np.array([getattr(result, name) for result in self.results])
            for name in ("cost", "use", "overload_mw")
        )
        broken = use[:, ~budgeted] @ penalties.excess[~budgeted] + penalties.overload * overload_mw
        weight = compiled.probability[self.day]
        costs = np.r_[
            weight * (cost + compiled.to_money * broken),
            compiled.to_money * block * penalties.excess[budgeted],
        ]
        each_day = sparse.csr_array((np.ones(count), (self.day, range(count))), (days, len(costs)))
        uses = sparse.csr_array(np.c_[weight * use[:, budgeted].T / block, -np.eye(kinds)])

        lp = open_lp(self.options.solver, self.options.threads)
        none = sparse.csc_array((0, len(costs)))
        lp.add_columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), none)
        lp.add_rows(np.ones(days), np.ones(days), each_day)
        lp.add_rows(np.full(kinds, -np.inf), compiled.allowance[budgeted] / block, uses)
        optimum = lp.resolve()
        assert optimum is not None
        self.use_price = -optimum.duals[days:] / (compiled.to_money * block)
        shares = optimum.values[:count].clip(min=0)
        return shares / np.bincount(self.day, shares)[self.day]
