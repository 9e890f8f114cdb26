"""The rows on outages that one day holds."""

import numpy as np

from flexcep.network.outage_factors import OutageFactors
from flexcep.network.outage_rows import outage_rows
from flexcep.network.screening import FLOW_TOLERANCE_MW, Security
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.settings import TUNING
from flexcep.problem.subproblem.idleness import ABSENT, counted_on


class OutageRows:
    """Each pair of an outage and a branch has a slot, and the solver holds its row in some periods.

    The *place* of a row in a period is `slot * periods + period`. All the rows are those of one
    topology. They would hold in the next too, but too loosely to bind, so they are made anew.
    """

    def __init__(self, security: Security, compiled: CompiledCase) -> None:
        periods, self.compiled = compiled.case.periods, compiled
        self.security, self.periods, grid = security, periods, security.grid
        self.idle = np.zeros((0, periods), np.int8)
        self.pairs = np.zeros((0, 2), int)
        """(slot, 2): the outage and the branch."""
        self._factors = np.zeros((0, grid.buses))
        self._limit_slope = np.zeros((0, len(grid.circuits)))
        self._loop_mw, self._limit_mw = np.zeros((2, 0))
        self._built = np.zeros(len(grid.circuits), bool)
        """The topology."""

    def outdated(self, build: np.ndarray) -> np.ndarray:
        """The places of all the rows if a plan has another topology, and else none."""
        is_same = np.array_equal(self._built, build[self.compiled.is_circuit] == 1)
        return np.zeros(0, int) if is_same else np.flatnonzero(self.idle != ABSENT)

    def renew(self, build: np.ndarray) -> np.ndarray:
        """Make the outdated rows anew and return their places. Those on a circuit that left go."""
        topology = self.security.screen(build[self.compiled.is_circuit]).topology
        self.idle[topology.line_of[self.pairs[:, 1]] < 0] = ABSENT
        self._make(np.flatnonzero(self._is_held()), topology)
        return np.flatnonzero(self.idle != ABSENT)

    def update(self, build: np.ndarray, series: np.ndarray, resting: np.ndarray) -> None:
        """`resting` is what the columns that the solver lacks inject, by (bus, period)."""
        self._sizes = build[self.compiled.is_circuit]
        self._demand = self.compiled.matrices.demand(series)
        self._net_demand = self._demand - resting

    def bounds(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """On what the variables add to some rows."""
        middle = (self._factors @ self._net_demand - self._loop_mw[:, None]).take(places)
        limit = self._limits()[places // self.periods]
        return middle - limit, middle + limit

    def entries(self, slots: np.ndarray, variables: np.ndarray) -> np.ndarray:
        """For each pair of a row and a variable."""
        buses, signs = self.compiled.matrices.terminals
        return (self._factors[slots[:, None], buses[variables]] * signs[variables]).sum(axis=1)

    def separate(self, supply: np.ndarray, most: float) -> np.ndarray:
        """Take in the worst broken rows, `most` in a period, and return their places.

        `supply` is what the variables inject, by (bus, period).
        """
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
        taken = np.flatnonzero(is_absent)[_turns(periods[is_absent]) < most]
        own, periods = own[taken], periods[taken]
        if len(new := np.unique(own[slots[own] < 0])):
            slots[new] = self._free_slots(len(new))
            self.pairs[slots[new]] = np.column_stack(np.unravel_index(keys[new], shape))
            self._make(slots[new], screen.topology)
        self.idle[slots[own], periods] = 0
        return slots[own] * self.periods + periods

    def count_idle(self, supply: np.ndarray) -> None:
        """A row is idle while it is slack."""
        flows = self._factors @ (supply - self._demand) + self._loop_mw[:, None]
        idle = self._limits()[:, None] - np.abs(flows) > FLOW_TOLERANCE_MW
        self.idle = counted_on(self.idle, idle)

    def drop_idle(self) -> np.ndarray:
        """Forget the rows that have long been idle, and return their places."""
        places = np.flatnonzero(self.idle >= TUNING.outage_patience)
        self.idle.put(places, ABSENT)
        return places

    def surcharges(self, duals: np.ndarray) -> np.ndarray:
        """What duals by (slot, period) add to the nodal prices."""
        return self._factors.T @ duals

    def slope(self, duals: np.ndarray) -> np.ndarray:
        """(circuit,): how the day's objective changes with each, through the rows' limits."""
        return -np.abs(duals).sum(axis=1) @ self._limit_slope

    def _limits(self) -> np.ndarray:
        return self._limit_mw + self._limit_slope @ self._sizes

    def _is_held(self) -> np.ndarray:
        """(slot,): in any period."""
        return (self.idle != ABSENT).any(axis=1)

    def _free_slots(self, count: int) -> np.ndarray:
        if (lacking := count - int((~self._is_held()).sum())) > 0:
            self._grow(max(lacking, len(self.idle) // 2))
        return np.flatnonzero(~self._is_held())[:count]

    def _make(self, slots: np.ndarray, topology: OutageFactors) -> None:
        """Give some slots the rows of their pairs."""
        rows, self._built = outage_rows(topology, *self.pairs[slots].T), topology.built
        self._factors[slots], self._limit_slope[slots] = rows.factors, rows.limit_slope
        self._loop_mw[slots], self._limit_mw[slots] = rows.loop_mw, rows.limit_mw

    def _grow(self, slots: int) -> None:
        def longer(array: np.ndarray, fill: int = 0) -> np.ndarray:
            return np.concatenate([array, np.full((slots, *array.shape[1:]), fill, array.dtype)])

        self.idle, self.pairs = longer(self.idle, ABSENT), longer(self.pairs)
        self._factors, self._limit_slope = longer(self._factors), longer(self._limit_slope)
        self._loop_mw, self._limit_mw = longer(self._loop_mw), longer(self._limit_mw)


def _turns(periods: np.ndarray) -> np.ndarray:
    """For each, how many of the same period come before it."""
    order, turns = np.argsort(periods, kind="stable"), np.empty(len(periods), int)
    turns[order] = np.arange(len(order)) - periods[order].searchsorted(periods[order])
    return turns
