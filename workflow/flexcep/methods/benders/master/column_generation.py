"""Column generation: pricing the candidates that the master leaves out.

With the duals w of the cuts and m of the coupling rows A, a candidate's reduced cost is

    r = annual_cost - m @ A + sum_i w_i slope_i                 (candidate,)

and the master's objective + sum over the absent candidates of min(r, 0) * most is a lower bound.
"""

import math
from collections.abc import Callable

import numpy as np

from flexcep.arrays import rank_within
from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.master.problem import Master, MasterSolution
from flexcep.methods.benders.settings import TUNING

NEGLIGIBLE = 1e-9


def reduced_costs(master: Master, solution: MasterSolution, shortcuts: bool = True) -> np.ndarray:
    """What one more step of each candidate would cost, net of what it would earn, in M$/year.

    One that has a shortcut and is left out is valued at each day's nodal prices, averaged with the
    duals of the cuts; those are the prices of a valid cut too. If a quick bound shows that it
    cannot pay, that bound is used. Without `shortcuts`, it earns nothing.
    """
    compiled, pool = master.compiled, master.pool
    left_out = np.setdiff1d(np.flatnonzero(compiled.has_shortcut), master.held)
    saved = solution.weights @ pool.slope[solution.cuts]
    saved[left_out] = 0.0
    saved += np.tensordot(
        pool.budget_worth(solution.cuts, solution.weights), master.coupling.least_use_by_build
    )
    reduced = compiled.build_cost - solution.coupling_duals @ master.coupling.by_build + saved
    if shortcuts and len(left_out):
        prices = pool.mean_prices(solution.cuts, solution.weights)[:, compiled.bus[left_out]]
        slopes = compiled.probability @ compiled.shortcut_slopes(prices, left_out, exact=False)
        close = reduced[left_out] + slopes < 0
        exact = compiled.shortcut_slopes(prices[:, close], left_out[close])
        slopes[close] = compiled.probability @ exact
        reduced[left_out] += slopes
    return reduced


def price_columns(
    master: Master, solution: MasterSolution, domain: Domain, shortcuts: bool
) -> tuple[float, bool]:
    """Bring in the most profitable candidates left out, and say whether there were any.

    Also return a bound for the domain with every candidate in it: the master's objective, less
    each left-out candidate's profit at its full size. Without `shortcuts` there is no such bound.
    """
    most = domain.upper[: master.decisions.assets].copy()
    most[master.held] = 0.0
    if not most.any():
        return solution.objective, False
    profit = -reduced_costs(master, solution, shortcuts).clip(max=0) * most
    best = _most_profitable(master, profit)
    master.hold(best)
    return solution.objective - profit.sum() if shortcuts else -math.inf, len(best) > 0


def _most_profitable(master: Master, profit: np.ndarray) -> np.ndarray:
    """A few of each technology. By early cuts all sites of the best one seem to pay alike."""
    paying = np.flatnonzero(profit > NEGLIGIBLE)
    rank = rank_within(master.decisions.technology[paying], -profit[paying])
    branches = max(TUNING.entering_branches, TUNING.entering_share * len(profit))
    most = np.where(master.decisions.is_branch[paying], branches, TUNING.entering_sites)
    return paying[rank < most]


def generate_columns(
    master: Master, solution: MasterSolution, domain: Domain, suffices: Callable[[float], bool]
) -> tuple[float | None, MasterSolution]:
    """Bring candidates in until none would pay, and return the domain's bound.

    None: the objective fell so far that it no longer `suffices`, and it is time for more cuts.
    Going on would add candidates that only seem to pay for lack of cuts, and slow the next round.
    """
    while suffices(solution.objective):
        bound, entered = price_columns(master, solution, domain, shortcuts=False)
        if not entered and bound == -math.inf:
            bound, entered = price_columns(master, solution, domain, shortcuts=True)
        if not entered:
            return bound, solution
        solution = master.solve(domain) or solution
    return None, solution
