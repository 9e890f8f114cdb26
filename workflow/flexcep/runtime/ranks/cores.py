"""The cores that a process may use."""

import gc
import os
import socket
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

BLAS_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
CGROUP_QUOTA = Path("/sys/fs/cgroup/cpu.max")
OBJECTS_AT_START, OBJECTS_AT_WORK = 1_000_000, 20_000
"""Between two looks for garbage. At Python's 700 those take a seventh of the imports' time."""


@dataclass(frozen=True)
class Placement:
    """Where a process runs."""

    node: str
    cpus: frozenset[int]
    """Those that it is bound to. Other processes may share them."""
    quota: int
    """The most cores that Slurm or a container allows all the processes on this node."""


def own_placement() -> Placement:
    count = os.cpu_count() or 1
    cpus = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(count)
    quotas = [count]
    with suppress(KeyError, ValueError):
        quotas.append(int(os.environ["SLURM_CPUS_ON_NODE"]))
    with suppress(OSError, ValueError):
        allowed, period = map(int, CGROUP_QUOTA.read_text().split())
        quotas.append(allowed // period)
    node = os.environ.get("SLURMD_NODENAME") or socket.gethostname()
    return Placement(node, frozenset(cpus), min(quotas))


def cores_per_rank(placements: Sequence[Placement]) -> int:
    """The most threads that every rank can run with no core taken twice, and at least 1."""
    nodes = defaultdict(list)
    for placement in placements:
        nodes[placement.node].append(placement)
    shares = [len(placement.cpus) for placement in placements]
    for neighbours in nodes.values():
        cpus = frozenset().union(*(placement.cpus for placement in neighbours))
        shares.append(min(len(cpus), neighbours[0].quota) // len(neighbours))
    return max(1, min(shares))


def usable_cores() -> int:
    return cores_per_rank([own_placement()])


def pin_blas_threads() -> None:
    """Keep NumPy to one thread, as the cores are for ranks. Call this before it is imported."""
    os.environ.update(dict.fromkeys(BLAS_VARIABLES, "1"))


def tune_process() -> None:
    """Set up a process that is there only to solve. Call this before NumPy is imported."""
    pin_blas_threads()
    gc.set_threshold(OBJECTS_AT_START)


def end_start_up() -> None:
    """In such a process, look for garbage often from now on, but not among what it has imported."""
    gc.freeze()
    gc.set_threshold(OBJECTS_AT_WORK)
