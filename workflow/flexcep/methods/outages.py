"""Outages as lazy constraints, for programs in which each is a whole copy of the network."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from flexcep.problem import CompiledCase, Security

ENTERING = 3
"""The outages that one solution brings into a period."""


class OutageSeparator:
    """Without some outages a program is a relaxation, so its bounds hold all the same."""

    def __init__(self, compiled: CompiledCase) -> None:
        self.is_circuit, self.security = compiled.is_circuit, Security(compiled.grid)

    def violated(
        self, build: np.ndarray, injections: np.ndarray, held: Collection[tuple[int, int]]
    ) -> list[tuple[int, int]]:
        """The worst (outage, period) that are not yet `held`, at a day's MW by (bus, period)."""
        found = self.security.screen(build[self.is_circuit]).overloads(injections)
        entering, counts = [], Counter[int]()
        for outage, period in dict.fromkeys(zip(found.outage, found.period, strict=True)):
            if (outage, period) not in held and counts[period] < ENTERING:
                entering.append((int(outage), int(period)))
                counts[period] += 1
        return entering
