"""The spokes that give lower bounds: each day's subproblem without its proximal term."""

import math

import numpy as np

from flexcep.solve.cuts.day import Day, Layout
from flexcep.solve.ph.consensus import Terms
from flexcep.solve.ph.context import Context
from flexcep.solve.ph.cylinder import Cylinder
from flexcep.solve.ph.floor import FirstStage, Floor, Lowest, case_floor
from flexcep.solve.ph.messages import Question, Reply
from flexcep.solve.ph.post import collect, share
from flexcep.solve.ph.scenarios import local_days
from flexcep.solve.ph.settings import TUNING
from flexcep.solve.ph.sppy import Spoke
from flexcep.solve.ph.subproblem import Subproblem

BLENDS = (1.0, 0.5, 0.2, 0.05, 0.0)
"""The shares of a new floor that are tried against the best so far."""


class Bounder:
    """The Lagrangian of some of the days, which may spend dispatches of its own on them."""

    def __init__(self, context: Context, days: list[int], refinements: int) -> None:
        problem, options = context.problem, context.options
        self.context = context
        self.refinements = refinements
        self.subproblems = {day: Subproblem(problem, day, options, False) for day in days}
        if refinements:
            layout = Layout(problem.program, context.screen)
            self.days = {day: Day(layout, day, options) for day in days}

    def floors(self, question: Question) -> list[Floor | None]:
        """Each day's floor under the question's weights and multipliers."""
        return [self._floor(day, question) for day in self.subproblems]

    def _floor(self, day: int, question: Question) -> Floor | None:
        subproblem = self.subproblems[day]
        for cut in question.cuts[day]:
            subproblem.learn(cut)
        prices = np.r_[question.weights[day], question.multipliers]
        terms = Terms(prices, question.region, question.held)
        response = subproblem.solve(terms)
        for _ in range(self.refinements):
            if response is None or self.context.post.stopping.is_set():
                break
            cut = subproblem.dispatch(self.days[day], response.quantities, question.multipliers)
            subproblem.learn(cut)
            response = subproblem.solve(terms)
        return None if response is None else subproblem.floor(response)


class Certifier:
    """Turns the days' floors into a bound."""

    def __init__(self, context: Context) -> None:
        self.problem = context.problem
        self.first_stage = FirstStage(context.problem, context.options)
        self.best: Floor | None = None

    def certify(self, question: Question, floors: list[Floor | None]) -> Lowest | None:
        """None: a day gave no floor. An older one cannot stand in: its multipliers differ.

        The weights circle their optimum, so a blend with the best floor so far is often higher
        than either.
        """
        given = [floor for floor in floors if floor is not None]
        if len(given) < self.problem.days:
            return None
        new = case_floor(self.problem, given, question.multipliers)
        blends = [new] if self.best is None else [self.best.towards(new, s) for s in BLENDS]
        best = None
        for floor in blends:
            lowest = self.first_stage.lowest(floor, question.region)
            if lowest is not None and (best is None or lowest.bound > best.bound):
                best, self.best = lowest, floor
        return best


class _BoundingSpoke(Cylinder, Spoke):
    name: str
    refinements: int

    def main(self) -> None:
        context, comm = self.context, self.cylinder_comm
        bounder = Bounder(context, local_days(self.opt), self.refinements)
        certifier = Certifier(context)
        while question := share(comm, context.post.receive(True) if comm.rank == 0 else None):
            floors = collect(comm, bounder.floors(question))
            if comm.rank == 0:
                lowest = certifier.certify(question, floors)
                none = Reply(self.name, question.part, -math.inf)
                context.post.send(0, none if lowest is None else self.reply(question, lowest))

    def reply(self, question: Question, lowest: Lowest) -> Reply:
        return Reply(self.name, question.part, lowest.bound)


class LagrangianSpoke(_BoundingSpoke):
    """Dispatches each day at its Lagrangian's optimum, where the hub's cuts may be too low."""

    name = "lagrangian"
    refinements = TUNING.refinements


class ReducedCostSpoke(_BoundingSpoke):
    """Answers at once from the hub's cuts, and rules out what costs more than the best plan."""

    name = "reduced_costs"
    refinements = 0

    def reply(self, question: Question, lowest: Lowest) -> Reply:
        integer = self.context.problem.quantities.integer
        narrowed = lowest.narrow(question.region, integer, question.upper)
        return Reply(self.name, question.part, lowest.bound, narrowed)
