"""The monitor of a siting question, which has many answers in place of one pair of bounds."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

from flexcep.methods.monitor import HEARTBEAT_SECONDS, LINE_SECONDS, Monitor
from flexcep.methods.outcome import Status
from flexcep.methods.progress import Progress

AGAIN = "The same command goes on from here."


class Tally(Monitor, ABC):
    """It keeps the clock, tells how far the work has come, and writes the answer."""

    _said = ""

    @abstractmethod
    def standing(self) -> str:
        """How far the work has come, in a line."""

    @abstractmethod
    def keep(self) -> None:
        """Write what has been found since the last checkpoint."""

    @abstractmethod
    def write(self, folder: Path, provenance: dict[str, Any], infeasible: str = "") -> list[str]:
        """Write the answer, and return the lines that tell of it."""

    @property
    def unfinished(self) -> tuple[Status, str]:
        """The status of work that was stopped, and the end of its message."""
        if self.interrupted:
            return "interrupted", f"when a signal came. {AGAIN}"
        return "time_limit", f"when time ran out. {AGAIN}"

    def show(self, unless_within: float = 0.0) -> None:
        with self._lock:
            if self._clock() - self._spoke_at >= unless_within:
                self._said, self._spoke_at = self.standing(), self._clock()
                self.note(self._said)

    def tick(self) -> None:
        self.show(HEARTBEAT_SECONDS if self.standing() == self._said else 2 * LINE_SECONDS)
        if self._clock() - self._written_at >= self._checkpoint_seconds:
            self.save_progress()

    def save_progress(self) -> Progress:
        with self._lock:
            self.keep()
            self._written_at = self._clock()
        return self.progress
