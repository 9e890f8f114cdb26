"""The ranks of one run, as each of them sees them."""

from __future__ import annotations

import atexit
import os
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar, cast

from flexcep.errors import FlexcepError, InputError
from flexcep.runtime.ranks.cores import own_placement
from flexcep.runtime.ranks.launch import Parent, by_srun, start_mpi
from flexcep.runtime.ranks.sentinel import Sentinel

if TYPE_CHECKING:
    from mpi4py import MPI

T = TypeVar("T")
STOP, LEAVE = 1, 2
POLL_SECONDS = 0.01


class World:
    """A communicator for the method, and a second one for stopping and ending the run.

    Both are freed at the end of a `with` block. Without `comm`, this process is the only rank.
    """

    def __init__(self, comm: MPI.Intracomm | None = None) -> None:
        mpi = start_mpi()
        comm = mpi.COMM_SELF if comm is None else comm
        self.comm, self._control = comm.Dup(), comm.Dup()
        self.is_root = comm.rank == 0
        self.placements = self.comm.allgather(own_placement())
        self.parent: Parent | None = None
        self.owns_process = False
        """Whether the process is there only for this run, which may then end it."""
        self._threads_may_talk = comm.size > 1 and mpi.Query_thread() == mpi.THREAD_MULTIPLE
        self._has_passed_stop = False
        self._sentinel: Sentinel | None = None
        self.stands_by = False
        """Whether the run has no use for this rank."""
        self._with_standby: MPI.Intracomm | None = None

    @classmethod
    def of_command(cls, launched: int | None, parent: Parent | None) -> World:
        """All the processes that a launcher has started, or else this one alone."""
        mpi = start_mpi()
        world = cls(mpi.COMM_WORLD)
        _unlink_shared_memory()
        if launched and launched != (size := world.comm.size):
            raise InputError(
                f"the launcher started {launched} separate programs, not {launched} ranks of one: "
                f"MPI sees {size}. It does not match the MPI library ({mpi.get_vendor()[0]}). "
                "Under Slurm, try `srun --mpi=pmi2` for MPICH and `srun --mpi=pmix` for Open MPI."
            )
        world.parent, world.owns_process = parent, True
        if by_srun():
            world._sentinel = Sentinel()
            atexit.register(world._sentinel.dismiss)
        return world

    def __enter__(self) -> World:
        return self

    def __exit__(self, *_: object) -> None:
        if self._with_standby:  # They would spin while MPI waited to end.
            _meet(self._with_standby)
            self._with_standby.Free()
        self.comm.Free()
        self._control.Free()

    def keep(self, ranks: int) -> None:
        """Go on with the first so many. The others stand by, and sleep at the end of the block."""
        if ranks < self.comm.size:
            self.stands_by, self._with_standby = self.comm.rank >= ranks, self._control
            kept = self.comm.Split(self.stands_by)
            self.comm.Free()
            self.comm, self._control = (
                cast("MPI.Intracomm", kept),
                cast("MPI.Intracomm", kept.Dup()),
            )
            self.placements = self.placements[:ranks]
            self._threads_may_talk &= ranks > 1

    def share(self, prepare: Callable[[], T]) -> T:
        """What `prepare` returns on rank 0, on every rank. If it fails, it does so on all."""
        if self.comm.size == 1:
            return prepare()
        value: Any = None
        if self.is_root:
            try:
                value = prepare()
            except Exception as error:
                kind = InputError if isinstance(error, InputError) else FlexcepError
                self.comm.bcast(kind(str(error)))
                raise
        if isinstance(value := self.comm.bcast(value), FlexcepError):
            raise value
        return value

    def pass_stop(self, signalled: bool) -> bool:
        """Tell rank 0 of a signal on this rank. On rank 0, say whether any rank has had one."""
        if self._threads_may_talk and self.is_root:
            return self._heard(STOP) or signalled
        if self._threads_may_talk and signalled and not self._has_passed_stop:
            self._control.send(None, dest=0, tag=STOP)
            self._has_passed_stop = True
        return signalled

    def meet(self, patience: float | None = None) -> bool:
        """Sleep until every rank is here, and say whether they came within that many seconds."""
        return _meet(self._control, patience)

    def told_to_leave(self) -> bool:
        """On a rank other than 0: whether the run has ended well without it."""
        return self._threads_may_talk and self._heard(LEAVE)

    def end(self, status: int) -> NoReturn:
        """End all ranks now, wherever they are."""
        sys.stdout.flush()
        # srun takes an abort for a failure, and mpiexec a rank that leaves on its own.
        if status == 0 and self._sentinel and self._threads_may_talk:
            self._sentinel.dismiss()
            for rank in range(1, self.comm.size) if self.is_root else ():
                self._control.send(None, dest=rank, tag=LEAVE)
            time.sleep(0.5)  # Stay until the others have heard.
        elif self.comm.size > 1 or self._with_standby:
            time.sleep(0.2)  # The launcher drops any output that it has not yet passed on.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # MPI would add a misleading line.
            start_mpi().COMM_WORLD.Abort(status)
        os._exit(status)

    def _heard(self, tag: int) -> bool:
        message = self._control.improbe(tag=tag)
        if message is not None:
            message.recv()
        return message is not None


def _meet(comm: MPI.Intracomm, patience: float | None = None) -> bool:
    everyone, since = comm.Ibarrier(), time.monotonic()
    while not everyone.Test():
        if patience and time.monotonic() > since + patience:
            return False
        time.sleep(POLL_SECONDS)
    return True


def _unlink_shared_memory() -> None:
    """Remove the name of the segment that these ranks have all mapped, so that it goes with them.

    MPICH names it by process or job number and leaves it behind when killed. A later run that is
    given the same number, as in a restarted container, would hang on it.
    """
    with suppress(OSError):
        mapped = Path("/proc/self/maps").read_text(errors="replace")
        for segment in set(re.findall(r"/dev/shm/mpich_shm_\w+$", mapped, re.MULTILINE)):
            Path(segment).unlink(missing_ok=True)
