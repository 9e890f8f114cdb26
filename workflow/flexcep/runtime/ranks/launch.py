"""Telling whether a launcher started this process, and starting ranks where none did."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import psutil

from flexcep.errors import FlexcepError, InputError
from flexcep.runtime.console import BAD_INPUT, ERROR_PREFIX, Log
from flexcep.runtime.jobs.launcher import find_mpiexec
from flexcep.runtime.ranks.cores import usable_cores
from flexcep.runtime.ranks.signals import deferred_interrupt, handled_by, in_main_thread

PARENT_VARIABLE = "FLEXCEP_PARENT"
LAUNCHER_PREFIXES = ("PMI_", "PMI2_", "PMIX_", "SLURM_", "OMPI_COMM_WORLD_")
KEPT_VARIABLES = ("SLURM_CONF", "SLURM_CPUS_ON_NODE")
ON_THIS_MACHINE = {
    "HYDRA_RMK": "user",
    "HYDRA_LAUNCHER": "fork",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
}
"""Has mpiexec allow more ranks than cores, and not bind two solves to the same ones."""
NO_DAEMON = "OMPI_MCA_ess_singleton_isolated"
TAKEN_BY_MPI = (signal.SIGHUP, signal.SIGUSR1)
"""MPICH and its network library set handlers of their own for these as they start."""
LAST_LINES = 5
FEW_CORES = 8
TINY_FOLDER_BYTES, TINY_FILE_BYTES = 30_000, 200_000
"""A case that is smaller on disk is likely to be solved on one rank."""


def launched_size(environment: Mapping[str, str] = os.environ) -> int | None:
    """The count of processes that a launcher started, 0 if it does not say, or None if none did.

    A Slurm step of one task is how any job runs, so it is free to start ranks of its own.
    """
    if "OMPI_COMM_WORLD_SIZE" in environment:
        return int(environment["OMPI_COMM_WORLD_SIZE"])
    if "MPI_LOCALNRANKS" in environment and "PMI_SIZE" in environment:  # MPICH and its kin
        return int(environment["PMI_SIZE"])
    if "SLURM_STEP_NUM_TASKS" in environment:
        tasks = int(environment["SLURM_STEP_NUM_TASKS"])
        return tasks if tasks > 1 else None
    if "PMI_SIZE" in environment:
        return int(environment["PMI_SIZE"])
    return 0 if {"PMI_RANK", "PMIX_RANK", "PALS_RANKID"} & environment.keys() else None


def by_srun() -> bool:
    """Whether this is one of several ranks that srun started itself, not by way of mpiexec."""
    by_mpiexec = {"MPI_LOCALNRANKS", "OMPI_COMM_WORLD_SIZE"} & os.environ.keys()
    return not by_mpiexec and int(os.environ.get("SLURM_STEP_NUM_TASKS", 1)) > 1


def without_launcher(environment: Mapping[str, str]) -> dict[str, str]:
    """The environment less what ties MPI to the Slurm step or the launcher that it runs in.

    A descendant of a step's task inherits those variables but not the step's PMI socket, and
    Open MPI takes them to mean that srun started it. Either way `MPI_Init` would die.
    """
    return {
        name: value
        for name, value in environment.items()
        if name in KEPT_VARIABLES or not name.startswith(LAUNCHER_PREFIXES)
    }


def start_mpi() -> Any:
    """Return `mpi4py.MPI`: started by itself if this is the only process, else by the launcher."""
    if "mpi4py.MPI" not in sys.modules:
        handlers = {number: signal.getsignal(number) for number in TAKEN_BY_MPI}
        if launched_size() in (None, 1) and "OMPI_COMM_WORLD_SIZE" not in os.environ:
            _start_alone()
        elif by_srun() and "PMI_FD" in os.environ:
            _start_under_pmi2()
        import_module("mpi4py.MPI")
        for number, handler in handlers.items():
            if handler is not None and in_main_thread():
                signal.signal(number, handler)
    return import_module("mpi4py.MPI")


def _start_alone() -> None:
    """Initialise MPI as if there were no launcher, and then put the environment back."""
    hidden = os.environ.keys() - without_launcher(os.environ).keys()
    before = {name: os.environ.pop(name, None) for name in (*hidden, NO_DAEMON)}
    os.environ[NO_DAEMON] = before[NO_DAEMON] or "1"
    try:
        import_module("mpi4py.MPI")
    finally:
        del os.environ[NO_DAEMON]
        os.environ.update({name: value for name, value in before.items() if value is not None})


def _start_under_pmi2() -> None:
    """Initialise MPI in a way that Slurm's pmi2 plugin can bear.

    MPICH 5.0 passes each rank's address through PMI in a 4 kB block that it does not clear.
    Zeros are sent in a few bytes, but what Python has left on the heap makes lines that are too
    long for Slurm, and the ranks then wait for ever. A new thread has an unused heap.
    """
    with ThreadPoolExecutor(1) as thread:
        thread.submit(import_module, "mpi4py.MPI").result()


@dataclass(frozen=True)
class Parent:
    """The process that has launched these ranks, as they see it."""

    pid: int
    started: float
    """When the command began, by this process's `time.monotonic`."""

    @classmethod
    def find(cls) -> "Parent | None":
        if PARENT_VARIABLE not in os.environ:
            return None
        pid, since_epoch = os.environ[PARENT_VARIABLE].split()
        return cls(int(pid), time.monotonic() - (time.time() - float(since_epoch)))

    def is_gone(self) -> bool:
        try:
            return psutil.Process(self.pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True


def likely_ranks(case: Path) -> int:
    """The ranks to start for a case that has not been read. Any that it has no use for stand by.

    That is 1 wherever a wrong guess would cost much, or reading first says better what is wrong.
    """
    with suppress(OSError, FlexcepError):
        if case.is_dir():
            is_tiny = sum(file.stat().st_size for file in case.iterdir()) < TINY_FOLDER_BYTES
        else:
            is_tiny = case.stat().st_size < TINY_FILE_BYTES
        if not is_tiny and (cores := usable_cores()) <= FEW_CORES and find_mpiexec():
            return cores
    return 1


def launch(
    program: Sequence[str], ranks: int, started: float, log: Log, signals: Collection[int] = ()
) -> bool:
    """Run `python -m PROGRAM` on that many ranks of this machine, and raise any error of theirs.

    Their other lines go to `log`. Ctrl-C and `signals` ask them to record what they have, and
    the return value says whether that has happened.
    """
    environment = without_launcher(os.environ) | (ON_THIS_MACHINE if ranks > 1 else {})
    environment[PARENT_VARIABLE] = f"{os.getpid()} {time.time() - (time.monotonic() - started)}"
    launcher = [find_mpiexec(), "-n", str(ranks)] if ranks > 1 else []
    process = subprocess.Popen(
        [*launcher, sys.executable, "-P", "-m", *program],
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,  # mpiexec kills its ranks on a second Ctrl-C.
    )
    stopped = threading.Event()

    def stop(*_: object) -> None:
        stopped.set()
        process.terminate()

    last_lines, error = deque[str](maxlen=LAST_LINES), ""
    with process, handled_by(stop, signals), deferred_interrupt(stop):
        try:
            for line in process.stdout or ():
                if error or line.startswith(ERROR_PREFIX):
                    error += line.removeprefix(ERROR_PREFIX)
                else:
                    log(line.rstrip("\n"))
                    last_lines.append(line.rstrip())
            process.wait()
        finally:
            process.kill()  # It is still there only after a second Ctrl-C, or a fault here.
    if process.returncode and error:
        raise (InputError if process.returncode == BAD_INPUT else FlexcepError)(error.strip())
    if process.returncode and stopped.is_set():
        raise KeyboardInterrupt
    if process.returncode:
        raise FlexcepError(_sudden_end(process.returncode, ranks, last_lines))
    return stopped.is_set()


def _sudden_end(status: int, ranks: int, last_lines: Iterable[str]) -> str:
    """Why there is no result, where the ranks have not said so themselves."""
    if status < 0:
        end = f"was ended by signal {-status} ({signal.strsignal(-status)})"
    else:
        end = f"ended with status {status}"
    text = f"a rank died (mpiexec {end})" if ranks > 1 else f"the solver's process {end}"
    text += ", and no result was written."
    if abs(status) in (signal.SIGKILL, 128 + signal.SIGKILL):
        text += " That is how the system ends a process when memory runs out"
        text += ": try fewer ranks." if ranks > 1 else "."
    text += " Run again to go on from the last checkpoint, if there is one. The last lines were:"
    return "\n  ".join([text, *filter(None, last_lines)])
