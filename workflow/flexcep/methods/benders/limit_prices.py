"""What one more unit of a limit saves when investments may adapt: its *planning price*.

At a fixed plan only dispatch adapts. An optimal plan sits where the cheap ways of keeping a limit
are used up, so that price can be anything within a wide range, and differs between like plans.
With whole units the optimum moves in jumps. So the planning price is the limit's dual in the
relaxation in which units are divisible, which belongs to the case and to no one plan.
"""

import math
from collections.abc import Iterator

from flexcep.methods.benders.relaxation import Relaxation, StoppingRule
from flexcep.methods.benders.settings import TUNING
from flexcep.problem import Iterate


def converging_limit_prices(relaxation: Relaxation, centre: Iterate) -> Iterator[dict[str, float]]:
    """Ever better ones, by limit, until the root is within the asked gap and they barely move."""
    if not any(each.limit is not None for each in relaxation.compiled.requirements):
        return
    noise = 1e-9 * relaxation.compiled.units.price
    prices: dict[str, float] = {}
    for rounds in (0, *[TUNING.pricing_rounds] * TUNING.pricing_turns):
        stopping = StoppingRule(rounds=rounds, exhaustive=False)
        root = relaxation.converge(
            relaxation.decisions.root_domain, centre, stopping, TUNING.root_step
        )
        if root is None:
            return
        before, centre = prices, root.centre
        prices = relaxation.compiled.limit_prices(root.solution.use_price)
        if rounds:
            yield prices
        distance = relaxation.penalties.value(centre) - root.bound
        is_near = distance <= max(relaxation.options.gap, TUNING.pricing_gap) * abs(root.bound)
        if rounds and is_near and all(_is_steady(before[n], prices[n], noise) for n in prices):
            return


def _is_steady(before: float, after: float, noise: float) -> bool:
    return math.isclose(before, after, rel_tol=TUNING.steady_price, abs_tol=noise)
