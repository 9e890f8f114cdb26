"""A rough measure of how much power a bus can exchange with the rest of the grid."""

import numpy as np
import pandas as pd
from scipy import sparse

from flexcep.case.case import Case
from flexcep.network.topology import Topology, factorise

BUSES_AT_ONCE = 256


def hosting_mw(case: Case, topology: Topology, buses: np.ndarray) -> np.ndarray:
    """The MW that can go from each of some buses to the demand, over an otherwise empty grid.

    Each existing branch gets its share of the candidates in its corridor. Other flows may help or
    hinder, so this proves nothing, and serves only to choose which sites to try first.
    """
    branches, size = topology.branches, len(case.buses)
    corridor = [branches[["start", "end"]].min(axis=1), branches[["start", "end"]].max(axis=1)]
    rating_mw, is_old = branches["rating_mw"].fillna(np.inf), ~branches["candidate"]
    new_mw = rating_mw.where(~is_old, 0.0).groupby(corridor).transform("sum")
    most_mw = rating_mw + new_mw / is_old.groupby(corridor).transform("sum")
    old, free = branches[is_old], ~case.buses.index.isin(topology.reference_reach)
    if not free.any():
        return np.full(len(buses), np.inf)
    identity = sparse.eye_array(size, format="csr")
    incidence = (identity[old["start"].to_numpy()] - identity[old["end"].to_numpy()])[:, free]
    flows = sparse.diags_array(old["mw_per_mrad"].to_numpy()) @ incidence
    factors = factorise(incidence.T @ flows)
    demand = pd.Series(case.demand.to_numpy().mean(axis=(0, 1)).clip(min=1e-6))
    shares = (demand / demand.groupby(topology.island).transform("sum")).to_numpy()

    loading = np.zeros(len(buses))
    for first in range(0, len(buses), BUSES_AT_ONCE):
        part = buses[first : first + BUSES_AT_ONCE]
        taken = shares[:, None] * (topology.island[:, None] == topology.island[part])
        injections = identity[:, part].toarray() - taken
        carried = np.abs(flows @ factors.solve(injections[free]))
        loading[first : first + len(part)] = (carried.T / most_mw[is_old].to_numpy()).max(axis=1)
    return 1 / loading.clip(min=1e-12)
