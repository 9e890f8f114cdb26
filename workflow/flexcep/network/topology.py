"""What the network's shape implies: islands, reference buses and a valid big-M."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from flexcep.case.case import Case
from flexcep.network.shift_factors import ShiftFactors

AT_ONCE = 256
"""So many paths, or branches' factors, are worked out together."""


@dataclass(frozen=True)
class Topology:
    branches: pd.DataFrame
    """The case's branches with their `start` and `end` as positions, `mw_per_mrad`, `shift_mrad`,
    the `most_mw` that each can carry, the number of its `corridor`, and for candidates `big_m`.
    """
    reference_reach: dict[str, float]
    """One bus of each island of existing branches, and the bound on its |angle| in mrad."""
    island: np.ndarray
    """(bus,): the number of its island."""

    @property
    def circuits(self) -> pd.DataFrame:
        """The candidate branches."""
        return self.branches[self.branches["candidate"]]


def analyse(case: Case) -> Topology:
    """Bound the angle across each candidate, so that an unbuilt one constrains nothing.

    Within an island, the bound is the shortest path over existing branches, each as long as the
    widest angle that it can hold. Between islands, every part of the built network can have its
    angles shifted until one of its reference buses is at zero. No two buses are then further apart
    than a walk across all the islands and the candidates that join them.
    """
    buses = case.buses.index
    branches = case.branches.assign(
        start=buses.get_indexer(case.branches["from_bus"]),
        end=buses.get_indexer(case.branches["to_bus"]),
        mw_per_mrad=case.base_mva / case.branches["reactance_pu"] / 1000,
        shift_mrad=np.deg2rad(case.branches["shift_deg"]) * 1000,
    )
    ends = np.sort(branches[["start", "end"]].to_numpy(int), axis=1)
    branches["corridor"] = np.unique(ends, axis=0, return_inverse=True)[1]
    old = ~branches["candidate"]
    island = _components(branches[old], len(buses))
    references = np.unique(island, return_index=True)[1]
    branches["most_mw"] = np.fmin(branches["rating_mw"], _unrated_flows(case, branches))
    branches["swing"] = branches["most_mw"] / branches["mw_per_mrad"].abs()
    branches["span"] = branches["swing"] + branches["shift_mrad"].abs()
    new = branches[~old]

    graph = _graph(branches[old], len(buses))
    radius = np.zeros(len(references))
    np.maximum.at(radius, island, csgraph.dijkstra(graph, False, references, min_only=True))
    joins = new[island[new["start"]] != island[new["end"]]]
    walk = 2 * radius.sum() + joins["span"].nlargest(len(references) - 1).sum()

    beside = branches["span"].where(old).groupby(branches["corridor"]).transform("min")[~old]
    path = _shortest_paths(graph, ends[~old], beside.fillna(np.inf).to_numpy(float))
    across = np.where(np.isinf(path), walk, path) + new["shift_mrad"].abs()
    across = np.fmin(across, _across_parallel(new, branches[old]))
    branches["big_m"] = across * new["mw_per_mrad"].abs()

    anchors = np.unique(_components(branches, len(buses)), return_index=True)[1]
    reach = {buses[bus]: 0.0 if bus in anchors else float(walk) for bus in references}
    return Topology(branches, reach, island)


def transfer_mw(case: Case) -> float:
    """The most that the buses can put into the branches at one time, or else take out."""
    made, stored, sent = (
        table[["existing_mw", "max_new_mw"]].to_numpy().sum()
        for table in (case.generators, case.storage, case.links)
    )
    demand, loads = case.demand.to_numpy(), case.large_loads
    supplied = made - demand.clip(max=0).sum(axis=2).min()
    taken = demand.clip(min=0).sum(axis=2).max() + loads["unit_mw"] @ loads["max_units"]
    may_spill = (demand < 0).any() or case.generators["min_output"].any()
    own = case.custom_variables[case.custom_variables["bus"] != ""]
    injected = own[["lower", "upper"]].abs().max(axis=1).sum()
    return float(stored + sent + injected + (supplied if may_spill else min(supplied, taken)))


def _components(branches: pd.DataFrame, size: int) -> np.ndarray:
    return csgraph.connected_components(_graph(branches.assign(span=1.0), size), False)[1]


def _graph(branches: pd.DataFrame, size: int) -> sparse.csr_array:
    """The shortest `span` between each pair of buses. A stored zero is an edge to csgraph."""
    edges = branches.groupby(["start", "end"], as_index=False)["span"].min()
    ends = edges["start"].to_numpy(np.int32), edges["end"].to_numpy(np.int32)
    return sparse.csr_array((edges["span"].to_numpy(float), ends), shape=(size, size))


def _shortest_paths(graph: sparse.csr_array, buses: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Between each pair of buses, for which a path of a `known` length may spare a wide search.

    A few are found at a time, to need no matrix of all buses.
    """
    (starts, ends), lengths = buses.T, np.zeros(len(buses))
    in_order = np.lexsort((starts, known))
    for first in range(0, len(starts), AT_ONCE):
        pairs = in_order[first : first + AT_ONCE]
        sources, row = np.unique(starts[pairs], return_inverse=True)
        found = csgraph.dijkstra(graph, False, sources, limit=known[pairs].max())
        lengths[pairs] = found[row, ends[pairs]]
    return np.minimum(lengths, known)


def _across_parallel(new: pd.DataFrame, old: pd.DataFrame) -> pd.Series:
    """The bound that an existing branch in the same corridor gives: equal shifts cancel."""
    turned = old.assign(start=old["end"], end=old["start"], shift_mrad=-old["shift_mrad"])
    pairs = new.reset_index(names="name").merge(
        pd.concat([old, turned]), on=["start", "end"], suffixes=("_new", "")
    )
    across = pairs["swing"] + (pairs["shift_mrad"] - pairs["shift_mrad_new"]).abs()
    return across.groupby(pairs["name"]).min().reindex(new.index)


def _unrated_flows(case: Case, branches: pd.DataFrame) -> pd.Series:
    """The most that each unrated branch can carry, with negative reactances and shifts too.

    Its flow is what phase shifters drive round loops, plus its PTDF times the injections. The
    injections, those of candidates and links among them, move no more than the whole supply.
    A branch whose rating is above that counts as unrated, and the others are left blank.
    """
    old = branches[~branches["candidate"]]
    supply_mw = transfer_mw(case) + branches.loc[branches["candidate"], "rating_mw"].sum()
    unrated = ~(old["rating_mw"] <= supply_mw).to_numpy()
    if not unrated.any():
        return pd.Series(np.nan, branches.index)
    network = ShiftFactors(old, len(case.buses))
    lines = sparse.eye_array(len(old), format="csc")[:, unrated]
    spreads = [
        np.ptp(network.by_bus(lines[:, first : first + AT_ONCE].toarray()), axis=0)
        for first in range(0, lines.shape[1], AT_ONCE)
    ]
    most_mw = np.concatenate(spreads) * supply_mw + np.abs(network.loop_mw[unrated])
    return pd.Series(most_mw, old.index[unrated]).reindex(branches.index)
