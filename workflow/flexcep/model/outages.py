"""Preventive security: no redispatch follows an outage.

So in every period, the injections of the intact network must also flow in the network
`after_outage`, by the equations of `add_network` with angles and flows of its own. There are far
too many of these to build them all, so each method brings in only those that are broken.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from flexcep.case.case import Case


def after_outage(case: Case, lost: Collection[str]) -> Case:
    """The case without some branches, and with the others at their emergency ratings."""
    left = case.branches[~case.branches.index.isin(lost)]
    rating_mw = left["emergency_mw"].fillna(left["rating_mw"])
    return replace(case, branches=left.assign(rating_mw=rating_mw))


def enforced_outages(case: Case) -> dict[str, np.ndarray]:
    """The positions of the branches of each outage whose ends the other existing branches join."""
    branches, size = case.branches, len(case.buses)
    start, end = (case.buses.index.get_indexer(branches[end]) for end in ("from_bus", "to_bus"))
    exists = ~branches["candidate"].to_numpy(bool)

    def islands(kept: np.ndarray) -> np.ndarray:
        graph = sparse.csr_array((np.ones(kept.sum()), (start[kept], end[kept])), (size, size))
        return csgraph.connected_components(graph, directed=False)[1]

    positions, intact = branches.index.get_indexer(case.outages["branch"]), islands(exists)
    enforced = {}
    for outage, rows in case.outages.groupby("outage", sort=False).indices.items():
        lost = positions[rows][positions[rows] >= 0]  # `restrict` drops unbuilt candidates.
        kept = exists.copy()
        kept[lost] = False
        island = islands(kept) if exists[lost].any() else intact
        if np.array_equal(island[start[lost]], island[end[lost]]):
            enforced[outage] = lost
    return enforced


def skipped_outages(case: Case) -> list[str]:
    """The others. They could split the network, and no dispatch survives that unchanged."""
    enforced = enforced_outages(case)
    return [outage for outage in case.outages["outage"].unique() if outage not in enforced]
