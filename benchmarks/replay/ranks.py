"""Ranks that take turns in one process, on a virtual clock."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

from flexcep.problem.parallel.ranks import LONGEST_NAP, Ranks, reply_to
from flexcep.problem.parallel.worker import Worker

T = TypeVar("T")
LATENCY_SECONDS = LONGEST_NAP / 2
"""Of every message. The network's own is small beside the nap of the rank that waits for it."""
BYTES_PER_SECOND = 1e9
"""Into or out of rank 0."""


class Replay(Ranks):
    """It stands in for the communicator, on what is rank 0 of so many."""

    rank = 0

    def __init__(self, size: int, cpu_clock: Callable[[], float] = time.process_time) -> None:
        super().__init__(size, self._now)
        self._cpu_clock = cpu_clock
        self._offset = 0.0
        self._stopped_at: float | None = None
        self._workers: dict[int, Worker] = {}
        self._idle_at = dict.fromkeys(range(1, size), 0.0)
        self._replies: dict[int, bytes] = {}

    def bcast(self, value: T) -> T:
        return value

    def open(self, make_worker: Callable[[], Worker]) -> None:
        for rank in self._idle_at:
            with self._on(rank):
                self._workers[rank] = make_worker()
        super().open(make_worker)

    def send(self, messages: Mapping[int, bytes]) -> None:
        for rank, message in messages.items():
            self._offset += len(message) / BYTES_PER_SECOND
            with self._on(rank, LATENCY_SECONDS):
                if message:
                    self._replies[rank] = reply_to(message, self._workers[rank], self._cpu_clock)
                else:
                    del self._workers[rank]

    def receive(self, rank: int) -> bytes:
        reply = self._replies.pop(rank)
        wait = max(self._idle_at[rank] + LATENCY_SECONDS - self._now(), 0.0)
        self._offset += wait + len(reply) / BYTES_PER_SECOND
        return reply

    def _now(self) -> float:
        stopped_at = self._stopped_at  # The watchdog's thread asks too.
        return self._cpu_clock() + self._offset if stopped_at is None else stopped_at

    @contextmanager
    def _on(self, rank: int, delay: float = 0.0) -> Iterator[None]:
        """Stop rank 0's clock, and charge the time to another rank."""
        self._stopped_at = now = self._now()
        began = self._cpu_clock()
        try:
            yield
        finally:
            seconds = self._cpu_clock() - began
            self._idle_at[rank] = max(self._idle_at[rank], now + delay) + seconds
            self._offset, self._stopped_at = self._offset - seconds, None
