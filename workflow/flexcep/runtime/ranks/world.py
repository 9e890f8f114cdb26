"""The ranks of one run. Only a rank may import this, after `start_mpi`."""

import atexit
import math
import os
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from mpi4py import MPI

from flexcep.errors import InputError
from flexcep.runtime.console import explain
from flexcep.runtime.ranks.cores import own_placement
from flexcep.runtime.ranks.launch import by_srun
from flexcep.runtime.ranks.sentinel import Sentinel

T = TypeVar("T")
STOP, LEAVE = 1, 2
POLL_SECONDS = 0.01


class World:
    """The communicator for the method, and a second one for stopping and ending the run."""

    def __init__(self, launched: int | None, asked: int | None) -> None:
        self.comm = MPI.COMM_WORLD
        self.is_root = self.comm.rank == 0
        size = self.comm.size
        self.comm.barrier()
        _unlink_shared_memory()
        if launched and launched != size:
            raise InputError(
                f"the launcher started {launched} separate programs, not {launched} ranks of one: "
                f"MPI sees {size}. It does not match the MPI library ({MPI.get_vendor()[0]}). "
                "Under Slurm, try `srun --mpi=pmi2` for MPICH and `srun --mpi=pmix` for Open MPI."
            )
        if launched is not None and asked not in (None, size):
            raise InputError(f"--ranks asks for {asked} ranks, but the launcher gave {size}")
        self.placements = self.comm.allgather(own_placement())
        self._sentinel = Sentinel()
        atexit.register(self._sentinel.dismiss)
        self._control = self.comm.Dup()
        self._threads_may_talk = MPI.Query_thread() == MPI.THREAD_MULTIPLE

    def share(self, prepare: Callable[[], T]) -> T:
        """What `prepare` returns on rank 0, on every rank. If it fails, all exit in good order."""
        value: Any = None
        status = 0
        if self.is_root:
            try:
                value = prepare()
            except Exception as error:
                status = explain(error)
        value, status = self.comm.bcast((value, status))
        if status:
            sys.exit(status)
        return value

    def pass_stop(self, signalled: bool) -> bool:
        """Tell rank 0 of a signal on this rank. On rank 0, say whether any rank has had one."""
        if self.comm.size > 1 and self._threads_may_talk:
            if self.is_root:
                return self._heard(STOP) or signalled
            if signalled:
                self._control.send(None, dest=0, tag=STOP)
        return signalled

    def meet(self, patience: float = math.inf) -> bool:
        """Sleep until every rank is here, and say whether they came within that many seconds."""
        everyone, deadline = self._control.Ibarrier(), time.monotonic() + patience
        while not everyone.Test():
            if time.monotonic() > deadline:
                return False
            time.sleep(POLL_SECONDS)
        return True

    def told_to_leave(self) -> bool:
        """On a rank other than 0: whether the run has ended well without it."""
        return self._threads_may_talk and self._heard(LEAVE)

    def end(self, status: int) -> NoReturn:
        """End all ranks now, wherever they are."""
        sys.stdout.flush()
        # srun takes an abort for a failure, and mpiexec a rank that leaves on its own.
        if status == 0 and by_srun() and self._threads_may_talk:
            self._sentinel.dismiss()
            for rank in range(1, self.comm.size) if self.is_root else ():
                self._control.send(None, dest=rank, tag=LEAVE)
            time.sleep(0.5)  # Stay until the others have heard.
        elif self.comm.size > 1:
            time.sleep(0.2)  # The launcher drops any output that it has not yet passed on.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # MPI would add a misleading line.
            self.comm.Abort(status)
        os._exit(status)

    def _heard(self, tag: int) -> bool:
        message = self._control.improbe(tag=tag)
        if message is not None:
            message.recv()
        return message is not None


def _unlink_shared_memory() -> None:
    """Remove the name of the segment that these ranks have all mapped, so that it goes with them.

    MPICH names it by process or job number and leaves it behind when killed. A later run that is
    given the same number, as in a restarted container, would hang on it.
    """
    with suppress(OSError):
        mapped = Path("/proc/self/maps").read_text(errors="replace")
        for segment in set(re.findall(r"/dev/shm/mpich_shm_\w+$", mapped, re.MULTILINE)):
            Path(segment).unlink(missing_ok=True)
