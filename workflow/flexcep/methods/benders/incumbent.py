"""From whole units to a plan with a dispatch that meets every hard constraint.

    whole units --> fit the continuous sizes --> dispatch --> the upper bound

While the rounds are on the means of groups, that gives only a *provisional* plan, which guides the
search. It counts once it has been dispatched on all days.
"""

import math
from collections.abc import Callable

import numpy as np

from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.master.problem import MasterSolution
from flexcep.methods.benders.relaxation import Relaxation, RelaxedSolution, StoppingRule
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.sizes import small_sizes, with_margin, without_small_sizes
from flexcep.methods.outcome import Solution
from flexcep.problem import LEAST_GAP, AllDays, DantzigWolfe, Iterate, Operation, label, one_way


class Incumbent:
    """Keeps the best plan so far, and passes each better one to `found`, if that is given."""

    def __init__(
        self, relaxation: Relaxation, found: Callable[[Solution], object] | None = None
    ) -> None:
        self.relaxation, self.found = relaxation, found
        self.gap = max(min(relaxation.options.gap / 2, TUNING.plan_gap), LEAST_GAP)
        self.best: Iterate | None = None
        self.cost = math.inf
        """Of the best plan on the days of the rounds. It is never above `upper`."""
        self.upper = math.inf
        """Of the best plan on the case's own days, in the linear model."""
        self.untried_starts = list(relaxation.options.starts)
        self._unfinished: list[tuple[DantzigWolfe, float]] = []
        """Dispatches that may yet lower `upper`, each with the gap to end at."""

    def begin(self, earlier: Solution | None) -> None:
        """Take up an earlier run's best plan, and dispatch each starting plan as it stands.

        So the result is never dearer than any of them.
        """
        compiled = self.relaxation.compiled
        if earlier:
            self.best = self.relaxation.evaluate(compiled.build(earlier.plan))
            self.lower_to(earlier.cost / compiled.million)
        while self.untried_starts:
            self._dispatch_start(compiled.build(self.untried_starts[0]))
            del self.untried_starts[0]

    def lower_to(self, cost: float) -> None:
        """Learn of a plan that costs this much on the case's own days."""
        self.cost, self.upper = min(self.cost, cost), min(self.upper, cost)

    def forget_provisional(self) -> None:
        """The groups have changed, so the best plan's point and provisional cost no longer hold."""
        self.best, self.cost = None, self.upper

    def fit_continuous(
        self, build: np.ndarray, centre: Iterate, gap: float = 0.0, rounds: float = math.inf
    ) -> RelaxedSolution | None:
        """Fit the continuous sizes to the whole units of `build`, unless they cannot be best."""
        units = self.relaxation.compiled.round_and_clip(build)
        stopping = StoppingRule(gap=gap or self.gap, rounds=rounds, exhaustive=False)
        return self._fit(self.relaxation.decisions.with_units(units), centre, stopping)

    def fit_nearby(
        self, build: np.ndarray, centre: Iterate, gap: float = 0.0, rounds: float = math.inf
    ) -> None:
        """A quicker `fit_continuous` that may miss the best: the sizes stay near their values."""
        domain = self.relaxation.decisions.beside(self.relaxation.compiled.round_and_clip(build))
        self._fit(domain, centre, StoppingRule(gap=gap or self.gap, rounds=rounds, proves=False))

    def dispatch(self, build: np.ndarray, gap: float = LEAST_GAP) -> None:
        """Dispatch a fixed plan on the days of the rounds, and keep it if it is the cheapest."""
        search = DantzigWolfe(self.relaxation, build)
        try:
            self._run(search, self.cost, max(gap, LEAST_GAP))
        finally:
            is_best = search.cost == self.upper < math.inf and not self.relaxation.is_grouped
            if is_best and gap > LEAST_GAP:
                self._unfinished.append((search, LEAST_GAP))

    def dispatch_without_small_sizes(self, build: np.ndarray) -> None:
        """Dispatch a plan that was not fitted here, or else one like it without its small sizes."""
        search = DantzigWolfe(self.relaxation, build)
        search.run(self.cost, LEAST_GAP)
        is_better = search.cost < self.cost
        if search.best and is_better and build[small_sizes(self.relaxation, build)].any():
            self.fit_nearby(build, search.best, rounds=0)
            share = TUNING.small_size_gap_share * self.relaxation.options.gap
            if self.cost <= search.cost + share * abs(search.cost):
                return
        self._keep(search)

    def on_all_days(self, build: np.ndarray) -> DantzigWolfe:
        relaxation = self.relaxation
        return DantzigWolfe(AllDays(relaxation.subproblems, relaxation.before_round), build)

    def verify(self, search: DantzigWolfe, gap: float, cutoff: float) -> None:
        """Run a dispatch `on_all_days` to `gap`, unless it costs more than `cutoff`."""
        self._run(search, min(cutoff, self.upper), gap)
        if search.bound < min(cutoff, self.upper):
            last_gap = max(TUNING.dispatch_share * self.relaxation.options.gap, LEAST_GAP)
            self._unfinished.append((search, last_gap))

    def polish(self) -> None:
        """Finish the dispatches. Most plans are soon beaten, so that waits till last."""
        while self._unfinished:
            search, gap = self._unfinished.pop()
            if search.best:
                search.penalties.resume(search.best)
            self._run(search, self.upper, gap)

    def _fit(
        self, domain: Domain, centre: Iterate, stopping: StoppingRule
    ) -> RelaxedSolution | None:
        relaxation, gap = self.relaxation, stopping.gap
        with relaxation.tightened():
            relaxed = relaxation.converge(domain, centre, stopping.below(self.cost))
            value = relaxation.penalties.value
            if relaxed and max(relaxed.bound, value(relaxed.centre)) < self.cost:
                tidy = without_small_sizes(relaxation, domain, relaxed)
                build = with_margin(relaxation, domain, tidy, gap)
                self.dispatch(build, TUNING.dispatch_share * gap)
        return relaxed

    def _dispatch_start(self, build: np.ndarray) -> None:
        """The means of groups rule the plan out, or give a guess at its prices."""
        if not self.relaxation.is_grouped:
            return self.dispatch(build)
        on_means = DantzigWolfe(self.relaxation, build)
        cutoff = self.upper + TUNING.guessing_gap * abs(self.upper)
        self._run(on_means, cutoff, TUNING.guessing_gap)
        if on_means.cost < cutoff:
            search = self.on_all_days(build)
            search.start_from(self._master_at(build).use_price)
            self._unfinished.append((search, LEAST_GAP))
            self._run(search, self.upper, self.gap)

    def _run(self, search: DantzigWolfe, cutoff: float, gap: float) -> None:
        try:
            search.run(cutoff, gap)
        finally:  # Also when time runs out between two rounds
            self._keep(search)

    def _keep(self, search: DantzigWolfe) -> None:
        if search.best is None:
            return
        if search.days is self.relaxation and search.cost < self.cost:
            self.best, self.cost = search.best, search.cost
        if search.compiled.groups is None and search.cost < self.upper:
            self.lower_to(search.cost)
            self._unfinished = [each for each in self._unfinished if each[0].bound < self.upper]
            if self.found and (solution := self._solution(search)):
                self.found(solution)

    def _solution(self, search: DantzigWolfe) -> Solution | None:
        """It costs more than the search's dispatch if that has opposed variables run both ways."""
        compiled, build = search.compiled, search.build
        if search.centre:
            prices = np.array([result.prices for result in search.centre.results], float)
            use_price = search.centre.use_price
        else:
            duals = self._master_at(build)
            prices = self.relaxation.master.pool.mean_prices(duals.cuts, duals.weights)
            use_price = duals.use_price
        linear = Operation(compiled, build, search.cost, search.best_values(), prices, use_price)
        if (operation := one_way(linear, self.relaxation.options)) is None:
            return None
        cost, gross = (float(compiled.million * each) for each in (operation.cost, operation.gross))
        return Solution(compiled.plan(build), label(operation), cost, gross)

    def _master_at(self, build: np.ndarray) -> MasterSolution:
        """The duals that the cuts give a plan which has been dispatched."""
        solution = self.relaxation.solve_master(self.relaxation.decisions.only(build))
        assert solution is not None
        return solution
