"""Rounds of cuts: the master proposes, the days answer, and the bound of a region rises."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flexcep.solve.cuts.day import Answer, Trial
from flexcep.solve.cuts.days import Days
from flexcep.solve.cuts.master import Master, Proposal
from flexcep.solve.cuts.prices import Point, Prices
from flexcep.solve.cuts.pricing import admit, certify
from flexcep.solve.cuts.program import Program
from flexcep.solve.cuts.region import Quantities, Region
from flexcep.solve.cuts.settings import TUNING


class Stop(Exception):
    """Raised by `each_round` to end the work wherever it is."""


def stop_when(should_stop: Callable[[], bool]) -> Callable[[], None]:
    """An `each_round` that does nothing else."""

    def each_round() -> None:
        if should_stop():
            raise Stop

    return each_round


@dataclass(frozen=True)
class Goal:
    """When a region has had enough rounds."""

    cutoff: float = math.inf
    """Its bound has reached this."""
    gap: float = TUNING.least_gap
    """Or the best point is within this share of the bound."""
    cutoff_share: float = 0.0
    """Or within this share of the way from the bound to the cutoff."""
    rounds: float = math.inf
    exhaustive: bool = True
    """Whether to bring in every profitable candidate when the rounds run out."""

    def below(self, cutoff: float) -> "Goal":
        return replace(self, cutoff=min(self.cutoff, cutoff))

    def met(self, bound: float, value: float, rounds: int) -> bool:
        size = max(abs(bound), 1e-3)
        lacking = min(self.cutoff - bound, 0.01 * size)
        near = value - bound <= max(self.gap * size, self.cutoff_share * lacking)
        return bound >= self.cutoff or near or rounds >= self.rounds


@dataclass(frozen=True)
class Estimate:
    """What is known of a region that holds plans."""

    bound: float
    proposal: Proposal
    centre: Point
    """The best point tried."""


class Relaxation:
    """The case without whole numbers, and with finite prices on its hard constraints.

    Both only lower the cost, so every bound found here holds for the case itself.
    """

    def __init__(self, program: Program, days: Days, each_round: Callable[[], None]) -> None:
        self.program = program
        self.days = days
        self.each_round = each_round
        self.quantities = Quantities(program)
        self.master = Master(program, self.quantities, days.options)
        self.prices = Prices(program)
        self.latest: Point | None = None
        """The best point of the latest rounds, in whatever region."""

    def attempt(self, build: np.ndarray, budgets: np.ndarray | None = None) -> Point:
        return Point.of(self.program, *self.ask(build, budgets))

    def ask(self, build: np.ndarray, budgets: np.ndarray | None) -> tuple[Trial, list[Answer]]:
        """One round: dispatch every day, and keep the cuts. By default days share alike."""
        program = self.program
        if budgets is None:
            budgets = np.tile(program.allowance[program.budgeted], (len(program.probability), 1))
        trial = self.prices.trial(build, budgets)
        return trial, self._round(trial)

    def ask_at_prices(self, build: np.ndarray, use_price: np.ndarray) -> list[Answer]:
        """One round without budgets, in which the days pay `use_price` for all that they use."""
        trial = self.prices.trial(build, self.master.rules.least(build))
        budgeted = self.program.budgeted
        trial.excess_price[budgeted] = use_price.clip(0.0, trial.excess_price[budgeted])
        return self._round(trial)

    def propose(self, region: Region) -> Proposal | None:
        self.master.raise_excess_price(self.prices.excess)
        return self.master.solve(region)

    def converge(
        self, region: Region, centre: Point, goal: Goal, step: float = TUNING.node_step
    ) -> Estimate | None:
        """Add cuts until the goal is met. None: the region holds no plan.

        Each trial lies a `step` of the way from the best point so far to the master's optimum.
        That point may begin outside the region, as a parent's does.
        """
        prices = self.prices
        prices.resume(centre)
        inside = self.quantities.inside(centre.build, region)
        last_objective, improved = 0.0, True
        for rounds in itertools.count():
            proposal = self.propose(region)
            if proposal is None:
                break
            settled = inside and not prices.too_low(proposal.use_price, centre)
            value = prices.value(centre) if settled else math.inf
            if rounds >= goal.rounds and not goal.exhaustive:
                return Estimate(admit(self.master, proposal, region, True)[0], proposal, centre)
            suffices = partial(goal.met, value=value, rounds=rounds)
            if suffices(proposal.objective):
                bound, proposal = certify(self.master, proposal, region, suffices)
                if bound is not None:
                    return Estimate(bound, proposal, centre)
            elif admit(self.master, proposal, region, stores=rounds % 5 == 4)[1]:
                proposal = self.master.solve(region) or proposal
            prices.follow(proposal.use_price)
            # A round that moved neither end would only be repeated.
            stalled = not improved and proposal.objective <= last_objective + 1e-9 * abs(
                last_objective
            )
            last_objective = proposal.objective
            length = 1.0 if stalled else step if inside else TUNING.long_step
            point = self.step(centre, proposal, length, region)
            improved = not inside or prices.value(point) < prices.value(centre)
            if improved:
                self.latest = centre = point
                inside = True
        return None

    def step(self, centre: Point, proposal: Proposal, length: float, region: Region) -> Point:
        """A round at a share of the way from a point to a proposal, pulled into the region."""
        build = centre.build + length * (proposal.build - centre.build)
        arrived = np.abs(build - proposal.build) < TUNING.dust * self.master.scale
        build = np.where(arrived, proposal.build, build)
        budgets = centre.budgets + length * (proposal.budgets - centre.budgets)
        return self.attempt(self.quantities.pull(build, proposal.build, region), budgets)

    def _round(self, trial: Trial) -> list[Answer]:
        self.each_round()
        answers = self.days.solve(trial)
        self.master.add_cuts(answers)
        return answers
