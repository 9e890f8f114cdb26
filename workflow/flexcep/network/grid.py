"""The branches and outages of a case, as plain arrays."""

from functools import cached_property

import numpy as np
from scipy import sparse

from flexcep.arrays import ranges
from flexcep.case.case import Case
from flexcep.network.angle_bounds import AngleBounds
from flexcep.network.outages import after_outage, enforced_outages
from flexcep.network.shift_factors import Lines
from flexcep.network.topology import Topology, transfer_mw


class Grid:
    def __init__(self, case: Case, topology: Topology) -> None:
        self.case, self.branches, self.buses = case, Lines.of(topology.branches), len(case.buses)
        rating_mw = after_outage(case, ()).branches["rating_mw"]
        self.emergency_mw = rating_mw.fillna(np.inf).to_numpy(float)
        self.is_circuit = case.branches["candidate"].to_numpy(bool)
        self.circuits = np.flatnonzero(self.is_circuit)

        outages = enforced_outages(case)
        self.names, lost = list(outages), list(outages.values())
        """Of the outages whose loss the flows must survive."""
        starts, branches = np.cumsum([0, *map(len, lost)]), np.concatenate([[], *lost])
        self.takes_out = sparse.csr_array(
            (np.ones(len(branches), bool), branches.astype(int), starts),
            (len(lost), len(case.branches)),
        )
        """(outage, branch)"""
        self._big_m: dict[int, np.ndarray] = {}

    def lost(self, outage: int) -> np.ndarray:
        return self.takes_out.indices[slice(*self.takes_out.indptr[outage : outage + 2])]

    def each_lost(self, outages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """All pairs of a position among some outages, and a branch that this one takes out."""
        starts = self.takes_out.indptr
        own, at = ranges(starts[outages], starts[outages + 1])
        return own, self.takes_out.indices[at]

    def spares(self, outages: np.ndarray, branches: np.ndarray) -> np.ndarray:
        """(outage, branch): whether each of some outages leaves each of some branches alone."""
        column = np.full(len(self.is_circuit), len(branches))
        column[branches] = np.arange(len(branches))
        spared = np.ones((len(outages), len(branches) + 1), bool)
        own, lost = self.each_lost(outages)
        spared[own, column[lost]] = False
        return spared[:, :-1]

    def big_m(self, outages: np.ndarray) -> np.ndarray:
        """(outage, circuit): in the network after each. Zero for the circuits that go out."""
        for outage in set(outages.tolist()) - self._big_m.keys():
            self._big_m[outage] = self._angle_bounds.big_m_without(self.lost(outage))
        big_m = np.array([self._big_m[outage] for outage in outages.tolist()])
        return big_m.reshape(len(outages), len(self.circuits))

    @cached_property
    def _angle_bounds(self) -> AngleBounds:
        moved_mw = transfer_mw(self.case)
        return AngleBounds(self.branches, self.buses, self.is_circuit, self.emergency_mw, moved_mw)
