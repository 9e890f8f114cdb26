"""Hearing a request to stop, even while the main thread is inside a solver or MPI."""

import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager

STOP_SIGNALS = (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)


@contextmanager
def handled_by(handler: Callable[[int, object], None]) -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, signal.SIG_DFL if earlier is None else earlier)


@contextmanager
def stop_requests() -> Iterator[Callable[[], bool]]:
    """Keep the stop signals from ending the process, and give a way to ask whether one just came.

    Python runs a handler only when the main thread is back in Python code, but it writes the
    signal's number to the wake-up socket at once, where any thread can read it.
    """
    reader, writer = socket.socketpair()
    reader.setblocking(False)
    writer.setblocking(False)

    def signalled() -> bool:
        try:
            return any(number in STOP_SIGNALS for number in reader.recv(4096))
        except BlockingIOError:
            return False

    with reader, writer, handled_by(lambda *_: None):
        before = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
        try:
            yield signalled
        finally:
            signal.set_wakeup_fd(before)
