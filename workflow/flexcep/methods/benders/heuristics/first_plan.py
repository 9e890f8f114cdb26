"""A first plan, made as a planner would: site the units where there is room, then reinforce.

Cuts find the branches that a large network needs only a few in a round, since by their slopes
more of one branch makes up for the lack of any other. Congestion rents show them all at once.
"""

from flexcep.methods.benders.heuristics.repair import repaired
from flexcep.methods.benders.heuristics.siting import spread, where_there_is_room
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.state import Heuristic, SearchState
from flexcep.problem import Iterate

FAIR_GAP = 0.25
"""A point that is further from the bound is not worth a dispatch, while there is time."""


class FirstPlan(Heuristic):
    """It gives the first point with the network, which then becomes a plan."""

    def __init__(self) -> None:
        self.point: Iterate | None = None

    def first_centre(self, state: SearchState) -> Iterate:
        relaxation, compiled = state.relaxation, state.compiled
        build = relaxation.decisions.rounded(spread(compiled, state.tree.centre.build))
        prices = relaxation.prices_in(relaxation.decisions.root_domain)
        self.point = repaired(relaxation, where_there_is_room(compiled, build), prices).centre()
        return self.point

    def before_root(self, state: SearchState) -> None:
        point, bound = state.tree.centre, state.tree.bound
        if self.point is None or state.incumbent.best:
            return
        if (
            state.relaxation.penalties.value(point) - bound > FAIR_GAP * abs(bound)
            and not state.is_late
        ):
            return
        state.incumbent.fit_nearby(
            self.point.build, point, TUNING.first_gap, TUNING.rounding_rounds
        )
        state.tree.consider(state.incumbent.best or point)
