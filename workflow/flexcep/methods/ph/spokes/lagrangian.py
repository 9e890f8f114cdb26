"""The spokes that give lower bounds: each day's scenario problem without its proximal term."""

import math

import numpy as np

from flexcep.methods.ph.consensus import Terms
from flexcep.methods.ph.minorant import InvestmentLP, Minimum, Minorant, expected_minorant
from flexcep.methods.ph.scenario import ScenarioProblem
from flexcep.methods.ph.settings import TUNING
from flexcep.methods.ph.wheel.context import Context
from flexcep.methods.ph.wheel.cylinder import Cylinder
from flexcep.methods.ph.wheel.mailbox import broadcast, gather
from flexcep.methods.ph.wheel.messages import BoundReply, BoundRequest
from flexcep.methods.ph.wheel.nonants import local_days
from flexcep.methods.ph.wheel.sppy import Spoke
from flexcep.problem import open_subproblems

STEP_LENGTHS = (1.0, 0.5, 0.2, 0.05, 0.0)
"""The steps that are tried from the best minorant so far towards a new one."""


class Lagrangian:
    """The Lagrangian of some of the days, which may spend dispatches of its own on them."""

    def __init__(self, context: Context, days: list[int], refinements: int) -> None:
        problem, options = context.problem, context.options
        self.context = context
        self.refinements = refinements
        self.scenarios = {day: ScenarioProblem(problem, day, options, False) for day in days}
        if refinements:
            self.days = open_subproblems(problem.compiled, days, options)

    def minorants(self, request: BoundRequest) -> list[Minorant | None]:
        """Each day's minorant under the request's weights and multipliers."""
        return [self._minorant(day, request) for day in self.scenarios]

    def _minorant(self, day: int, request: BoundRequest) -> Minorant | None:
        scenario_problem = self.scenarios[day]
        for cut in request.cuts[day]:
            scenario_problem.add_cut(cut)
        prices = np.r_[request.weights[day], request.multipliers]
        terms = Terms(prices, request.domain, request.held)
        solution = scenario_problem.solve(terms)
        for _ in range(self.refinements):
            if solution is None or self.context.mailbox.stopping.is_set():
                break
            cut = scenario_problem.dispatch(self.days[day], solution.decisions, request.multipliers)
            scenario_problem.add_cut(cut)
            solution = scenario_problem.solve(terms)
        return None if solution is None else scenario_problem.minorant(solution)


class DualBound:
    """Turns the days' minorants into a bound."""

    def __init__(self, context: Context) -> None:
        self.problem = context.problem
        self.investments = InvestmentLP(context.problem, context.options)
        self.best: Minorant | None = None

    def evaluate(self, request: BoundRequest, minorants: list[Minorant | None]) -> Minimum | None:
        """None: a day gave no minorant. An older one cannot stand in: its multipliers differ.

        The weights circle their optimum, so a convex combination with the best minorant so far is
        often higher than either.
        """
        given = [minorant for minorant in minorants if minorant is not None]
        if len(given) < self.problem.days:
            return None
        new = expected_minorant(self.problem, given, request.multipliers)
        combinations = (
            [new] if self.best is None else [self.best.towards(new, s) for s in STEP_LENGTHS]
        )
        best = None
        for minorant in combinations:
            minimum = self.investments.minimum(minorant, request.domain)
            if minimum is not None and (best is None or minimum.bound > best.bound):
                best, self.best = minimum, minorant
        return best


class _BoundingSpoke(Cylinder, Spoke):
    name: str
    refinements: int

    def main(self) -> None:
        context, comm = self.context, self.cylinder_comm
        lagrangian = Lagrangian(context, local_days(self.opt), self.refinements)
        dual_bound = DualBound(context)
        while request := broadcast(comm, context.mailbox.receive(True) if comm.rank == 0 else None):
            minorants = gather(comm, lagrangian.minorants(request))
            if comm.rank == 0:
                minimum = dual_bound.evaluate(request, minorants)
                none = BoundReply(self.name, request.node, -math.inf)
                context.mailbox.send(0, none if minimum is None else self.reply(request, minimum))

    def reply(self, request: BoundRequest, minimum: Minimum) -> BoundReply:
        return BoundReply(self.name, request.node, minimum.bound)


class LagrangianSpoke(_BoundingSpoke):
    """Dispatches each day at its Lagrangian's optimum, where the hub's cuts may be too low."""

    name = "lagrangian"
    refinements = TUNING.refinements


class ReducedCostSpoke(_BoundingSpoke):
    """Answers at once from the hub's cuts, and rules out what costs more than the best plan."""

    name = "reduced_costs"
    refinements = 0

    def reply(self, request: BoundRequest, minimum: Minimum) -> BoundReply:
        integer = self.context.problem.decisions.integer
        narrowed = minimum.narrow(request.domain, integer, request.upper)
        return BoundReply(self.name, request.node, minimum.bound, narrowed)
