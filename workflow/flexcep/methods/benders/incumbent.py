"""From whole units to a plan with a dispatch that meets every hard constraint."""

import math
from collections.abc import Callable

import numpy as np

from flexcep.methods.benders.crumbs import has_crumbs, without_crumbs
from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.margin import with_margin
from flexcep.methods.benders.master.problem import MasterSolution
from flexcep.methods.benders.relaxation import Relaxation, RelaxedSolution, StoppingRule
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.outcome import Solution
from flexcep.problem import LEAST_GAP, Iterate, Operation, label, one_way, settle


class Incumbent:
    """Keeps the best plan so far, and passes each better one to `found`.

    A plan that was settled on the means of groups is not passed on.
    """

    def __init__(self, relaxation: Relaxation, found: Callable[[Solution], object]) -> None:
        self.relaxation = relaxation
        self.found = found
        self.gap = max(min(relaxation.options.gap / 2, TUNING.plan_gap), LEAST_GAP)
        self.best: Iterate | None = None
        self.cost = math.inf
        """Of the best plan on the days of the rounds, in M$/year. It is never above `upper`."""
        self.upper = math.inf
        """Of the best plan on the case's own days. It is a bound, unless links burn energy."""
        self.is_rough = False
        """Whether a better dispatch of it was not looked for to the end."""

    def begin(self, earlier: Solution | None) -> None:
        """Take up an earlier run's best plan, and dispatch each starting plan as it stands.

        So the result is never dearer than any of them.
        """
        relaxation, compiled = self.relaxation, self.relaxation.compiled
        if earlier:
            self.best = relaxation.evaluate(compiled.build(earlier.plan))
            self.lower_to(earlier.cost / compiled.million)
        for build in map(compiled.build, relaxation.options.starts):
            if compiled.meets_rules(build):
                self.dispatch(build)

    def dispatch(self, build: np.ndarray) -> None:
        """Settle a given plan on the case's own days, and keep it if it is the cheapest."""
        self.settle(build)

    def lower_to(self, cost: float) -> None:
        """Learn of a plan that costs this much on the case's own days."""
        self.cost, self.upper = min(self.cost, cost), min(self.upper, cost)

    def fit_continuous(
        self, build: np.ndarray, centre: Iterate, gap: float = 0.0, rounds: float = math.inf
    ) -> RelaxedSolution | None:
        """Fit the continuous sizes to the whole units of `build`, unless they cannot be best."""
        domain = self.relaxation.quantities.with_units(
            self.relaxation.compiled.round_and_clip(build)
        )
        stopping = StoppingRule(gap=gap or self.gap, rounds=rounds, exhaustive=False)
        return self._fit(domain, centre, stopping)

    def fit_nearby(
        self, build: np.ndarray, centre: Iterate, gap: float = 0.0, rounds: float = math.inf
    ) -> None:
        """A quicker `fit_continuous` that may miss the best: the sizes stay near their values."""
        domain = self.relaxation.quantities.beside(self.relaxation.compiled.round_and_clip(build))
        self._fit(domain, centre, StoppingRule(gap=gap or self.gap, rounds=rounds, proves=False))

    def _fit(
        self, domain: Domain, centre: Iterate, stopping: StoppingRule
    ) -> RelaxedSolution | None:
        relaxation, gap = self.relaxation, stopping.gap
        with relaxation.keeping_back():
            relaxed = relaxation.converge(domain, centre, stopping.below(self.cost))
            value = relaxation.penalties.value
            if relaxed and max(relaxed.bound, value(relaxed.centre)) < self.cost:
                tidy = without_crumbs(relaxation, domain, relaxed)
                build = with_margin(relaxation, domain, tidy, gap)
                self.settle(build, TUNING.settling_share * gap)
        return relaxed

    def settle_without_crumbs(self, build: np.ndarray) -> None:
        """Settle a plan that was not fitted here, or else one like it that has no crumbs."""
        relaxation = self.relaxation
        if has_crumbs(relaxation.compiled, build):
            trial = Incumbent(relaxation, lambda _: None)
            trial.lower_to(self.cost)
            trial.settle(build)
            if trial.best is None:
                return
            most = trial.cost + TUNING.crumb_gap_share * relaxation.options.gap * abs(trial.cost)
            self.fit_nearby(build, trial.best, rounds=0)
            if self.cost <= most:
                return
        self.settle(build)

    def settle(self, build: np.ndarray, gap: float = LEAST_GAP) -> None:
        """Dispatch a fixed plan to within `gap` of its best, and keep it if it is the cheapest."""
        values, gap = None, max(gap, LEAST_GAP)
        try:
            for point, cost, dispatch in settle(build, self.relaxation, self.cost, gap):
                if cost < self.cost:
                    self.best, self.cost, values = point, cost, dispatch
        finally:  # Also when time runs out between two rounds
            if values is not None and not self.relaxation.is_grouped:
                self.upper, self.is_rough = self.cost, gap > LEAST_GAP
                self.pass_on(self._operation(build, values()))

    def polish(self) -> None:
        """Settle the best plan to the end. Most plans are soon beaten, so that waits till last."""
        if self.best and self.is_rough:
            self.relaxation.penalties.resume(self.best)
            self.settle(self.best.build)

    def master_at(self, build: np.ndarray) -> MasterSolution:
        """The budgets and prices that the cuts give a plan which has been settled."""
        solution = self.relaxation.solve_master(self.relaxation.quantities.only(build))
        assert solution is not None
        return solution

    def pass_on(self, settled: Operation) -> None:
        """Make a solution of a dispatch. It costs more if its links have been burning energy."""
        if operation := one_way(settled, self.relaxation.options):
            compiled, million = operation.compiled, operation.compiled.million
            cost, gross = float(million * operation.cost), float(million * operation.gross)
            self.found(Solution(compiled.plan(operation.build), label(operation), cost, gross))

    def _operation(self, build: np.ndarray, values: np.ndarray) -> Operation:
        """Its nodal prices are the cuts', averaged with the master's duals."""
        compiled, solution = self.relaxation.compiled, self.master_at(build)
        prices = self.relaxation.master.pool.mean_prices(solution.cuts, solution.weights)
        return Operation(compiled, build, self.cost, values, prices, solution.use_price)
