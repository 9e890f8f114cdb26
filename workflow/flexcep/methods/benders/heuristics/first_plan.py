"""A first plan, made as a planner would: site the units where there is room, then reinforce.

Cuts find the branches that a large network needs only a few in a round, since by their slopes
more of one branch makes up for the lack of any other. Congestion rents show them all at once.
"""

import numpy as np

from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import Relaxation, StoppingRule
from flexcep.methods.benders.settings import TUNING
from flexcep.problem import MILLION, CompiledCase, Iterate


def has_many_units(relaxation: Relaxation, point: Iterate) -> bool:
    """Whether even the largest unit is a small part of the cost."""
    return relaxation.quantities.heaviest(point.build) < TUNING.small_share * abs(point.cost)


def complete(incumbent: Incumbent, build: np.ndarray, budgets: np.ndarray) -> Iterate:
    """Make a plan from a guess at its whole units. Return the last point, even if it is no plan."""
    relaxation = incumbent.relaxation
    build = with_feeds(relaxation.compiled, build)
    point = _resize(relaxation, reinforce(relaxation, relaxation.evaluate(build, budgets)))
    build = with_feeds(relaxation.compiled, relaxation.quantities.rounded(point.build))
    if not np.array_equal(build, point.build):
        point = relaxation.evaluate(build, point.budgets)
    point = reinforce(relaxation, point)
    incumbent.fit_nearby(point.build, point, TUNING.first_gap, TUNING.rounding_rounds)
    return incumbent.best or point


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
    for _ in range(TUNING.reinforcements):
        rent = point.rents * table["rating_mw"].to_numpy(float) * (point.build[branches] == 0)
        gain = rent - TUNING.rent_ratio * table["annual_cost"].to_numpy(float) / MILLION
        paying = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 0)]
        added = paying[np.unique(corridor[paying], axis=0, return_index=True)[1]]
        if gain[added].sum() <= TUNING.least_rent * abs(point.cost):
            break
        build = point.build.copy()
        build[branches[added]] = 1.0
        point = relaxation.evaluate(build, point.budgets)
    return point


def _resize(relaxation: Relaxation, point: Iterate) -> Iterate:
    """Choose the small units and the continuous sizes anew, in a trust region that moves along."""
    quantities, compiled = relaxation.quantities, relaxation.compiled
    weight = quantities.weight[: quantities.assets]
    large = weight > TUNING.large_unit * quantities.heaviest(point.build)
    kept = np.flatnonzero(compiled.integer & (large | compiled.is_circuit))
    domain = quantities.root_domain.fixed(kept, point.build)
    stopping = StoppingRule(gap=TUNING.first_gap, rounds=2, exhaustive=False)
    for _ in range(TUNING.sizing_rounds // 2):
        near = quantities.near(domain, point.build)
        if relaxed := relaxation.converge(near, point, stopping):
            point = relaxed.centre
    return point
