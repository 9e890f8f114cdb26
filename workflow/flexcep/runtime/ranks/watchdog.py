"""A thread on each rank that acts while the method cannot."""

import math
import sys
import threading
import time
from collections.abc import Callable

from flexcep.runtime.console import FAILED, explain
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.ranks.world import World

TICK_SECONDS = 0.1
TURN_SECONDS = 1e-4
"""How long a busy method may keep Python's lock from the writing, which asks for it very often."""
GRACE_SECONDS = 5.0
"""How long a method has to return, once its monitor has no time left for it."""


class Watchdog:
    """Passes on signals, keeps the monitor ticking, and ends a command whose method overstays.

    It runs for the length of a `with` block. `record` writes the best result so far.
    A process that is the caller's is never ended: there the method is waited for.
    """

    def __init__(
        self,
        world: World,
        signalled: Callable[[], bool],
        monitor: RunMonitor,
        record: Callable[[], None],
    ) -> None:
        self._world, self._signalled = world, signalled
        self._monitor, self._record = monitor, record
        self._due = math.inf
        self._fault: Exception | None = None
        self._dismissed = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="watchdog", daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._dismissed.set()
        self._thread.join()
        if self._fault:
            raise self._fault

    def _watch(self) -> None:
        look = self._lead if self._world.is_root else self._follow
        try:
            while not self._dismissed.wait(TICK_SECONDS):
                look()
        except Exception as error:
            if self._world.owns_process:
                self._world.end(explain(error))
            self._fault = error
            self._monitor.interrupt()

    def _lead(self) -> None:
        world, monitor = self._world, self._monitor
        if world.parent and world.parent.is_gone():
            world.end(FAILED)
        if world.pass_stop(self._signalled()) and not monitor.interrupted:
            monitor.interrupt()
            monitor.note("stopping on a signal")
            monitor.save_progress()
        monitor.tick()
        if world.owns_process and monitor.remaining() == 0:
            self._due = min(self._due, time.monotonic() + GRACE_SECONDS)
        if time.monotonic() >= self._due:
            monitor.note("the method is still busy, so the run ends without it")
            sys.setswitchinterval(TURN_SECONDS)
            self._record()
            world.end(0)

    def _follow(self) -> None:
        self._world.pass_stop(self._signalled())
        if self._world.told_to_leave():
            self._world.end(0)
