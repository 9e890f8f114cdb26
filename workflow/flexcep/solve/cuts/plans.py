"""From whole units to a plan with a dispatch that meets every hard constraint."""

import math
from collections.abc import Callable

import numpy as np

from flexcep.solve.cuts.master import Proposal
from flexcep.solve.cuts.prices import Point
from flexcep.solve.cuts.program import MILLION
from flexcep.solve.cuts.relaxation import Estimate, Goal, Relaxation
from flexcep.solve.cuts.settings import TUNING
from flexcep.solve.dispatch import label
from flexcep.solve.outcome import Solution

MOST_ROUNDS = 200
"""A fixed plan's budgets settle in a few rounds. This ends a loop on rounding error."""


class Plans:
    """Keeps the best plan, and passes each better one to `found`."""

    def __init__(self, relaxation: Relaxation, found: Callable[[Solution], object]) -> None:
        self.relaxation = relaxation
        self.found = found
        self.best: Point | None = None
        self.cost = math.inf
        """Of the best plan, in M$/year."""

    def complete(self, build: np.ndarray, centre: Point, gap: float) -> Estimate | None:
        """Fit the continuous sizes to the whole units of `build`, unless they cannot be best."""
        relaxation, program = self.relaxation, self.relaxation.program
        units = np.flatnonzero(program.integer)
        region = relaxation.quantities.whole.fixed(units, program.tidy(build))
        estimate = relaxation.converge(region, centre, Goal(self.cost, gap))
        if estimate and max(estimate.bound, relaxation.prices.value(estimate.centre)) < self.cost:
            self.settle(estimate.centre.build)
        return estimate

    def settle(self, build: np.ndarray) -> None:
        """Find the best dispatch of a fixed plan: rounds of cuts over its budgets alone.

        Prices only rise here, until the dispatch breaks nothing or they are at their highest.
        """
        relaxation, prices = self.relaxation, self.relaxation.prices
        region = relaxation.quantities.whole.fixed(np.arange(len(build)), build)
        goal = Goal(self.cost, TUNING.least_gap)
        best, values, proposal = None, None, None
        if relaxation.master.rounds == 0:
            relaxation.attempt(build)
        try:
            for _ in range(MOST_ROUNDS):
                proposal = relaxation.propose(region)
                if proposal is None or goal.met(
                    proposal.objective, self.cost if best else math.inf, 0
                ):
                    return
                point = relaxation.attempt(build, proposal.budgets)
                if prices.true_cost(point) < self.cost:
                    best, self.cost = point, prices.true_cost(point)
                    values = relaxation.days.dispatch()
                elif goal.met(proposal.objective, prices.value(point), 0) and not prices.enforce(
                    point
                ):
                    return
        finally:
            if best is not None and values is not None:
                self.best = best
                self.found(self._solution(best, values, relaxation.propose(region)))

    def _solution(self, point: Point, values: np.ndarray, proposal: Proposal | None) -> Solution:
        """One day's own prices depend on its budget. The master's duals weigh them to the year's."""
        assert proposal is not None
        program = self.relaxation.program
        prices = self.relaxation.master.pool.mean_prices(proposal.cuts, proposal.weights)
        limits = len(program.case.limits)
        limit_prices = proposal.use_price[:limits] / program.per_mwh[:limits]
        dispatch = label(program.case, program.matrices, values, prices, limit_prices.clip(min=0))
        return Solution(program.plan(point.build), dispatch, float(self.cost * MILLION))
