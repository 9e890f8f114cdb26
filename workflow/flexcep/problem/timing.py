"""Where the time of the rounds goes, and what other counts of ranks would make of it."""

import numpy as np

PROJECTED_RANKS = (1, 16, 64, 256)


class Timing:
    """A round lasts as long as its busiest rank. Any time beyond that counts as messages."""

    def __init__(self, ranks: int) -> None:
        self.ranks = ranks
        self.rounds_seconds = 0.0
        self.work = 0.0
        """Of all days so far. The search shares its effort by this, so that a run repeats."""
        self.days_seconds = dict.fromkeys((ranks, *PROJECTED_RANKS), 0.0)
        """The busiest rank's time in all rounds, by the count of ranks."""

    def add_round(self, seconds: float, by_day: np.ndarray) -> None:
        self.rounds_seconds += seconds
        for ranks in self.days_seconds:
            self.days_seconds[ranks] += np.bincount(np.arange(len(by_day)) % ranks, by_day).max()

    def describe(self, start_up_seconds: float, search_seconds: float) -> list[str]:
        """Two lines for the log. What the search spent outside its rounds counts as the master."""
        days = self.days_seconds[self.ranks]
        projected = ", ".join(f"{self.days_seconds[n]:.1f} s on {n}" for n in PROJECTED_RANKS)
        return [
            f"time: start-up {start_up_seconds:.1f} s, "
            f"master {search_seconds - self.rounds_seconds:.1f} s, "
            f"days {days:.1f} s, messages {self.rounds_seconds - days:.1f} s",
            f"the days' time, projected by the count of ranks: {projected}",
        ]
