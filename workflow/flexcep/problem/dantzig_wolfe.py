"""The best dispatch of a fixed plan under the rows that couple its days, by Dantzig-Wolfe.

    solve the days --> add their dispatches to the restricted master --> near the bound? --> end
          ^                                                                   | no
          +------------- at prices, or within budgets ------------------------+

A pricing round is at the restricted master's duals. If there is a guess at them, they stay in a
box about the best prices so far (Marsten, Hogan and Blankenship, 1975).

Days that have cuts in a Benders master get its budgets in every other round, and its bound. Those
budgets are often right at once, but mend only one day at a time when they are not.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from flexcep.problem.iterate import Iterate
from flexcep.problem.penalties import Penalties
from flexcep.problem.pricing import PricingRound
from flexcep.problem.restricted_master import RestrictedMaster
from flexcep.problem.settings import TUNING
from flexcep.problem.stages import FirstStage, SubproblemResult
from flexcep.problem.subproblems import Subproblems

Columns = tuple[list[SubproblemResult], list[sparse.csr_array]]
"""By day: its result, and its dispatch as one row over the model's columns, less the angles."""


class Allocation(NamedTuple):
    """Any budgets for the days to try, and a lower bound on the plan's cost in M$/year."""

    budgets: np.ndarray | None
    bound: float


class Days(Protocol):
    """What generates the columns."""

    subproblems: Subproblems
    penalties: Penalties

    def allocate(self, build: np.ndarray) -> Allocation: ...

    def columns(self, first_stage: FirstStage) -> Columns: ...


class AllDays:
    """The case's own days, however many. None stays in the solver, so none has cuts or budgets."""

    def __init__(self, subproblems: Subproblems, before_round: Callable[[], None]) -> None:
        self.subproblems, self.before_round = subproblems, before_round
        self.penalties = penalties = Penalties(subproblems.whole)
        budgeted = subproblems.whole.budgeted
        penalties.excess[budgeted] = penalties.highest[budgeted]

    def allocate(self, build: np.ndarray) -> Allocation:
        return Allocation(None, -math.inf)

    def columns(self, first_stage: FirstStage) -> Columns:
        self.before_round()
        return self.subproblems.solve_all_days(first_stage, with_dispatch=True)


class DantzigWolfe:
    """Costs are in M$/year. It may be run again, to a smaller gap."""

    def __init__(self, days: Days, build: np.ndarray) -> None:
        self.days, self.build = days, build
        self.penalties, self.compiled = days.penalties, days.penalties.compiled
        self.master = RestrictedMaster(days.penalties, days.subproblems.options)
        self.rounds = 0
        self.bound, self.cost = -math.inf, math.inf
        self.best: Iterate | None = None
        self.best_values: Callable[[], sparse.csr_array] = self.master.values()
        """The cheapest combination so far that meets every hard constraint, and its dispatch."""
        self.centre: PricingRound | None = None
        self.radius = np.zeros(0)
        """The box, if there is one: the round with the highest dual value, and how far from it."""

    def run(self, cutoff: float, gap: float) -> None:
        """Go on until the cost is within `gap` of the least, or cannot come under `cutoff`."""
        for _ in range(TUNING.dispatch_rounds):
            budgets, bound = self.days.allocate(self.build)
            self.bound = max(self.bound, bound)
            if self.bound >= min(cutoff, self.cost):
                return
            # Penalties only rise here, until nothing is violated or they are at their highest.
            if self._has_converged(gap) and not self.penalties.enforce(self.master.point):
                return
            if budgets is not None and self.rounds % 2 == 0:
                self._add_columns(self.penalties.first_stage(self.build, budgets))
            elif self.centre:
                self._step_in_box(self.centre)
            else:
                self.price(self.build, self.master.use_price)

    def price(self, build: np.ndarray, use_price: np.ndarray) -> PricingRound:
        """One pricing round. Its plan may differ from earlier ones in continuous sizes."""
        first_stage = self.penalties.at_prices(build, use_price)
        return PricingRound(self.compiled, first_stage, self._add_columns(first_stage))

    def start_from(self, use_price: np.ndarray) -> None:
        """Centre the box on a guess at the prices. Plans that were priced become one."""
        if self.rounds:
            self.build, self.best, self.cost = self.master.merge_plans(), None, math.inf
        self.centre = self.price(self.build, use_price)
        self.bound, self.radius = self.centre.bound, self._first_radius(self.centre.use_price)

    def prices_near(self, use_price: np.ndarray) -> np.ndarray:
        """The best prices in a box of the first size, by the columns so far."""
        return self.master.prices_in_box(use_price, self._first_radius(use_price))

    def _add_columns(self, first_stage: FirstStage) -> list[SubproblemResult]:
        results, dispatches = self.days.columns(first_stage)
        self.master.add(first_stage.build, results, dispatches)
        self.rounds += 1
        if (cost := self.penalties.true_cost(self.master.point)) < self.cost:
            self.cost, self.best, self.best_values = cost, self.master.point, self.master.values()
        return results

    def _has_converged(self, gap: float) -> bool:
        value = self.penalties.value(self.master.point) if self.rounds else math.inf
        return value - self.bound <= gap * max(abs(self.bound), 1e-3) < math.inf

    def _step_in_box(self, centre: PricingRound) -> None:
        """The box grows in each price that it held back, if the step has paid."""
        pricing = self.price(self.build, self.master.prices_in_box(centre.use_price, self.radius))
        if pricing.bound > centre.bound:
            held_back = np.abs(pricing.use_price - centre.use_price) > 0.99 * self.radius
            self.radius = self.radius * np.where(held_back, TUNING.box_growth, 1.0)
            self.centre, self.bound = pricing, pricing.bound

    def _first_radius(self, use_price: np.ndarray) -> np.ndarray:
        return TUNING.box * use_price + TUNING.least_box * self.penalties.unit
