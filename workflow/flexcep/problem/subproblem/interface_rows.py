"""The interfaces that one day holds, in the transport model."""

import numpy as np

from flexcep.network.interfaces import Interfaces
from flexcep.network.screening import FLOW_TOLERANCE_MW
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.subproblem.idleness import ABSENT
from flexcep.problem.subproblem.injection_rows import InjectionRows

SEARCHES = 6
"""The periods of a solve that may turn out to have no new interface, before the search ends.

Periods are alike, so their turns come round soon enough. Fewer rows are a relaxation too.
"""


class InterfaceRows(InjectionRows):
    def __init__(self, interfaces: Interfaces, compiled: CompiledCase) -> None:
        super().__init__(compiled)
        self.interfaces, self.period = interfaces, 0

    def update(self, build: np.ndarray, series: np.ndarray, resting: np.ndarray) -> None:
        super().update(build, series, resting)
        self.searches = SEARCHES if len(self.idle) else self.periods

    def separate(self, supply: np.ndarray, most: float) -> np.ndarray:
        """Known interfaces in further periods, or else new ones from a maximum flow."""
        if not len(places := self._take_broken(supply)):
            injections, found = supply - self._demand, np.zeros(0)
            while self.searches > 0 and not len(found):
                self.period = (self.period + 1) % self.periods
                found = self.interfaces.overloaded(injections[:, self.period], self._sizes)
                self.searches -= not len(found)
            if len(found):
                self._fill(self._free_slots(len(found)), self.interfaces.rows(found))
                places = self._take_broken(supply)
        return places

    def _take_broken(self, supply: np.ndarray) -> np.ndarray:
        is_broken = self._margins(supply) < -FLOW_TOLERANCE_MW
        self.idle.put(places := np.flatnonzero(is_broken & (self.idle == ABSENT)), 0)
        return places
