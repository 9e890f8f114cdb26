"""Whether a dispatch survives every outage in every period, and which outages it only just does."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from flexcep.check.cut_off import CUT_OFF_COLUMNS, CutOff
from flexcep.check.system import System, column

NAMED_FAULTS = 5
BINDING_COLUMNS = ["outage", "branch", "emergency_mw", "hours"]


@dataclass(frozen=True, eq=False)
class Outages:
    checked: int
    skipped: list[str]
    """Those that leave no flows to check: each of their branches is needed to join the network."""
    binding: pd.DataFrame
    """The hours a year in which an outage would take a branch to its emergency rating."""
    faults: list[str]
    cut_off: pd.DataFrame
    """A row for each part of the network that an outage cuts off, with its demand and cover."""


def check_outages(system: System) -> Outages:
    groups = system.case.outages.groupby("outage", sort=False)["branch"]
    if not groups.ngroups:
        none_cut_off = pd.DataFrame(columns=CUT_OFF_COLUMNS)
        return Outages(0, [], pd.DataFrame(columns=BINDING_COLUMNS), [], none_cut_off)
    network, names = _Network(system), system.labels["branch"]
    skipped, binding, breaches, parts = [], [], [], []
    cut_off = CutOff(system, network.emergency_mw)
    for outage, branches in groups:
        out = names.get_indexer(branches.unique())
        lost, divided = network.split(out)
        parts += cut_off.rows(outage, out, divided)
        if not len(lost):
            skipped.append(outage)
            continue
        for branch, excess, binds in network.near_rating(lost):
            if hours := float(system.hours @ binds.sum(axis=1)):
                binding.append((outage, names[branch], network.emergency_mw[branch], hours))
            if excess.max() > system.tolerance:
                day, period = np.unravel_index(excess.argmax(), excess.shape)
                said = (
                    f"branch {names[branch]!r} carries {excess.max():.4g} MW above its emergency "
                    f"rating after outage {outage!r} on day {system.labels['day'][day]!r} in "
                    f"period {period}"
                )
                breaches.append((excess.max(), said))
    table = pd.DataFrame(binding, columns=BINDING_COLUMNS)
    table = table.sort_values("hours", ascending=False, kind="stable", ignore_index=True)
    faults = [said for _, said in sorted(breaches, reverse=True)[:NAMED_FAULTS]]
    cut_off_table = pd.DataFrame(parts, columns=CUT_OFF_COLUMNS)
    return Outages(groups.ngroups - len(skipped), skipped, table, faults, cut_off_table)


class _Network:
    """Losing branches is the same as shifting their phase until they carry nothing."""

    def __init__(self, system: System) -> None:
        branches, self.size = system.case.branches, len(system.case.buses)
        self.start, self.end = (system.bus_positions(branches[e]) for e in ("from_bus", "to_bus"))
        self.exists, self.in_service = ~branches["candidate"].to_numpy(bool), system.in_service
        self.rating_mw = np.nan_to_num(column(branches, "rating_mw"), nan=np.inf)
        given = column(branches, "emergency_mw")
        self.emergency_mw = np.where(np.isnan(given), self.rating_mw, given)
        self.tolerance = system.tolerance
        self.flow = np.empty((len(branches), len(system.hours), system.case.periods))
        for part in system.parts():
            self.flow[:, part.days] = part["flow_mw"].transpose(2, 0, 1)
        self.peak = np.maximum(self.flow.max(axis=(1, 2)), -self.flow.min(axis=(1, 2)))

        buses = sparse.eye_array(self.size, format="csr")
        incidence = buses[self.start] - buses[self.end]
        self.susceptance = self.in_service / column(branches, "reactance_pu")
        self.by_angle = sparse.diags_array(self.susceptance) @ incidence
        grounded = np.zeros(self.size)
        grounded[np.unique(self._parts(self.in_service), return_index=True)[1]] = 1.0
        self.lu = splu((incidence.T @ self.by_angle + sparse.diags_array(grounded)).tocsc())

    def split(self, out: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """Those of an outage's branches that the flows must do without, and the parts it divides.

        Each existing branch in turn is put back if its ends are apart. A candidate stays if its
        ends are apart even then.
        """
        left = self.exists.copy()
        left[out] = False
        apart = part = self._parts(left)
        for branch in out[self.exists[out]]:
            if part[self.start[branch]] != part[self.end[branch]]:
                left[branch] = True
                part = self._parts(left)
        lost = out[~left[out] & (part[self.start[out]] == part[self.end[out]])]
        near, far = apart[self.start[out]], apart[self.end[out]]
        return lost, [apart == each for each in np.union1d(near[near != far], far[near != far])]

    def near_rating(self, lost: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Each branch that may reach its emergency rating, and by (day, period) its excess over it.

        With that comes where it binds: it is at that rating, and not only at its ordinary one.
        """
        lost = lost[self.in_service[lost]]
        moved = self._moved(lost)
        reach = self.peak + abs(moved) @ self.peak[lost]
        reach[lost] = -np.inf
        for branch in np.flatnonzero(reach > self.emergency_mw - self.tolerance).tolist():
            after = abs(self.flow[branch] + np.tensordot(moved[branch], self.flow[lost], 1))
            excess = after - self.emergency_mw[branch]
            is_ordinary = abs(self.flow[branch]) > self.rating_mw[branch] - self.tolerance
            is_ordinary &= abs(after - self.rating_mw[branch]) < self.tolerance
            yield branch, excess, (excess > -self.tolerance) & ~is_ordinary

    def _moved(self, lost: np.ndarray) -> np.ndarray:
        """(branch, lost branch): the share of each lost flow that goes to each branch."""
        if not len(lost):
            return np.zeros((len(self.peak), 0))
        pushed, each = np.zeros((self.size, len(lost))), np.arange(len(lost))
        pushed[self.start[lost], each] = self.susceptance[lost]
        pushed[self.end[lost], each] = -self.susceptance[lost]
        by_shift = self.by_angle @ self.lu.solve(pushed)
        by_shift[lost, each] -= self.susceptance[lost]
        return -np.linalg.solve(by_shift[lost].T, by_shift.T).T

    def _parts(self, joining: np.ndarray) -> np.ndarray:
        ends = self.start[joining], self.end[joining]
        graph = sparse.csr_array((np.ones(joining.sum()), ends), (self.size, self.size))
        return csgraph.connected_components(graph, directed=False)[1]
