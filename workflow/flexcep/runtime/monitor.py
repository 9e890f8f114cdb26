"""The monitor of a whole run, which also shows its progress and writes its checkpoints."""

import math
from typing import Any

import numpy as np

from flexcep.case.money import figure
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options, State
from flexcep.methods.progress import Progress
from flexcep.runtime.checkpoint import Checkpoint, CheckpointFile

LINE_SECONDS = 1.0
"""The least time between two progress lines."""
HEARTBEAT_SECONDS = 30.0
"""The most time without one."""
POLISHING_SECONDS, POLISHING_SHARE = 60.0, 0.5
"""Once the gap is reached, a method may still try its starts, finish its dispatch and price the
limits. It gets these seconds for that, or this share of the time so far if that is more.
"""


class RunMonitor(Monitor):
    """The watchdog calls `tick`, so lines and checkpoints keep coming while a solver is busy."""

    def __init__(
        self,
        options: Options,
        *,
        checkpoints: CheckpointFile | None = None,
        checkpoint_seconds: float = 60.0,
        polishes: bool = True,
        **clock: Any,
    ) -> None:
        super().__init__(options, **clock)
        self.checkpoints, self._checkpoint_seconds = checkpoints, checkpoint_seconds
        self._polishes, self._polished_by = polishes, math.inf
        self._has_state = False
        """Whether the checkpoint has one that holds. It is large, so it is kept only there."""
        self._shown = self._written = self.progress
        self._line = ""
        self._shown_at = self._written_at = self._state_saved_at = self._clock()

    def remaining(self) -> float:
        return max(0.0, min(super().remaining(), self._polished_by - self._clock()))

    def tick(self) -> None:
        if not self.progress.reaches(self.options.gap):  # A refuted bound opens the gap again.
            self._polished_by = math.inf
        elif self._polished_by == math.inf:
            seconds = max(POLISHING_SECONDS, POLISHING_SHARE * self.seconds)
            self._polished_by = self._clock() + (seconds if self._polishes else 0.0)
        silence = self._clock() - self._shown_at
        is_news = silence >= LINE_SECONDS and self.standing() != self._line
        if is_news or silence >= HEARTBEAT_SECONDS:
            self.show()
        if self._clock() - self._written_at >= self._checkpoint_seconds:
            self.save_progress()
            self._written_at = self._clock()

    def standing(self) -> str:
        """How far the work has come, in a line."""
        gap = f"{self.gap:.3%}" if math.isfinite(self.gap) else "-"
        return f"lower {_column(self.lower)}  upper {_column(self.upper)}  gap {gap:>8}"

    def show(self) -> None:
        """Write a progress line, with what has changed since the last."""
        with self._lock:
            line, now, before = self.standing(), self.progress, self._shown
            changes = {
                f"plan from {now.upper_source}": now.upper < before.upper,
                f"bound from {now.lower_source}": now.lower > before.lower,
                "no change": line == self._line,
            }
            change = next((text for text, holds in changes.items() if holds), "")
            self.note(f"{line}  {change}".rstrip())
            self._line, self._shown, self._shown_at = line, now, self._clock()

    def checkpoint_due(self) -> bool:
        waited = self._clock() - self._state_saved_at
        return self.checkpoints is not None and waited >= self._checkpoint_seconds

    def save(self, state: State) -> None:
        if self.checkpoints:
            with self._lock:
                self._write({name: np.asarray(array) for name, array in state.items()})
                self._state_saved_at = self._clock()

    def save_progress(self) -> Progress:
        """Add any newer bounds and plan to the last checkpoint, without the method's help."""
        with self._lock:
            if self._written is not self.progress:
                self._write(self.saved_state())
            return self.progress

    def saved_state(self) -> State:
        with self._lock:
            return self.checkpoints.read_state() if self.checkpoints and self._has_state else {}

    def resume(self, checkpoint: Checkpoint) -> None:
        """Go on from where an earlier run stopped."""
        self.progress = self._written = checkpoint.progress
        self.earlier_seconds = checkpoint.seconds
        self._has_state = bool(checkpoint.state)
        self.restored = checkpoint.state or None
        self.note("Resuming from the checkpoint")
        self.show()

    def adopt(self, earlier: Progress) -> None:
        """Take an earlier run's lower bound and history, once they have been revalidated."""
        with self._lock:
            best, source = self.best, self.progress.upper_source
            self.progress = self._written = earlier
            self.raise_lower(*self._proved)
            if best:
                self.offer(best, source or "")
            self.show()

    def forget_bounds(self) -> None:
        with self._lock:
            super().forget_bounds()
            self._has_state = False

    def _write(self, state: State) -> None:
        if self.checkpoints:
            self.checkpoints.write(Checkpoint(self.progress, self.seconds, state))
            self._has_state = bool(state)
        self._written, self._written_at = self.progress, self._clock()


def _column(bound: float) -> str:
    return f"{figure(bound) if math.isfinite(bound) else '-':>15}"
