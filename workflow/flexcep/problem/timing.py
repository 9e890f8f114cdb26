"""Where the time of a search goes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal


class Timing:
    """What rank 0 spends neither on days of its own nor on waiting counts as the master."""

    def __init__(self, ranks: int, clock: Callable[[], float]) -> None:
        self.ranks, self._clock = ranks, clock
        self.work = 0.0
        """Of all days so far. The search shares its effort by this, so that a run repeats."""
        self.seconds = {"days": 0.0, "waiting": 0.0}
        self.others_seconds = 0.0
        """The sum of the times for which the other ranks were busy."""
        self.lanes = 1
        """The most that have had rounds."""

    @contextmanager
    def spent_on(self, what: Literal["days", "waiting"]) -> Iterator[None]:
        began = self._clock()
        yield
        self.seconds[what] += self._clock() - began

    def describe(self, start_up_seconds: float, search_seconds: float) -> list[str]:
        """Lines for the log."""
        days, waiting = self.seconds["days"], self.seconds["waiting"]
        own = (
            f"start-up {start_up_seconds:.1f} s, "
            f"master {search_seconds - days - waiting:.1f} s, days {days:.1f} s"
        )
        if self.ranks == 1:
            return [f"time: {own}"]
        busy = self.others_seconds / max((self.ranks - 1) * search_seconds, 1e-9)
        return [
            f"time on rank 0: {own}, waiting and messages {waiting:.1f} s",
            f"time on the other ranks: days {self.others_seconds:.1f} s in all, "
            f"busy for {busy:.0%} of the search; lanes: {self.lanes}",
        ]
