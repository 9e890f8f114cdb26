"""A first plan, made as a planner would: site the units where there is room, then reinforce.

Cuts find the branches that a large network needs only a few in a round, since by their slopes
more of one branch makes up for the lack of any other. Congestion rents show them all at once.
"""

import numpy as np

from flexcep.methods.benders.heuristics.siting import spread, where_there_is_room
from flexcep.methods.benders.relaxation import Relaxation, StoppingRule
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.state import Heuristic, SearchState
from flexcep.problem import MILLION, CompiledCase, Iterate

RENT_RATIO = 5.0
"""A circuit is added where the rent of its MW is this many times its cost. Rents soon fall."""
REINFORCEMENTS = 8
LEAST_RENT = 3e-4
"""That is done so often, or until it promises less than this share of the cost."""
TRUST_REGIONS = 2
"""The small units and continuous sizes are then chosen anew in so many, of two rounds each."""


class FirstPlan(Heuristic):
    """It gives the first point with the network. If a case has many units, that becomes a plan."""

    def first_centre(self, state: SearchState) -> Iterate:
        relaxation, centre = state.relaxation, state.tree.centre
        has_many_units = relaxation.decisions.has_many_units(centre)
        build = spread(relaxation.compiled, centre.build)
        if has_many_units:
            build = where_there_is_room(relaxation.compiled, relaxation.decisions.rounded(build))
        point = relaxation.evaluate(build, centre.budgets)
        point = min(point, reinforce(relaxation, point), key=relaxation.penalties.value)
        state.guess = point.build if has_many_units else None
        return point

    def before_root(self, state: SearchState) -> None:
        if state.guess is None:
            return
        relaxation, incumbent, compiled = state.relaxation, state.incumbent, state.compiled
        with relaxation.tightened():
            build = with_feeds(compiled, state.guess)
            point = reinforce(relaxation, relaxation.evaluate(build, state.tree.centre.budgets))
            point = _resize(relaxation, point)
            build = with_feeds(compiled, relaxation.decisions.rounded(point.build))
            if not np.array_equal(build, point.build):
                point = relaxation.evaluate(build, point.budgets)
            point = reinforce(relaxation, point)
            incumbent.fit_nearby(point.build, point, TUNING.first_gap, TUNING.rounding_rounds)
        state.tree.consider(incumbent.best or point)


def with_feeds(compiled: CompiledCase, build: np.ndarray) -> np.ndarray:
    """Add the circuits that cover its firm loads, those that cost least for their MW first."""
    build, is_branch = build.copy(), compiled.is_circuit
    while True:
        covered = -1.0 * (compiled.beyond_rules(build) > 0) @ compiled.rules.matrix
        if not len(useful := np.flatnonzero(is_branch & (build < 1) & (covered > 0))):
            return build
        build[useful[np.argmin(compiled.build_cost[useful] / covered[useful])]] = 1.0


def reinforce(relaxation: Relaxation, point: Iterate) -> Iterate:
    """Add a circuit to each corridor whose congestion rent is far above its cost, and repeat."""
    compiled = relaxation.compiled
    branches = np.flatnonzero(compiled.is_circuit)
    table = compiled.topology.circuits
    corridor = np.sort(table[["start", "end"]].to_numpy(), axis=1)
    for _ in range(REINFORCEMENTS):
        rent = point.rents * table["rating_mw"].to_numpy(float) * (point.build[branches] == 0)
        gain = rent - RENT_RATIO * table["annual_cost"].to_numpy(float) / MILLION
        paying = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 0)]
        added = paying[np.unique(corridor[paying], axis=0, return_index=True)[1]]
        if gain[added].sum() <= LEAST_RENT * abs(point.cost):
            break
        build = point.build.copy()
        build[branches[added]] = 1.0
        point = relaxation.evaluate(build, point.budgets)
    return point


def _resize(relaxation: Relaxation, point: Iterate) -> Iterate:
    """Choose the small units and the continuous sizes anew, in a trust region that moves along."""
    decisions, compiled = relaxation.decisions, relaxation.compiled
    large = decisions.is_large(point.build)[: decisions.assets]
    kept = np.flatnonzero(compiled.integer & (large | compiled.is_circuit))
    domain = decisions.root_domain.fixed(kept, point.build)
    stopping = StoppingRule(gap=TUNING.first_gap, rounds=2, exhaustive=False)
    for _ in range(TRUST_REGIONS):
        near = decisions.near(domain, point.build)
        if relaxed := relaxation.converge(near, point, stopping):
            point = relaxed.centre
    return point
