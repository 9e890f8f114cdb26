"""Rank 0's requests to the ranks, and their replies.

A rank has one request at a time, and a reply is used when the caller asks for it, however early it
came. So nothing but the time depends on which rank is quicker.
"""

from __future__ import annotations

import pickle
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any

from flexcep.problem.parallel.worker import Request, Worker
from flexcep.problem.timing import Timing

if TYPE_CHECKING:
    from mpi4py import MPI

TAG = 2701
NAP_SHARE, SHORTEST_NAP, LONGEST_NAP = 0.02, 1e-5, 1e-3
"""A waiting rank sleeps rather than spins, so that more ranks than cores still get on.

Each nap is that share of the wait so far, within these seconds.
"""


class Ranks(ABC):
    """A subclass carries the messages. Rank 0 is a worker too, which needs none."""

    own: Worker
    timing: Timing

    def __init__(self, size: int, clock: Callable[[], float] = time.perf_counter) -> None:
        self.size, self.clock = size, clock
        self._awaited: dict[int, Future] = {}

    def open(self, make_worker: Callable[[], Worker]) -> None:
        self.own, self.timing = make_worker(), Timing(self.size, self.clock)

    def ask(self, requests: Mapping[int, Request]) -> Callable[[], list]:
        """Send requests by rank, and do rank 0's own. What is returned waits for the replies."""
        replies: dict[int, Future] = {rank: Future() for rank in requests}
        if others := [rank for rank in requests if rank]:
            with self.timing.spent_on("waiting"):
                for rank in others:
                    self._take_reply(rank)
                self.send({rank: pack(requests[rank]) for rank in others})
                self._awaited |= {rank: replies[rank] for rank in others}
        if 0 in requests:
            with self.timing.spent_on("days"):
                replies[0].set_result(self.own.answer(requests[0]))

        def collect() -> list:
            with self.timing.spent_on("waiting"):
                for rank in others:
                    if not replies[rank].done():
                        self._take_reply(rank)
            return [reply.result() for reply in replies.values()]

        return collect

    def close(self) -> None:
        """Release the others, once they have finished what they were asked."""
        for rank in range(1, self.size):
            self._take_reply(rank)
        self.send(dict.fromkeys(range(1, self.size), b""))

    @abstractmethod
    def send(self, messages: Mapping[int, bytes]) -> None:
        """To ranks that are idle. An empty message releases one."""

    @abstractmethod
    def receive(self, rank: int) -> bytes | bytearray:
        """Wait for its next message."""

    def _take_reply(self, rank: int) -> None:
        if reply := self._awaited.pop(rank, None):
            answer, seconds = pickle.loads(self.receive(rank))
            self.timing.others_seconds += seconds
            reply.set_result(answer)


class MPIRanks(Ranks):
    """Those of a communicator, which is free for other use between `close` and the next request."""

    def __init__(self, comm: MPI.Comm) -> None:
        super().__init__(comm.size)
        self.comm = comm

    def serve(self) -> None:
        """On the other ranks: answer rank 0 until it closes."""
        while message := self.receive(0):
            self.send({0: reply_to(message, self.own, self.clock)})

    def send(self, messages: Mapping[int, bytes]) -> None:
        """A long message moves only while its sender is in MPI, so this waits until all have."""
        for sending in [self.comm.Isend(data, rank, TAG) for rank, data in messages.items()]:
            _sleep_until(sending.Test)

    def receive(self, rank: int) -> bytearray:
        from mpi4py import MPI

        status = MPI.Status()
        _sleep_until(lambda: self.comm.Iprobe(rank, TAG, status))
        message = bytearray(status.Get_count())
        _sleep_until(self.comm.Irecv(message, rank, TAG).Test)
        return message


def reply_to(message: bytes | bytearray, worker: Worker, clock: Callable[[], float]) -> bytes:
    """A worker's answer, with the seconds that it took."""
    began = clock()
    answer = worker.answer(pickle.loads(message))
    return pack((answer, clock() - began))


def pack(content: Any) -> bytes:
    return pickle.dumps(content, pickle.HIGHEST_PROTOCOL)


def _sleep_until(is_done: Callable[[], bool]) -> None:
    began = time.perf_counter()
    while not (is_done() or is_done()):  # A call may move a message without yet reporting it.
        waited = time.perf_counter() - began
        time.sleep(min(max(NAP_SHARE * waited, SHORTEST_NAP), LONGEST_NAP))
