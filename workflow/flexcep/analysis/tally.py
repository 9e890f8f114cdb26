"""The monitor of a siting question, which has many answers in place of one pair of bounds."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

from flexcep.methods.outcome import Status
from flexcep.methods.progress import Progress
from flexcep.runtime.monitor import RunMonitor

AGAIN = " The same command goes on from here."


class Tally(RunMonitor, ABC):
    """It keeps the clock, tells how far the work has come, and writes the answer."""

    resumable = True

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
        again = AGAIN if self.resumable else ""
        if self.interrupted:
            return "interrupted", f"when a signal came.{again}"
        return "time_limit", f"when time ran out.{again}"

    def save_progress(self) -> Progress:
        with self._lock:
            self.keep()
        return self.progress
