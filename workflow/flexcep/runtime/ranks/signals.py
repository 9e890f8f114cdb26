"""Hearing a request to stop, even while the main thread is inside a solver or MPI."""

import signal
import socket
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

STOP_SIGNALS = (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)


@contextmanager
def handled_by(
    handler: Callable[[int, object], None], numbers: Collection[int] = STOP_SIGNALS
) -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in numbers}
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


@contextmanager
def deferred_interrupt(on_first: Callable[[], None] = lambda: None) -> Iterator[Callable[[], bool]]:
    """Keep a first Ctrl-C from being raised, and give a way to ask whether it has come.

    A second one is raised at once. Other threads, and a program's own handler, are left alone.
    """
    pressed = threading.Event()

    def defer(*_: object) -> None:
        if pressed.is_set():
            raise KeyboardInterrupt
        pressed.set()
        on_first()

    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with handled_by(defer, [signal.SIGINT] if is_default and in_main_thread() else []):
        yield pressed.is_set


def in_main_thread() -> bool:
    """Only that one may set a signal's handler."""
    return threading.current_thread() is threading.main_thread()
