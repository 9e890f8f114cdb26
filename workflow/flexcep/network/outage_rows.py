"""A branch's emergency rating after one outage, as a row that holds whatever is built.

Take the factors of any set S of circuits. In the network that is really built, the flow differs
from what they give for two reasons. A circuit outside S may be there after all, and then carries
at most its emergency rating E. One in S may be absent, and then misses Ohm's law by at most its
big-M. Each acts as a transfer between the circuit's ends, of which the share t reaches the branch:

    |factors @ injections + loop| <= E + sum(c not in S) |t_c| E_c x_c
                                       + sum(c in S) |t_c| M_c (1 - x_c)

That is exact where x is S, and affine in x. So a row outlives its topology, and so do its cuts.
"""

from typing import NamedTuple

import numpy as np

from flexcep.network.outage_factors import OutageFactors
from flexcep.network.shift_factors import NOISE


class Rows(NamedTuple):
    factors: np.ndarray
    """(row, bus)"""
    loop_mw: np.ndarray
    limit_mw: np.ndarray
    limit_slope: np.ndarray
    """(row, circuit): the right side is `limit_mw + limit_slope @ x`."""


def outage_rows(topology: OutageFactors, outages: np.ndarray, branches: np.ndarray) -> Rows:
    """One for each pair of an outage and a branch, which must be in service."""
    grid, built, circuits = topology.grid, topology.built, topology.grid.circuits
    weights = topology.weights(outages, topology.line_of[branches])
    factors, across = topology.by_bus(weights).T, grid.branches.take(circuits)
    share = factors[:, across.start] - factors[:, across.end] - (circuits == branches[:, None])
    share = np.abs(share) * grid.spares(outages, circuits)
    share[share < NOISE] = 0.0
    slope = share * grid.emergency_mw[circuits]
    if built.any():
        slope[:, built] = -share[:, built] * grid.big_m(outages)[:, built]
    limit_mw = grid.emergency_mw[branches] - slope[:, built].sum(axis=1)
    factors[np.abs(factors) < NOISE] = 0.0
    return Rows(factors, topology.loop_mw @ weights, limit_mw, slope)
