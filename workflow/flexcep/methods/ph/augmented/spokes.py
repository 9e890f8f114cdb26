"""The spokes that give lower bounds: each day's scenario problem without its proximal term."""

import math
from typing import NamedTuple

from mpisppy.cylinders.spoke import Spoke

from flexcep.methods.benders.domain import Domain
from flexcep.methods.ph.augmented.consensus import Consensus
from flexcep.methods.ph.augmented.cuts import Cut, dispatch
from flexcep.methods.ph.augmented.minorant import InvestmentLP, Minimum, Minorant, expected_minorant
from flexcep.methods.ph.augmented.scenario import ScenarioProblem
from flexcep.methods.ph.wheel.cylinder import Context, Cylinder
from flexcep.methods.ph.wheel.mailbox import broadcast, gather
from flexcep.problem import open_subproblems

STEP_LENGTHS = (1.0, 0.5, 0.2, 0.05, 0.0)
"""The steps that are tried from the best minorant so far towards a new one."""


class BoundRequest(NamedTuple):
    node: str
    domain: Domain
    consensus: Consensus
    upper: float = math.inf
    cuts: tuple[list[Cut], ...] = ()
    """By day, those found since the last request."""


class BoundReply(NamedTuple):
    spoke: str
    node: str
    bound: float = -math.inf
    narrowed: Domain | None = None
    """What is left of the domain, without plans that cost more than the request's `upper`."""


class Lagrangian:
    """The Lagrangian of some of the days, which may spend so many dispatches of its own on each."""

    def __init__(self, context: Context, days: list[int], dispatches: int) -> None:
        problem, options = context.problem, context.options
        self.context, self.dispatches = context, dispatches
        self.scenarios = {day: ScenarioProblem(problem, day, options, False) for day in days}
        self.subproblems = open_subproblems(problem.compiled, days, options) if dispatches else {}

    def minorants(self, request: BoundRequest) -> list[Minorant | None]:
        return [self._minorant(day, request) for day in self.scenarios]

    def _minorant(self, day: int, request: BoundRequest) -> Minorant | None:
        problem, scenario, consensus = self.context.problem, self.scenarios[day], request.consensus
        for cut in request.cuts[day]:
            scenario.add_cut(cut)
        solution = scenario.solve(consensus, request.domain)
        for _ in range(self.dispatches):
            if solution is None or self.context.is_stopping:
                break
            cut, _ = dispatch(problem, self.subproblems[day], solution.decisions, consensus)
            scenario.add_cut(cut)
            solution = scenario.solve(consensus, request.domain)
        return None if solution is None else scenario.minorant(solution)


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
        new = expected_minorant(self.problem, minorants, request.consensus.multipliers)
        if new is None:
            return None
        trials = [new] if self.best is None else [self.best.towards(new, s) for s in STEP_LENGTHS]
        best = None
        for minorant in trials:
            minimum = self.investments.minimum(minorant, request.domain)
            if minimum is not None and (best is None or minimum.bound > best.bound):
                best, self.best = minimum, minorant
        return best


class LagrangianSpoke(Cylinder, Spoke):
    """Dispatches each day at its Lagrangian's optimum, where the hub's cuts may be too low."""

    name, dispatches = "lagrangian", 2

    def main(self) -> None:
        context, comm = self.context, self.cylinder_comm
        days = list(map(int, self.opt.local_scenario_names))
        lagrangian, dual_bound = Lagrangian(context, days, self.dispatches), DualBound(context)
        while request := broadcast(comm, next(context.mailbox.receive(comm.rank == 0), None)):
            minorants = gather(comm, lagrangian.minorants(request))
            if comm.rank == 0:
                minimum = dual_bound.evaluate(request, minorants)
                found = (minimum.bound, self.narrow(request, minimum)) if minimum else ()
                context.mailbox.send(BoundReply(self.name, request.node, *found), "hub")

    def narrow(self, request: BoundRequest, minimum: Minimum) -> Domain | None:
        return None


class ReducedCostSpoke(LagrangianSpoke):
    """Answers at once from the hub's cuts, and rules out what costs more than the best plan."""

    name, dispatches = "reduced_costs", 0

    def narrow(self, request: BoundRequest, minimum: Minimum) -> Domain:
        return minimum.narrow(request.domain, self.context.problem.decisions.integer, request.upper)
