"""Rows on the buses' injections that are found as they are needed, and are not in the model.

|factors @ injections + loop| <= limit + limit_slope @ circuits
"""

from abc import ABC, abstractmethod

import numpy as np

from flexcep.network.outage_rows import Rows
from flexcep.network.screening import FLOW_TOLERANCE_MW
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.settings import TUNING
from flexcep.problem.subproblem.idleness import ABSENT, counted_on


class InjectionRows(ABC):
    """Those that one day holds. Each has a slot, and the solver holds it in some periods.

    The *place* of a row in a period is `slot * periods + period`.
    """

    def __init__(self, compiled: CompiledCase) -> None:
        self.periods, self.compiled = compiled.case.periods, compiled
        self.idle = np.zeros((0, self.periods), np.int8)
        self._factors = np.zeros((0, len(compiled.case.buses)))
        self._limit_slope = np.zeros((0, compiled.is_circuit.sum()))
        self._loop_mw, self._limit_mw = np.zeros((2, 0))

    @abstractmethod
    def separate(self, supply: np.ndarray, most: float) -> np.ndarray:
        """Take in some broken rows, about `most` in a period, and return their places.

        `supply` is what the variables inject, by (bus, period).
        """

    @property
    def places(self) -> np.ndarray:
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

    def count_idle(self, supply: np.ndarray) -> None:
        """A row is idle while it is slack."""
        self.idle = counted_on(self.idle, self._margins(supply) > FLOW_TOLERANCE_MW)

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

    def rents(self, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The branches whose own ratings the rows limit, if any, and what a MW more would save."""
        return np.zeros(0, int), np.zeros(0)

    def _margins(self, supply: np.ndarray) -> np.ndarray:
        """By (slot, period)."""
        flows = self._factors @ (supply - self._demand) + self._loop_mw[:, None]
        return self._limits()[:, None] - np.abs(flows)

    def _limits(self) -> np.ndarray:
        return self._limit_mw + self._limit_slope @ self._sizes

    def _is_held(self) -> np.ndarray:
        """(slot,): in any period."""
        return (self.idle != ABSENT).any(axis=1)

    def _free_slots(self, count: int) -> np.ndarray:
        if (lacking := count - int((~self._is_held()).sum())) > 0:
            self._grow(max(lacking, len(self.idle) // 2))
        return np.flatnonzero(~self._is_held())[:count]

    def _fill(self, slots: np.ndarray, rows: Rows) -> None:
        self._factors[slots], self._limit_slope[slots] = rows.factors, rows.limit_slope
        self._loop_mw[slots], self._limit_mw[slots] = rows.loop_mw, rows.limit_mw

    def _grow(self, slots: int) -> None:
        def longer(array: np.ndarray, fill: int = 0) -> np.ndarray:
            return np.concatenate([array, np.full((slots, *array.shape[1:]), fill, array.dtype)])

        self.idle = longer(self.idle, ABSENT)
        self._factors, self._limit_slope = longer(self._factors), longer(self._limit_slope)
        self._loop_mw, self._limit_mw = longer(self._loop_mw), longer(self._limit_mw)
