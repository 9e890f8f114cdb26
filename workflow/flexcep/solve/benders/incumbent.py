"""From whole units to a plan with a dispatch that meets every hard constraint."""

import math
from collections.abc import Callable

import numpy as np

from flexcep.operation import LEAST_GAP, MILLION, Iterate, label, settle
from flexcep.solve.benders.domain import Domain
from flexcep.solve.benders.relaxation import Relaxation, RelaxedSolution, StoppingRule
from flexcep.solve.benders.settings import TUNING
from flexcep.solve.outcome import Solution


class Incumbent:
    """Keeps the best plan so far, and passes each better one to `found`."""

    def __init__(self, relaxation: Relaxation, found: Callable[[Solution], object]) -> None:
        self.relaxation = relaxation
        self.found = found
        self.gap = max(min(relaxation.options.gap / 2, TUNING.plan_gap), LEAST_GAP)
        self.best: Iterate | None = None
        self.cost = math.inf
        """Of the best plan, in M$/year."""

    def begin(self, earlier: Solution | None) -> None:
        """Take up an earlier run's best plan, and dispatch each starting plan as it stands.

        So the result is never dearer than any of them.
        """
        relaxation, compiled = self.relaxation, self.relaxation.compiled
        if earlier:
            self.best = relaxation.evaluate(compiled.build(earlier.plan))
            self.cost = earlier.cost / MILLION
        for build in map(compiled.build, relaxation.options.starts):
            if compiled.meets_mandates(build):
                self.settle(build)

    def fit_continuous(
        self, build: np.ndarray, centre: Iterate, gap: float = 0.0, rounds: float = math.inf
    ) -> RelaxedSolution | None:
        """Fit the continuous sizes to the whole units of `build`, unless they cannot be best."""
        relaxation, compiled = self.relaxation, self.relaxation.compiled
        gap = gap or self.gap
        domain = relaxation.quantities.with_units(compiled.round_and_clip(build))
        stopping = StoppingRule(self.cost, gap, rounds=rounds, exhaustive=False)
        relaxed = relaxation.converge(domain, centre, stopping)
        if relaxed and max(relaxed.bound, relaxation.penalties.value(relaxed.centre)) < self.cost:
            self.settle(self._with_margin(domain, relaxed, gap))
        return relaxed

    def settle(self, build: np.ndarray) -> None:
        """Find the best dispatch of a fixed plan, and keep it if it is the cheapest so far."""
        values = None
        try:
            for point, cost, dispatch in settle(build, self.relaxation, self.cost):
                if cost < self.cost:
                    self.best, self.cost, values = point, cost, dispatch
        finally:  # Also when time runs out between two rounds
            if values is not None:
                self.found(self._solution(build, values))

    def _with_margin(self, domain: Domain, relaxed: RelaxedSolution, gap: float) -> np.ndarray:
        """Continuous sizes that can meet the hard requirements, for about `gap` more cost.

        The stability centre exceeds them a little, and a plan that is a little small meets them
        only by shedding load. So the master gets tighter limits until a point meets the real ones.
        """
        relaxation, compiled = self.relaxation, self.relaxation.compiled
        point, use_price = relaxed.centre, relaxed.solution.use_price
        binding = np.isinf(compiled.penalty[compiled.budgeted]) & (use_price > 1e-6)
        worth = gap * abs(relaxed.bound) / compiled.to_money / max(binding.sum(), 1)
        margin = TUNING.first_margin * worth * binding / use_price.clip(min=1.0)
        for _ in range(TUNING.margin_rounds):
            if not (point.missed[compiled.budgeted] & binding).any():
                break
            solution = relaxation.master.solve_within(domain, margin) or relaxed.solution
            point = relaxation.step(point, solution, TUNING.long_step, domain)
            margin *= TUNING.margin_growth
        return point.build

    def _solution(self, build: np.ndarray, values: np.ndarray) -> Solution:
        """Label a dispatch. Its nodal prices are the cuts', averaged with the master's duals."""
        compiled = self.relaxation.compiled
        solution = self.relaxation.solve_master(self.relaxation.quantities.only(build))
        assert solution is not None
        prices = self.relaxation.master.pool.mean_prices(solution.cuts, solution.weights)
        limits = len(compiled.case.limits)
        limit_prices = solution.use_price[:limits] / compiled.per_mwh[:limits]
        dispatch = label(compiled.case, compiled.matrices, values, prices, limit_prices.clip(min=0))
        return Solution(compiled.plan(build), dispatch, float(self.cost * MILLION))
