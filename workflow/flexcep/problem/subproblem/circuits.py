"""What one dispatch says of each circuit. None of it is a bound: it guides the search for plans."""

import numpy as np

from flexcep.problem.stages import CircuitValues
from flexcep.problem.subproblem.pattern import Pattern

DRAWN_SHARE = 0.7
"""A new circuit narrows the angle across it, so it carries about this share of what that drives.

Beside a like line the share is 1 / (1 + T), where T of a transfer between the ends takes that line.
"""


def circuit_values(
    pattern: Pattern, built: np.ndarray, angles: np.ndarray, prices: np.ndarray, rents: np.ndarray
) -> CircuitValues:
    """`angles` and `prices` are by (bus, period), and `rents` by corridor."""
    start, end, mw_per_mrad, shift_mrad, rating_mw = pattern.circuit_terms
    driven = mw_per_mrad[:, None] * (angles[start] - angles[end] - shift_mrad[:, None])
    drawn = (DRAWN_SHARE * driven).clip(-rating_mw[:, None], rating_mw[:, None])
    drawn[built] = driven[built]
    earnings = np.einsum("ct,ct->c", drawn, prices[end] - prices[start])

    corridor, own = pattern.circuit_corridor, np.flatnonzero(built)
    susceptance, capacity_mw = (
        (old + np.bincount(corridor, new * built, len(old)))[corridor[own], None]
        for old, new in zip(pattern.corridor_terms, (mw_per_mrad, rating_mw), strict=True)
    )
    carried_mw = np.abs(driven[own] / mw_per_mrad[own, None] * susceptance)
    relief_mw = np.zeros(len(built))
    relief_mw[own] = (carried_mw - (capacity_mw - rating_mw[own, None])).clip(min=0).mean(axis=1)
    money = pattern.compiled.to_money
    return CircuitValues(money * rents[corridor], money * earnings, relief_mw)
