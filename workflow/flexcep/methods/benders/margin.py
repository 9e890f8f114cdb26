"""Continuous sizes with a little to spare, so that a plan can meet its hard requirements."""

import numpy as np

from flexcep.methods.benders.crumbs import on_sites_of
from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.relaxation import Relaxation, RelaxedSolution
from flexcep.methods.benders.settings import TUNING
from flexcep.problem import Iterate


def with_margin(
    relaxation: Relaxation, domain: Domain, relaxed: RelaxedSolution, gap: float
) -> np.ndarray:
    """Sizes that can meet the hard requirements, for about `gap` more cost.

    The stability centre exceeds them a little, and a plan that is a little small meets them
    only by shedding load. So the master gets tighter limits until a point meets the real ones.
    """
    compiled, penalties = relaxation.compiled, relaxation.penalties
    budgeted, point, use_price = compiled.budgeted, relaxed.centre, relaxed.solution.use_price
    binding = np.isinf(compiled.penalty[budgeted]) & (use_price > 1e-6)
    worth = gap * abs(relaxed.bound) / compiled.to_money / max(binding.sum(), 1)
    margin = TUNING.first_margin * worth * binding / use_price.clip(min=1.0)
    repair_price = compiled.to_money * TUNING.repair_price_ratio * use_price * binding
    points = [point]
    while (
        len(points) <= TUNING.margin_rounds and (penalties.missed(point)[budgeted] & binding).any()
    ):
        with relaxation.keeping_back(relaxation.master.reserve + margin):
            own_sites = on_sites_of(relaxation, point.build, domain, gap)
            solution = relaxation.master.solve(own_sites) or relaxed.solution
        points.append(point := relaxation.step(point, solution, TUNING.long_step, domain))
        margin *= TUNING.margin_growth

    def repaired_cost(point: Iterate) -> float:
        return penalties.value(point) + repair_price @ penalties.beyond(point)[budgeted]

    return min(points, key=repaired_cost).build
