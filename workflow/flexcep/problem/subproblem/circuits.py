"""What one dispatch says of each circuit. None of it is a bound: it guides the search for plans."""

import numpy as np

from flexcep.problem.stages import CircuitValues
from flexcep.problem.subproblem.pattern import Pattern


def circuit_values(
    pattern: Pattern, built: np.ndarray, angles: np.ndarray, prices: np.ndarray, rents: np.ndarray
) -> CircuitValues:
    """`angles` and `prices` are by (bus, period), and `rents` by corridor."""
    start, end, mw_per_mrad, shift_mrad, rating_mw = pattern.circuit_terms
    driven = mw_per_mrad[:, None] * (angles[start] - angles[end] - shift_mrad[:, None])
    drawn = driven.clip(-rating_mw[:, None], rating_mw[:, None])
    spread = prices[end] - prices[start]
    is_free = ~pattern.can_fold  # No angle ties the ends of one that joins islands.
    drawn[is_free] = rating_mw[is_free, None] * np.sign(spread[is_free])
    drawn[built] = driven[built]
    earnings = np.einsum("ct,ct->c", drawn, spread)

    corridor, own = pattern.circuit_corridor, np.flatnonzero(built)
    susceptance, capacity_mw = (
        (old + np.bincount(corridor, new * built, len(old)))[corridor[own], None]
        for old, new in zip(pattern.corridor_terms, (mw_per_mrad, rating_mw), strict=True)
    )
    carried_mw = np.abs(driven[own] / mw_per_mrad[own, None] * susceptance)
    relief_mw = np.zeros(len(built))
    relief_mw[own] = (carried_mw - (capacity_mw - rating_mw[own, None])).clip(min=0).mean(axis=1)
    is_new_corridor = (pattern.corridor_terms[1][corridor] == 0) & (rents[corridor] == 0)
    rent = np.where(is_new_corridor & is_free, earnings / rating_mw, rents[corridor])
    money = pattern.compiled.to_money
    return CircuitValues(money * rent, money * earnings, relief_mw)
