"""What a method reports to, and asks whether to go on."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from flexcep.case.money import figure
from flexcep.methods.outcome import Options, Solution, State
from flexcep.methods.progress import Progress, crosses
from flexcep.runtime.checkpoint import Checkpoint, CheckpointFile

LINE_SECONDS = 1.0
"""The least time between two lines of bounds."""
HEARTBEAT_SECONDS = 30.0
"""The most time without a line."""
REFUTED = "The checkpoint's bounds are dropped: a plan costs less than they allow."


class Monitor:
    """The bounds, the clock and the checkpoints of one solve.

    `Monitor(options)` has no limit, writes nothing and says nothing. Ranks other than 0 get one
    with the time limit alone. Any thread may call any member.

    `time_limit` counts from `started`, a reading of `clock` that is by default the present one.
    """

    def __init__(
        self,
        options: Options,
        *,
        time_limit: float = math.inf,
        started: float | None = None,
        log: Callable[[str], None] | None = None,
        checkpoints: CheckpointFile | None = None,
        checkpoint_seconds: float = 60.0,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.options = options
        self.progress = Progress()
        self.restored: State | None = None
        """What the method last saved in an earlier run of this solve."""
        self.earlier_seconds = 0.0
        """The time that earlier runs of this solve took."""
        self.interrupted = False
        self.only_starts_remain = False
        """A starting plan may yet be cheaper than the best, so reaching the gap is not the end."""
        self.finishing = False
        """The method has stopped searching, and is completing its result in a time of its own."""
        self._clock = clock
        self._started = clock() if started is None else started
        self._deadline = self._started + time_limit
        self._log = log
        self._checkpoints = checkpoints
        self._checkpoint_seconds = checkpoint_seconds
        self._lock = threading.RLock()
        self._state: State = {}
        self._state_saved_at = self._written_at = self._spoke_at = clock()
        self._shown = self._written = self.progress
        self._source = ""
        self._proved = -math.inf, ""
        """The best lower bound of this run itself, and its source."""

    @property
    def lower(self) -> float:
        return self.progress.lower

    @property
    def upper(self) -> float:
        return self.progress.upper

    @property
    def best(self) -> Solution | None:
        return self.progress.best

    @property
    def gap(self) -> float:
        return self.progress.gap

    @property
    def seconds(self) -> float:
        """The time spent on this solve, in this run and earlier ones."""
        return self.earlier_seconds + self._clock() - self._started

    def raise_lower(self, bound: float, source: str) -> None:
        """Take a lower bound on the whole case, if it is finite and the best so far."""
        with self._lock:
            if math.isfinite(bound):
                self._proved = max(self._proved, (float(bound), source))
            if math.isfinite(bound) and bound > self.lower:
                self.progress = self.progress.with_lower(float(bound), source, self.seconds)
                self._source = f"bound from {source}"
                self.show(unless_within=LINE_SECONDS)

    def offer(self, solution: Solution, source: str) -> bool:
        """Keep a solution if it is the cheapest so far, and say whether it was."""
        with self._lock:
            if not (math.isfinite(solution.cost) and solution.cost < self.upper):
                return False
            if self._rests_on_earlier_runs() and crosses(self.lower, solution):
                self._refute()
            self.progress = self.progress.with_best(solution, source, self.seconds)
            self._source = f"plan from {source}"
            self.show(unless_within=LINE_SECONDS)
            return True

    def price_limits(self, planning_prices: Mapping[str, float]) -> None:
        """Take a better estimate of what a unit of each limit is worth."""
        with self._lock:
            was_shown = self._shown is self.progress
            self.progress = replace(self.progress, planning_prices=planning_prices)
            self._shown = self.progress if was_shown else self._shown

    def note(self, text: str) -> None:
        """Tell the user something, with the time."""
        if self._log:
            self._log(f"{self.seconds:8.1f} s  {text}")

    def show(self, unless_within: float = 0.0) -> None:
        """Show the bounds, unless they were shown within that many seconds."""
        with self._lock:
            if self._clock() - self._spoke_at < unless_within:
                return
            change = "no change" if self._shown is self.progress else self._source
            gap = f"{self.gap:.3%}" if math.isfinite(self.gap) else "-"
            self.note(
                f"lower {_column(self.lower)}  upper {_column(self.upper)}  gap {gap:>8}  {change}"
            )
            self._shown, self._spoke_at = self.progress, self._clock()

    def remaining(self) -> float:
        """The seconds that the method may still use: none once it is interrupted."""
        return 0.0 if self.interrupted else max(0.0, self._deadline - self._clock())

    def should_stop(self) -> bool:
        done = self.progress.reaches(self.options.gap) and not self.only_starts_remain
        return done or self.remaining() == 0

    def interrupt(self) -> None:
        self.interrupted = True

    def checkpoint_due(self) -> bool:
        waited = self._clock() - self._state_saved_at
        return self._checkpoints is not None and waited >= self._checkpoint_seconds

    def save(self, state: State) -> None:
        """Write a checkpoint: the method's arrays of numbers or text, and the progress."""
        if self._checkpoints:
            with self._lock:
                self._state = {name: np.array(array) for name, array in state.items()}
                self._write()
                self._state_saved_at = self._clock()

    def save_progress(self) -> Progress:
        """Add any newer bounds and plan to the last checkpoint, without the method's help."""
        with self._lock:
            if self._written is not self.progress:
                self._write()
            return self.progress

    def resume(self, checkpoint: Checkpoint) -> None:
        """Resume from where an earlier run stopped."""
        self.progress = self._written = checkpoint.progress
        self.earlier_seconds = checkpoint.seconds
        self._state = {name: array.copy() for name, array in checkpoint.state.items()}
        self.restored = checkpoint.state or None
        self.note("Resuming from the checkpoint")
        self._go_on()

    def inherit(self, earlier: Progress) -> None:
        """Take up the lower bound of an earlier run after all, with its history."""
        with self._lock:
            best, source = self.best, self.progress.upper_source
            self.progress = self._written = earlier
            self.raise_lower(*self._proved)
            if best:
                self.offer(best, source or "")
            self._go_on()

    def forget_bounds(self) -> None:
        """Keep only the plan."""
        with self._lock:
            best, source = self.best, self.progress.upper_source or ""
            self.progress = Progress().with_best(best, source, self.seconds) if best else Progress()
            self._state, self.restored, self._proved = {}, None, (-math.inf, "")

    def tick(self) -> None:
        """Keep lines and checkpoints coming while the method is busy in a solver."""
        changed = self._shown is not self.progress
        self.show(unless_within=LINE_SECONDS if changed else HEARTBEAT_SECONDS)
        if self._clock() - self._written_at >= self._checkpoint_seconds:
            self.save_progress()

    def _go_on(self) -> None:
        is_done = self.progress.reaches(self.options.gap)
        self.only_starts_remain = is_done and bool(self.options.starts)
        self._source = "from the checkpoint"
        self.show()

    def _rests_on_earlier_runs(self) -> bool:
        return self.lower > self._proved[0]

    def _refute(self) -> None:
        self.note(REFUTED)
        proved = self._proved
        self.forget_bounds()
        self.raise_lower(*proved)

    def _write(self) -> None:
        if self._checkpoints:
            self._checkpoints.write(Checkpoint(self.progress, self.seconds, self._state))
        self._written, self._written_at = self.progress, self._clock()


class Aside(Monitor):
    """The silent monitor of a side search, which gets a share of its parent's remaining time."""

    def __init__(self, parent: Monitor, options: Options, share: float) -> None:
        super().__init__(options, time_limit=share * parent.remaining(), clock=parent._clock)
        self.parent = parent

    def remaining(self) -> float:
        return min(super().remaining(), self.parent.remaining())


def _column(bound: float) -> str:
    return f"{figure(bound) if math.isfinite(bound) else '-':>15}"
