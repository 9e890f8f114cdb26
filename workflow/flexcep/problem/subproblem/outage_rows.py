"""The rows on outages that one day holds."""

import numpy as np

from flexcep.arrays import rank_within
from flexcep.network.outage_factors import OutageFactors
from flexcep.network.outage_rows import outage_rows
from flexcep.network.screening import Security
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.subproblem.idleness import ABSENT
from flexcep.problem.subproblem.injection_rows import InjectionRows


class OutageRows(InjectionRows):
    """A slot is a pair of an outage and a branch.

    All the rows are those of one topology. They would hold in the next too, but too loosely to
    bind, so they are made anew.
    """

    def __init__(self, security: Security, compiled: CompiledCase) -> None:
        super().__init__(compiled)
        self.security = security
        self.pairs = np.zeros((0, 2), int)
        """(slot, 2): the outage and the branch."""
        self._built = np.zeros(len(security.grid.circuits), bool)
        """The topology."""

    def outdated(self, build: np.ndarray) -> np.ndarray:
        """The places of all the rows if a plan has another topology, and else none."""
        is_same = np.array_equal(self._built, build[self.compiled.is_circuit] == 1)
        return np.zeros(0, int) if is_same else self.places

    def renew(self, build: np.ndarray) -> np.ndarray:
        """Make the outdated rows anew and return their places. Those on a circuit that left go."""
        topology = self.security.screen(build[self.compiled.is_circuit]).topology
        self.idle[topology.line_of[self.pairs[:, 1]] < 0] = ABSENT
        self._make(np.flatnonzero(self._is_held()), topology)
        return self.places

    def separate(self, supply: np.ndarray, most: float) -> np.ndarray:
        """The worst. If there are none, every outage has passed in every period."""
        screen = self.security.screen(self._sizes)
        outages, branches, periods = screen.overloads(supply - self._demand)
        if not len(periods):
            return periods
        shape = self.security.grid.takes_out.shape
        keys, own = np.unique(np.ravel_multi_index((outages, branches), shape), return_inverse=True)
        held = np.flatnonzero(self._is_held())
        known = np.ravel_multi_index(tuple(self.pairs[held].T), shape)
        slots = np.full(len(keys), -1)
        _, ours, theirs = np.intersect1d(keys, known, assume_unique=True, return_indices=True)
        slots[ours] = held[theirs]

        is_absent = slots[own] < 0
        is_absent[~is_absent] = self.idle[slots[own[~is_absent]], periods[~is_absent]] == ABSENT
        taken = np.flatnonzero(is_absent)[rank_within(periods[is_absent]) < most]
        own, periods = own[taken], periods[taken]
        if len(new := np.unique(own[slots[own] < 0])):
            slots[new] = self._free_slots(len(new))
            self.pairs[slots[new]] = np.column_stack(np.unravel_index(keys[new], shape))
            self._make(slots[new], screen.topology)
        self.idle[slots[own], periods] = 0
        return slots[own] * self.periods + periods

    def rents(self, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.pairs[:, 1], np.abs(duals).sum(axis=1)

    def _make(self, slots: np.ndarray, topology: OutageFactors) -> None:
        """Give some slots the rows of their pairs."""
        self._built = topology.built
        self._fill(slots, outage_rows(topology, *self.pairs[slots].T))

    def _grow(self, slots: int) -> None:
        super()._grow(slots)
        self.pairs = np.pad(self.pairs, ((0, slots), (0, 0)))
