"""What a method reports to, and asks whether to go on."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace

from flexcep.methods.outcome import Options, Solution, State
from flexcep.methods.progress import Progress, crosses

REFUTED = "The checkpoint's bounds are dropped: a plan costs less than they allow."


class Monitor:
    """The bounds, the best plan and the clock of one solve. Any thread may call any member.

    It writes no file. On rank 0 of a command, a subclass adds progress lines and checkpoints.
    `time_limit` counts from `started`, a reading of `clock` that is by default the present one.
    """

    def __init__(
        self,
        options: Options,
        *,
        time_limit: float = math.inf,
        started: float | None = None,
        log: Callable[[str], None] | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.options = options
        self.progress = Progress()
        self.restored: State | None = None
        """What the method last saved in an earlier run of this solve."""
        self.earlier_seconds = 0.0
        """The time that earlier runs of this solve took."""
        self.interrupted = False
        self._clock, self._log = clock, log
        self._started = clock() if started is None else started
        self._deadline = self._started + time_limit
        self._lock = threading.RLock()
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
        if not math.isfinite(bound):
            return
        with self._lock:
            self._proved = max(self._proved, (float(bound), source))
            if bound > self.lower:
                self.progress = self.progress.with_lower(float(bound), source, self.seconds)

    def offer(self, solution: Solution, source: str) -> bool:
        """Keep a solution if it is the cheapest so far, and say whether it was."""
        with self._lock:
            if not (math.isfinite(solution.cost) and solution.cost < self.upper):
                return False
            if self._bound_is_resumed() and crosses(self.lower, solution):
                self._refute()
            self.progress = self.progress.with_best(solution, source, self.seconds)
            return True

    def price_limits(self, planning_prices: Mapping[str, float]) -> None:
        """Take a better estimate of what a unit of each limit is worth."""
        with self._lock:
            self.progress = replace(self.progress, planning_prices=planning_prices)

    def note(self, text: str) -> None:
        """Tell the user something, with the time."""
        if self._log:
            self._log(f"{self.seconds:8.1f} s  {text}")

    def remaining(self) -> float:
        """The seconds that the method may still use: none once it is interrupted."""
        return 0.0 if self.interrupted else max(0.0, self._deadline - self._clock())

    def should_stop(self) -> bool:
        """Whether the search is over. At the gap, a method may polish while time remains."""
        return self.progress.reaches(self.options.gap) or self.remaining() == 0

    def interrupt(self) -> None:
        self.interrupted = True

    def checkpoint_due(self) -> bool:
        """Whether it is time to call `save`."""
        return False

    def save(self, state: State) -> None:
        """Take the method's arrays of numbers or text, for a later run to find as `restored`."""

    def forget_bounds(self) -> None:
        """Keep only the plan."""
        with self._lock:
            best, source = self.best, self.progress.upper_source or ""
            self.progress = Progress().with_best(best, source, self.seconds) if best else Progress()
            self.restored, self._proved = None, (-math.inf, "")

    def _bound_is_resumed(self) -> bool:
        return self.lower > self._proved[0]

    def _refute(self) -> None:
        """A plan undercuts the bound of an earlier run, so fall back on this run's own."""
        self.note(REFUTED)
        proved = self._proved
        self.forget_bounds()
        self.raise_lower(*proved)


class NestedMonitor(Monitor):
    """The silent monitor of a solve within another, with a share of the time that remains."""

    def __init__(self, parent: Monitor, options: Options, share: float) -> None:
        super().__init__(options, time_limit=share * parent.remaining(), clock=parent._clock)
        self.parent = parent

    def remaining(self) -> float:
        return min(super().remaining(), self.parent.remaining())
