"""From whole units to a plan with a dispatch that meets every hard constraint."""

import math
from collections.abc import Callable

import numpy as np

from flexcep.solve.cuts.blend import Blend
from flexcep.solve.cuts.prices import Point
from flexcep.solve.cuts.program import MILLION
from flexcep.solve.cuts.region import Region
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
        self.gap = max(min(relaxation.days.options.gap / 2, TUNING.plan_gap), TUNING.least_gap)
        self.best: Point | None = None
        self.cost = math.inf
        """Of the best plan, in M$/year."""

    def begin(self, earlier: Solution | None) -> None:
        """Take up an earlier run's best plan, and dispatch each starting plan as it stands.

        So the result is never dearer than any of them.
        """
        relaxation, program = self.relaxation, self.relaxation.program
        if earlier:
            self.best = relaxation.attempt(program.build(earlier.plan))
            self.cost = earlier.cost / MILLION
        for build in map(program.build, relaxation.days.options.starts):
            if program.meets_mandates(build):
                self.settle(build)

    def complete(
        self, build: np.ndarray, centre: Point, gap: float = 0.0, rounds: float = math.inf
    ) -> Estimate | None:
        """Fit the continuous sizes to the whole units of `build`, unless they cannot be best."""
        relaxation, program = self.relaxation, self.relaxation.program
        gap = gap or self.gap
        region = relaxation.quantities.with_units(program.tidy(build))
        goal = Goal(self.cost, gap, rounds=rounds, exhaustive=False)
        estimate = relaxation.converge(region, centre, goal)
        if estimate and max(estimate.bound, relaxation.prices.value(estimate.centre)) < self.cost:
            self.settle(self._with_room(region, estimate, gap))
        return estimate

    def settle(self, build: np.ndarray) -> None:
        """Find the best dispatch of a fixed plan: rounds of cuts over its budgets alone.

        The master tends to move one day's budget at a time, which takes rounds in step with the
        days. So every other round offers all days the mix's own prices, and lets them choose.

        Prices only rise here, until the dispatch breaks nothing or they are at their highest.
        """
        relaxation, prices = self.relaxation, self.relaxation.prices
        region = relaxation.quantities.whole.fixed(np.arange(len(build)), build)
        blend, goal = Blend(prices, relaxation.days.options), Goal(self.cost)
        point, budgets, values = None, None, None
        try:
            for turn in range(MOST_ROUNDS):
                if relaxation.master.rounds:
                    proposal = relaxation.propose(region)
                    if proposal is None or proposal.objective >= self.cost:
                        return
                    value = prices.value(point) if point else math.inf
                    if (
                        point
                        and goal.met(proposal.objective, value, 0)
                        and not prices.enforce(point)
                    ):
                        return
                    budgets = proposal.budgets
                if point and turn % 2:
                    trial = prices.trial(build, point.budgets)
                    answers = relaxation.ask_at_prices(build, blend.use_price)
                else:
                    trial, answers = relaxation.ask(build, budgets)
                point = blend.add(trial, answers, relaxation.days.dispatch())
                if prices.true_cost(point) < self.cost:
                    self.best, self.cost, values = point, prices.true_cost(point), blend.dispatch()
        finally:
            if values is not None:
                self.found(self._solution(build, values, region))

    def _with_room(self, region: Region, estimate: Estimate, gap: float) -> np.ndarray:
        """Sizes that can keep the hard budgets, at a cost of about `gap`.

        The best point so far oversteps them a little, and a plan that is a little short keeps
        them only by shedding load. So the master aims inside them until a point arrives there.
        """
        relaxation, program = self.relaxation, self.relaxation.program
        point, use_price = estimate.centre, estimate.proposal.use_price
        binding = np.isinf(program.penalty[program.budgeted]) & (use_price > 1e-6)
        worth = gap * abs(estimate.bound) / program.to_money / max(binding.sum(), 1)
        margin = TUNING.first_margin * worth * binding / use_price.clip(min=1.0)
        for _ in range(TUNING.margin_rounds):
            if not (point.missed[program.budgeted] & binding).any():
                break
            proposal = relaxation.master.solve_within(region, margin) or estimate.proposal
            point = relaxation.step(point, proposal, TUNING.long_step, region)
            margin *= TUNING.margin_growth
        return point.build

    def _solution(self, build: np.ndarray, values: np.ndarray, region: Region) -> Solution:
        """A day's own prices depend on its budget. The master's duals weigh them to the year's."""
        program, proposal = self.relaxation.program, self.relaxation.propose(region)
        assert proposal is not None
        prices = self.relaxation.master.pool.mean_prices(proposal.cuts, proposal.weights)
        limits = len(program.case.limits)
        limit_prices = proposal.use_price[:limits] / program.per_mwh[:limits]
        dispatch = label(program.case, program.matrices, values, prices, limit_prices.clip(min=0))
        return Solution(program.plan(build), dispatch, float(self.cost * MILLION))
