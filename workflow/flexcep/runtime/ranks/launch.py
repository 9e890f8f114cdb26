"""Telling whether a launcher started this process, and starting ranks where none did."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import import_module

import psutil

from flexcep.errors import FlexcepError
from flexcep.runtime.console import BAD_INPUT, FAILED
from flexcep.runtime.jobs.launcher import find_mpiexec
from flexcep.runtime.ranks.signals import handled_by

PARENT_VARIABLE = "FLEXCEP_PARENT"
LAUNCHER_PREFIXES = ("PMI_", "PMI2_", "PMIX_", "SLURM_")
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


def start_mpi() -> None:
    """Initialise MPI: by itself if this is the only process, and else through the launcher."""
    if launched_size() in (None, 1) and "OMPI_COMM_WORLD_SIZE" not in os.environ:
        _start_alone()
    elif by_srun() and "PMI_FD" in os.environ:
        _start_under_pmi2()
    import_module("mpi4py.MPI")


def _start_alone() -> None:
    for name in os.environ.keys() - without_launcher(os.environ).keys():
        del os.environ[name]
    os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")  # It needs no daemon.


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
    """The command that started its own ranks, as they see it."""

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


def launch(ranks: int, words: Sequence[str], started: float) -> int:
    """Run the same command line on that many ranks of this machine, and return its status."""
    command = [sys.executable, "-P", "-m", "flexcep", *words]
    environment = without_launcher(os.environ) | ON_THIS_MACHINE
    environment[PARENT_VARIABLE] = f"{os.getpid()} {time.time() - (time.monotonic() - started)}"
    # In a session of its own, since mpiexec kills its ranks on a second Ctrl-C.
    process = subprocess.Popen(
        [find_mpiexec(), "-n", str(ranks), *command],
        env=environment,
        stdin=subprocess.DEVNULL,
        start_new_session=True,
    )
    received = []

    def forward(number: int, _: object) -> None:
        received.append(number)
        process.send_signal(signal.SIGTERM)

    with handled_by(forward):
        status = process.wait()
    if status in (0, FAILED, BAD_INPUT):
        return status
    if received:
        raise KeyboardInterrupt
    raise FlexcepError(
        f"a rank died (mpiexec ended with status {status}), and no result was written. "
        "Status 9 is how the system ends a process when memory runs out: try fewer --ranks. "
        "The same command goes on from the last checkpoint, if there is one."
    )
