"""Continuous sizes with a little to spare, so that a plan can meet its hard requirements."""

import numpy as np

from flexcep.operation import Iterate
from flexcep.solve.benders.domain import Domain
from flexcep.solve.benders.relaxation import Relaxation, RelaxedSolution
from flexcep.solve.benders.settings import TUNING


def with_margin(
    relaxation: Relaxation,
    domain: Domain,
    relaxed: RelaxedSolution,
    gap: float,
    reserve: np.ndarray | float = 0.0,
) -> np.ndarray:
    """Sizes that leave a `reserve` of each hard allowance unused, for about `gap` more cost.

    The stability centre exceeds the allowances a little, and a plan that is a little small meets
    them only by shedding load. So the master gets tighter ones until a point meets the real ones.
    """
    compiled = relaxation.compiled
    point, use_price = relaxed.centre, relaxed.solution.use_price
    binding = np.isinf(compiled.penalty[compiled.budgeted]) & (use_price > 1e-6)
    worth = gap * abs(relaxed.bound) / compiled.to_money / max(binding.sum(), 1)
    margin = TUNING.first_margin * worth * binding / use_price.clip(min=1.0)
    repair_price = compiled.to_money * TUNING.repair_price_ratio * use_price * binding
    kept_back = reserve * binding

    def excess(point: Iterate) -> np.ndarray:
        return (point.excess[compiled.budgeted] + kept_back).clip(min=0)

    def is_short(point: Iterate) -> bool:
        missed = np.where(kept_back > 0, excess(point) > 0, point.missed[compiled.budgeted])
        return bool((missed & binding).any())

    points = [point]
    while len(points) <= TUNING.margin_rounds and is_short(point):
        solution = relaxation.master.solve_within(domain, kept_back + margin) or relaxed.solution
        points.append(point := relaxation.step(point, solution, TUNING.long_step, domain))
        margin *= TUNING.margin_growth
    return min(points, key=lambda p: relaxation.penalties.value(p) + repair_price @ excess(p)).build
