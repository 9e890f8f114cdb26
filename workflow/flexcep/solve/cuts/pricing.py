"""Screening by price: what the candidates that the master leaves out would earn."""

import math
from collections.abc import Callable

import numpy as np

from flexcep.solve.cuts.arbitrage import ceiling, earnings
from flexcep.solve.cuts.master import Master, Proposal
from flexcep.solve.cuts.region import Region
from flexcep.solve.cuts.settings import TUNING

NEGLIGIBLE = 1e-9


def reduced_costs(master: Master, proposal: Proposal, stores: bool = True) -> np.ndarray:
    """What one more step of each candidate would cost, net of what it would earn, in M$/year.

    A store that is left out earns its best arbitrage at each day's nodal prices, averaged with
    the duals of the cuts; those are the prices of a valid cut too. One that would not pay even
    by a quick ceiling is given that. Without `stores` such a store earns nothing.
    """
    program, pool = master.program, master.pool
    left_out = np.setdiff1d(np.flatnonzero(pool.is_store), master.held)
    saved = proposal.weights @ pool.slope[proposal.cuts]
    saved[left_out] = 0.0
    saved += np.tensordot(
        pool.budget_worth(proposal.cuts, proposal.weights), master.rules.floor_by_build
    )
    reduced = program.build_cost - proposal.rule_duals @ master.rules.by_build + saved
    if stores and len(left_out):
        prices = pool.mean_prices(proposal.cuts, proposal.weights)[:, pool.store_bus[left_out]]
        to_year, terms = program.to_money * program.probability, pool.stores[left_out]
        earned = to_year @ ceiling(prices, terms)
        close = earned > reduced[left_out]
        earned[close] = to_year @ earnings(prices[:, close], terms[close])
        reduced[left_out] -= earned
    return reduced


def admit(master: Master, proposal: Proposal, region: Region, stores: bool) -> tuple[float, bool]:
    """Bring in the most profitable candidates left out, and say whether there were any.

    Also return a bound for the region with every candidate in it: the master's objective, less
    each left-out candidate's profit at its full size. Without `stores` there is no such bound.
    """
    most = region.upper[: master.quantities.assets].copy()
    most[master.held] = 0.0
    if not most.any():
        return proposal.objective, False
    profit = -reduced_costs(master, proposal, stores).clip(max=0) * most
    best = np.argsort(-profit)[: TUNING.entering]
    best = best[profit[best] > NEGLIGIBLE]
    master.hold(best)
    return proposal.objective - profit.sum() if stores else -math.inf, len(best) > 0


def certify(
    master: Master, proposal: Proposal, region: Region, suffices: Callable[[float], bool]
) -> tuple[float | None, Proposal]:
    """Bring candidates in until none would pay, and return the region's bound.

    None: the objective fell so far that it no longer `suffices`, and it is time for more cuts.
    Going on would bring in all that the cuts so far flatter, and the next round would be slow.
    """
    while suffices(proposal.objective):
        bound, entered = admit(master, proposal, region, stores=False)
        if not entered and bound == -math.inf:
            bound, entered = admit(master, proposal, region, stores=True)
        if not entered:
            return bound, proposal
        proposal = master.solve(region) or proposal
    return None, proposal
