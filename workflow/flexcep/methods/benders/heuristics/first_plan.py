"""A first plan, made as a planner would: site the plants, reinforce the grid, and do both again.

Its circuits are whole throughout, so its rounds cost a small part of what the root's do. And cuts
find the branches that a large network needs only a few in a round, since by their slopes more of
one makes up for the lack of any other. Congestion rents show them all at once.
"""

import numpy as np

from flexcep.methods.benders.heuristics.repair import repaired, round_to_plan
from flexcep.methods.benders.heuristics.siting import spread, where_there_is_room
from flexcep.methods.benders.relaxation import Relaxation, RelaxedSolution, StoppingRule
from flexcep.methods.benders.state import Heuristic, SearchState
from flexcep.methods.benders.steps import is_on
from flexcep.problem import Iterate

FAIR_GAP = 0.04
PASSES = 3
RESITING = StoppingRule(gap=5e-3, rounds=8, proves=False)
"""A point that is further than that from the bound has its plants sited anew, so often."""


class FirstPlan(Heuristic):
    """It gives the first point with the network, which then becomes a plan."""

    def __init__(self) -> None:
        self.use_price: np.ndarray | None = None

    def first_centre(self, state: SearchState) -> Iterate:
        relaxation, compiled, bound = state.relaxation, state.compiled, state.tree.bound
        build = relaxation.decisions.rounded(spread(compiled, state.tree.centre.build))
        self.use_price = relaxation.prices_in(relaxation.decisions.root_domain)
        descent = repaired(state, where_there_is_room(compiled, build), self.use_price)
        point = descent.centre()
        for _ in range(PASSES * is_on("resiting")):
            is_fair = relaxation.penalties.value(point) - bound <= FAIR_GAP * abs(bound)
            if is_fair or state.is_late or not (relaxed := _resited(relaxation, point)):
                break
            self.use_price, before = relaxed.solution.use_price, relaxation.penalties.value(point)
            point = repaired(state, relaxed.centre.build, self.use_price).centre()
            if before - relaxation.penalties.value(point) < FAIR_GAP / 2 * abs(bound):
                break
        return point

    def before_root(self, state: SearchState) -> None:
        if self.use_price is not None and not state.incumbent.best:
            cost = state.relaxation.penalties.value(centre := state.tree.centre)
            round_to_plan(state, centre.build, self.use_price, cost + FAIR_GAP / 2 * abs(cost))
            state.tree.consider(state.incumbent.best or state.tree.centre)


def _resited(relaxation: Relaxation, point: Iterate) -> RelaxedSolution | None:
    circuits = np.flatnonzero(relaxation.compiled.is_circuit)
    domain = relaxation.decisions.root_domain.fixed(circuits, point.build)
    return relaxation.converge(domain, point, RESITING)
