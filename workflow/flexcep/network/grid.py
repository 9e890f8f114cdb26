"""The branches and outages of a case, as plain arrays."""

import numpy as np
from scipy import sparse

from flexcep.case.case import Case
from flexcep.network.outages import after_outage, enforced_outages
from flexcep.network.topology import Topology, analyse


class Grid:
    def __init__(self, case: Case, topology: Topology) -> None:
        self.case, self.branches, self.buses = case, topology.branches, len(case.buses)
        self.start, self.end = (self.branches[end].to_numpy(int) for end in ("start", "end"))
        rating_mw = after_outage(case, ()).branches["rating_mw"]
        self.emergency_mw = rating_mw.fillna(np.inf).to_numpy(float)
        self.circuits = np.flatnonzero(self.branches["candidate"])

        outages = enforced_outages(case)
        self.names, lost = list(outages), list(outages.values())
        """Of the outages whose loss the flows must survive."""
        starts, branches = np.cumsum([0, *map(len, lost)]), np.concatenate([[], *lost])
        self.takes_out = sparse.csr_array(
            (np.ones(len(branches), bool), branches.astype(int), starts),
            (len(lost), len(self.branches)),
        )
        """(outage, branch)"""
        self._big_m: dict[int, np.ndarray] = {}

    def lost(self, outage: int) -> np.ndarray:
        return self.takes_out.indices[slice(*self.takes_out.indptr[outage : outage + 2])]

    def big_m(self, outage: int) -> np.ndarray:
        """(circuit,): in the network after an outage. Zero for those that go out."""
        if outage not in self._big_m:
            names = self.case.branches.index
            big_m = analyse(after_outage(self.case, names[self.lost(outage)])).branches["big_m"]
            self._big_m[outage] = big_m.reindex(names[self.circuits], fill_value=0.0).to_numpy(
                float
            )
        return self._big_m[outage]
