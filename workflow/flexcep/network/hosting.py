"""A rough measure of how much power a bus can exchange with the rest of the grid."""

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.network.shift_factors import Lines, ShiftFactors
from flexcep.network.topology import Topology

BUSES_AT_ONCE = 256


def hosting_mw(case: Case, topology: Topology, buses: np.ndarray) -> np.ndarray:
    """The MW that can go from each of some buses to the demand, over an otherwise empty grid.

    Each existing branch gets its share of the candidates in its corridor. Other flows may help or
    hinder, so this proves nothing, and serves only to choose which sites to try first.
    """
    branches, size = topology.branches, len(case.buses)
    corridor = branches["corridor"]
    rating_mw, is_old = branches["rating_mw"].fillna(np.inf), ~branches["candidate"]
    new_mw = rating_mw.where(~is_old, 0.0).groupby(corridor).transform("sum")
    most_mw = rating_mw + new_mw / is_old.groupby(corridor).transform("sum")
    if not is_old.any():
        return np.full(len(buses), np.inf)
    network = ShiftFactors(Lines.of(branches[is_old]), size)
    demand = pd.Series(case.demand.to_numpy().mean(axis=(0, 1)).clip(min=1e-6))
    shares = (demand / demand.groupby(topology.island).transform("sum")).to_numpy()

    loading = np.zeros(len(buses))
    for first in range(0, len(buses), BUSES_AT_ONCE):
        part = buses[first : first + BUSES_AT_ONCE]
        taken = shares[:, None] * (topology.island[:, None] == topology.island[part])
        injections = (np.arange(size)[:, None] == part) - taken
        carried = np.abs(network.driven(injections))
        loading[first : first + len(part)] = (carried.T / most_mw[is_old].to_numpy()).max(axis=1)
    return 1 / loading.clip(min=1e-12)
