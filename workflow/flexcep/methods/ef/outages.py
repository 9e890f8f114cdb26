"""The outages that the extensive form holds: only those that one of its solutions has broken."""

from collections import Counter
from functools import cache

import numpy as np

from flexcep.methods.ef.form import ExtensiveForm
from flexcep.problem import CompiledCase, Security
from flexcep.problem.compiler.model import compile_outage
from flexcep.problem.matrices import Matrices

ENTERING = 3
"""The outages that one solution brings into a period. Each is a whole copy of the network."""


class WatchedOutages:
    def __init__(self, compiled: CompiledCase) -> None:
        self.compiled = compiled
        self.security = Security(compiled.grid) if compiled.grid.names else None
        self.watched: set[tuple[int, int, int]] = set()
        self.held: set[tuple[int, int, int]] = set()
        """By (outage, day, period): those known to matter, and those in the latest form."""
        self._network = cache(self._compile)

    def add_to(self, form: ExtensiveForm) -> None:
        self.held = set(self.watched)
        for outage, day, period in sorted(self.held):
            form.add_outage(self._network(outage), day, period)

    def watch_broken(self, build: np.ndarray, operation: np.ndarray) -> bool:
        """Say whether a solution, by (day, column), breaks any outage that its form lacks."""
        if self.security is None:
            return False
        compiled, screen, entered = (
            self.compiled,
            self.security.screen(build[self.compiled.is_circuit]),
            Counter[tuple](),
        )
        for day, values in enumerate(operation):
            supply = compiled.matrices.injections @ values.reshape(-1, compiled.case.periods)
            found = screen.overloads(supply - compiled.matrices.demand(compiled.series(day)))
            for outage, period in dict.fromkeys(zip(found.outage, found.period, strict=True)):
                if (outage, day, period) not in self.held and entered[day, period] < ENTERING:
                    self.watched.add((outage, day, period))
                    entered[day, period] += 1
        return bool(entered)

    def _compile(self, outage: int) -> Matrices:
        case = self.compiled.case
        return compile_outage(case, case.branches.index[self.compiled.grid.lost(outage)])
