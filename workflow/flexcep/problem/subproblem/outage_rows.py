"""The rows on outages that one day holds."""

import numpy as np

from flexcep.network.outage_rows import OutageRow
from flexcep.network.screening import FLOW_TOLERANCE_MW, Security
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.settings import TUNING
from flexcep.problem.subproblem.idleness import ABSENT, counted_on

FIRST_SLOTS = 16


class OutageRows:
    """Each row has a slot, and the solver holds it in some periods.

    The *place* of a row in a period is `slot * periods + period`.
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
        self._slots: dict[tuple[int, int, int], int] = {}
        """By topology, outage and line."""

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
        security, places = self.security, []
        taken = [0] * self.periods
        overloads = security.screen(self._sizes).overloads(supply - self._demand)
        for outage, line, period in zip(*(part.tolist() for part in overloads), strict=True):
            if taken[period] < most:
                key = security.topologies, outage, line
                if key not in self._slots:
                    self._slots[key] = self._fill(security.row(outage, line))
                if self.idle[slot := self._slots[key], period] == ABSENT:
                    self.idle[slot, period] = 0
                    places.append(slot * self.periods + period)
                    taken[period] += 1
        return np.array(places, int)

    def count_idle(self, supply: np.ndarray) -> None:
        """A row is idle while it is slack."""
        flows = self._factors @ (supply - self._demand) + self._loop_mw[:, None]
        idle = self._limits()[:, None] - np.abs(flows) > FLOW_TOLERANCE_MW
        self.idle = counted_on(self.idle, idle)

    def drop_idle(self) -> np.ndarray:
        """Forget the rows that have long been idle, and return their places."""
        places = np.flatnonzero(self.idle >= TUNING.outage_patience)
        self.idle.put(places, ABSENT)
        is_held = (self.idle != ABSENT).any(axis=1)
        self._slots = {key: slot for key, slot in self._slots.items() if is_held[slot]}
        return places

    def surcharges(self, duals: np.ndarray) -> np.ndarray:
        """What duals by (slot, period) add to the nodal prices."""
        return self._factors.T @ duals

    def slope(self, duals: np.ndarray) -> np.ndarray:
        """(circuit,): how the day's objective changes with each, through the rows' limits."""
        return -np.abs(duals).sum(axis=1) @ self._limit_slope

    def _limits(self) -> np.ndarray:
        return self._limit_mw + self._limit_slope @ self._sizes

    def _fill(self, row: OutageRow) -> int:
        if len(self._slots) == len(self.idle):
            self._grow(max(len(self.idle) // 2, FIRST_SLOTS))
        slot = int((self.idle == ABSENT).all(axis=1).argmax())
        self.pairs[slot] = row.outage, row.branch
        self._factors[slot], self._limit_slope[slot] = row.factors, row.limit_slope
        self._loop_mw[slot], self._limit_mw[slot] = row.loop_mw, row.limit_mw
        return slot

    def _grow(self, slots: int) -> None:
        def longer(array: np.ndarray, fill: int = 0) -> np.ndarray:
            return np.concatenate([array, np.full((slots, *array.shape[1:]), fill, array.dtype)])

        self.idle, self.pairs = longer(self.idle, ABSENT), longer(self.pairs)
        self._factors, self._limit_slope = longer(self._factors), longer(self._limit_slope)
        self._loop_mw, self._limit_mw = longer(self._loop_mw), longer(self._limit_mw)
