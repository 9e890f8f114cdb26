"""What each outage takes out of the network, and which parts it cuts off."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from flexcep.case.case import Case


class Outage(NamedTuple):
    """Branches and buses are positions in the case."""

    name: str
    branches: np.ndarray
    kept: np.ndarray
    """(its branches,): those that stay in when the flows are checked."""
    cut_off: list[np.ndarray]
    """The buses of each part but the main one."""


def after_outage(case: Case, lost: Collection[str]) -> Case:
    """The case without some branches, and with the others at their emergency ratings."""
    left = case.branches[~case.branches.index.isin(lost)]
    rating_mw = left["emergency_mw"].fillna(left["rating_mw"])
    return replace(case, branches=left.assign(rating_mw=rating_mw))


def each_outage(case: Case) -> Iterator[Outage]:
    """Only existing branches hold the network together, so none of this depends on the plan."""
    branches, buses, size = case.branches, case.buses.index, len(case.buses)
    ends = np.c_[buses.get_indexer(branches["from_bus"]), buses.get_indexer(branches["to_bus"])]
    exists = ~branches["candidate"].to_numpy(bool)
    plants = case.generators
    plant_mw = np.bincount(buses.get_indexer(plants["bus"]), plants["existing_mw"], size)

    def parts(joining: np.ndarray) -> np.ndarray:
        graph = sparse.csr_array((np.ones(joining.sum()), tuple(ends[joining].T)), (size, size))
        return csgraph.connected_components(graph, directed=False)[1]

    positions, island = branches.index.get_indexer(case.outages["branch"]), parts(exists)
    for name, rows in case.outages.groupby("outage", sort=False).indices.items():
        own = pd.unique(positions[rows])
        own = own[own >= 0]  # `restrict` drops unbuilt candidates.
        left = exists.copy()
        left[own] = False
        part = parts(left) if exists[own].any() else island
        pairs = part[ends[own]]
        kept, joined = [np.ptp(pair) > 0 for pair in island[ends[own]]], pairs.copy()
        for at in np.flatnonzero(exists[own]):
            near, far = joined[at]
            kept[at], joined[joined == far] = near != far, near
        divided = [np.flatnonzero(part == p) for p in np.unique(pairs[pairs[:, 0] != pairs[:, 1]])]
        divided.sort(key=lambda inside: (-plant_mw[inside].sum(), -len(inside), inside[0]))
        yield Outage(name, own, np.array(kept, bool), divided[1:])


def enforced_outages(case: Case) -> dict[str, np.ndarray]:
    """The positions of the branches whose loss the flows must survive, where any is left."""
    return {
        outage.name: outage.branches[~outage.kept]
        for outage in each_outage(case)
        if not (outage.kept.any() and outage.kept.all())
    }


def enforced_rows(case: Case) -> pd.DataFrame:
    """The same as a table of outages. None of them splits the network, whatever is built."""
    names = case.branches.index
    rows = [(outage, names[at]) for outage, lost in enforced_outages(case).items() for at in lost]
    return pd.DataFrame(rows, columns=["outage", "branch"], dtype=str)
