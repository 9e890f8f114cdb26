"""The cuts of one day."""

import numpy as np

from flexcep.solve.cuts.pool import Pool
from flexcep.solve.cuts.program import Program
from flexcep.solve.ph.messages import Cut
from flexcep.solve.ph.settings import TUNING


class Bundle(Pool):
    """A pool for a single day, whose clock counts the cuts that it has been given."""

    def __init__(self, program: Program) -> None:
        super().__init__(program, TUNING.slots)

    def keep(self, cut: Cut) -> int:
        """Put a cut in the slot that has been useless for longest, and return the slot."""
        slot = int(self.last_used.argmin())
        for field, value in cut._asdict().items():
            getattr(self, field)[slot] = value
        self.clock += 1
        self.last_used[slot] = self.clock
        return slot

    def values(self, build: np.ndarray, uses: np.ndarray) -> np.ndarray:
        """The day's operating cost by each cut."""
        built = np.flatnonzero(build)
        slopes = self.slopes(np.arange(len(self.intercept)), built)
        return self.intercept + slopes @ build[built] + self.budget_slope @ uses
