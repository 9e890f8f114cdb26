"""Messages between cylinders, and waiting without spinning.

mpi-sppy's windows hold arrays of a fixed length, a read of one spins until its owner next calls
MPI, and not every MPI grants them across nodes. So each rank works in a thread, while its main
thread carries two-sided messages: weights, cuts, dispatches and checkpoints.
"""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from mpi4py import MPI

from flexcep.errors import FlexcepError
from flexcep.methods.outcome import Solution, State

NAP_SECONDS = 0.002
"""The time between two polls of MPI. Polling costs about 2% of a core."""
SHORT_NAP_SECONDS = 1e-4
LONG_NAP_SECONDS = 0.01


class Signal(Enum):
    SAVE = auto()
    """A checkpoint is due."""
    EXHAUSTED = auto()
    """The hub has nothing more to try. The incumbent spoke ends the solve when it has none."""
    END = auto()
    """To rank 0, it asks for the end. From rank 0, it announces it."""


class Proposal(NamedTuple):
    """From the hub to the spokes that look for plans: investments to round."""

    build: np.ndarray
    budgets: np.ndarray
    cost: float
    """In M$/year, before rounding."""


class NewIncumbent(NamedTuple):
    solution: Solution
    cylinder: str


class Saved(NamedTuple):
    state: State
    cylinder: str


def require_threads(method: str) -> None:
    """Refuse an MPI that does not let two threads call it at once."""
    if (granted := MPI.Query_thread()) < MPI.THREAD_MULTIPLE:
        levels = {MPI.THREAD_SINGLE: "SINGLE", MPI.THREAD_FUNNELED: "FUNNELED"}
        raise FlexcepError(
            f"{method} needs MPI_THREAD_MULTIPLE, and {MPI.get_vendor()[0]} granted only "
            f"MPI_THREAD_{levels.get(granted, 'SERIALIZED')}. Unset MPI4PY_RC_THREAD_LEVEL, or "
            "load an MPI that was built with threads. The methods cuts and ef do not need them."
        )


class Mailbox:
    """One rank's messages. Any thread may send, and messages between two ranks keep their order."""

    def __init__(self, comm: MPI.Comm, leaders: dict[str, int]) -> None:
        self.comm, self.leaders = comm.Dup(), leaders
        """The first rank of each cylinder. The hub's is rank 0."""
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.stopping = threading.Event()
        self._outbox: queue.SimpleQueue[tuple[Any, int]] = queue.SimpleQueue()
        self._sending: list[MPI.Request] = []

    def send(self, message: Any, *cylinders: str) -> None:
        """To the first rank of each of these cylinders that the wheel has."""
        for name in self.leaders.keys() & cylinders:
            self._outbox.put((message, self.leaders[name]))

    def receive(self, wait: bool) -> Iterator[Any]:
        """The messages that have come for the worker. It may `wait` for one, or for the end."""
        while not self.stopping.is_set() and (wait or not self.inbox.empty()):
            try:
                message = self.inbox.get(timeout=0.05)
            except queue.Empty:
                continue
            wait = False
            yield message

    def stop_all(self) -> None:
        """On rank 0: announce the end, once."""
        if not self.stopping.is_set():
            for rank in range(1, self.comm.size):
                self._outbox.put((Signal.END, rank))
            self.stopping.set()

    def run(
        self, work: Callable[[], None], deliver: Callable[[Any], None], tick: Callable[[], None]
    ) -> None:
        """Run `work` in a thread, and carry messages until all ranks are done with both.

        An exception in the work is raised here at once, for the caller to end all ranks.
        """
        failures: list[BaseException] = []

        def guarded() -> None:
            try:
                work()
            except BaseException as error:
                failures.append(error)

        worker = threading.Thread(target=guarded, name="cylinder", daemon=True)
        worker.start()
        ending = None
        while ending is None or not ending.Test():
            working = worker.is_alive()
            if failures:
                raise failures[0]
            while (found := self.comm.improbe()) is not None:
                deliver(found.recv())
            if ending is None:
                tick()
                # A synchronous send ends once it is received, so none is lost at the barrier.
                if self._flush() and not working:
                    ending = self.comm.Ibarrier()
            time.sleep(SHORT_NAP_SECONDS if self._sending else NAP_SECONDS)
        self.comm.Free()

    def _flush(self) -> bool:
        while not self._outbox.empty():
            self._sending.append(self.comm.issend(*self._outbox.get()))
        self._sending = [request for request in self._sending if not request.Test()]
        return not self._sending


def barrier(comm: MPI.Comm) -> None:
    """A barrier at which ranks sleep, so that more ranks than cores still get on."""
    arrival, nap = comm.Ibarrier(), SHORT_NAP_SECONDS
    while not arrival.Test():
        time.sleep(nap)
        nap = min(1.2 * nap, LONG_NAP_SECONDS)


def broadcast(comm: MPI.Comm, value: Any) -> Any:
    """Rank 0's value, on every rank."""
    if comm.size == 1:
        return value
    barrier(comm)
    return comm.bcast(value)


def gather(comm: MPI.Comm, values: list) -> list:
    """All ranks' lists joined in order on rank 0, and an empty list on the others."""
    if comm.size == 1:
        return values
    barrier(comm)
    return [value for part in comm.gather(values) or [] for value in part]
