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


class OutageRow(NamedTuple):
    outage: int
    branch: int
    factors: np.ndarray
    """(bus,)"""
    loop_mw: float
    limit_mw: float
    limit_slope: np.ndarray
    """(circuit,): the right side is `limit_mw + limit_slope @ x`."""


def outage_row(topology: OutageFactors, outage: int, line: int) -> OutageRow:
    grid, built, branch = topology.grid, topology.built, topology.lines[line]
    weights = topology.weights(outage, line)
    factors = topology.by_bus(weights)
    circuits = grid.circuits
    share = factors[grid.start[circuits]] - factors[grid.end[circuits]] - (circuits == branch)
    share = np.abs(share) * ~np.isin(circuits, grid.lost(outage))
    share[share < NOISE] = 0.0
    slope = share * grid.emergency_mw[circuits]
    if share[built].any():
        slope[built] = -(share * grid.big_m(outage))[built]
    limit_mw = grid.emergency_mw[branch] - slope[built].sum()
    factors[np.abs(factors) < NOISE] = 0.0
    return OutageRow(outage, int(branch), factors, weights @ topology.loop_mw, limit_mw, slope)
