"""Whether a job that Slurm has ended is submitted again."""

from pathlib import Path

from flexcep.runtime.jobs.slurm import CUT_OFF, TIMEOUT

MOST_IDLE_TIMEOUTS = 3
"""A job that times out this often in a row without a new checkpoint needs a longer runtime."""


class Attempts:
    """Those of one job. Its checkpoints are under `folder`, if it is of a kind that keeps any."""

    def __init__(self, resubmissions: int, folder: Path | None = None) -> None:
        self._left, self._folder = resubmissions, folder
        self._idle, self._saved_at = 0, self._last_checkpoint()

    def allow_another(self, state: str) -> bool:
        """Count an attempt that has ended in this state."""
        self._left -= 1
        if state != TIMEOUT or self._folder is None:
            return state in CUT_OFF and self._left >= 0
        before, self._saved_at = self._saved_at, self._last_checkpoint()
        self._idle = self._idle + 1 if self._saved_at == before else 0
        return self._idle < MOST_IDLE_TIMEOUTS and self._left >= 0

    def _last_checkpoint(self) -> int:
        files = self._folder.rglob("checkpoint.*") if self._folder else ()
        return max((file.stat().st_mtime_ns for file in files), default=0)
