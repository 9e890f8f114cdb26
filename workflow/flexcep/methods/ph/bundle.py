"""The cuts of one day."""

import numpy as np

from flexcep.methods.benders.master.cut_pool import CutPool
from flexcep.methods.ph.settings import TUNING
from flexcep.methods.ph.wheel.messages import Cut
from flexcep.problem import CompiledCase


class Bundle(CutPool):
    """A pool for a single day, whose clock counts the cuts that it has been given."""

    def __init__(self, compiled: CompiledCase) -> None:
        super().__init__(compiled, TUNING.slots)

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
