"""A thread on each rank that acts while the method cannot."""

import math
import threading
import time
from collections.abc import Callable

from flexcep.methods.monitor import Monitor
from flexcep.runtime.console import FAILED, explain
from flexcep.runtime.ranks.launch import Parent
from flexcep.runtime.ranks.world import World

TICK_SECONDS = 0.1
GRACE_SECONDS = 5.0
"""How long a method has to return, once it should stop."""


class Watchdog:
    """Passes on signals, keeps the monitor ticking, and ends a run whose method overstays.

    It runs for the length of a `with` block. `record` writes the best result so far.
    """

    def __init__(
        self,
        world: World,
        signalled: Callable[[], bool],
        monitor: Monitor,
        record: Callable[[], None],
    ) -> None:
        self._world, self._signalled = world, signalled
        self._monitor, self._record = monitor, record
        self._parent = Parent.find()
        self._due = math.inf
        self._dismissed = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="watchdog", daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._dismissed.set()
        self._thread.join()

    def _watch(self) -> None:
        look = self._lead if self._world.is_root else self._follow
        try:
            while not self._dismissed.wait(TICK_SECONDS):
                look()
        except Exception as error:
            self._world.end(explain(error))

    def _lead(self) -> None:
        monitor = self._monitor
        if self._parent and self._parent.is_gone():
            self._world.end(FAILED)
        if self._world.pass_stop(self._signalled()) and not monitor.interrupted:
            monitor.interrupt()
            monitor.note("stopping on a signal")
            monitor.save_progress()
        monitor.tick()
        if (monitor.finishing and monitor.remaining()) or not monitor.should_stop():
            self._due = math.inf
        else:
            self._due = min(self._due, time.monotonic() + GRACE_SECONDS)
        if time.monotonic() >= self._due:
            monitor.note("the method is still busy, so the run ends without it")
            self._record()
            self._world.end(0)

    def _follow(self) -> None:
        self._world.pass_stop(self._signalled())
        if self._world.told_to_leave():
            self._world.end(0)
