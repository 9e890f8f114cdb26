"""The doctor's small programs. A launcher runs one on every rank, and each rank prints a line."""

import fcntl
import json
import os
import socket
import sys
import time
from pathlib import Path
from typing import Any

from flexcep.runtime.ranks.cores import own_placement, pin_blas_threads
from flexcep.runtime.ranks.launch import start_mpi

MARK = "flexcep-probe: "
FILE_SECONDS = 20.0
"""How long a file from another node may take to show."""
LICENCE_COLUMNS = 2500
"""More than the licence that comes with gurobipy allows."""


def messages() -> dict[str, Any]:
    """Pass a message, too large to be sent at once, around the ranks."""
    start_mpi()
    from mpi4py import MPI

    comm = MPI.COMM_WORLD
    before, after = (comm.rank - 1) % comm.size, (comm.rank + 1) % comm.size
    heard = comm.sendrecv([comm.rank] * 100_000, dest=after, source=before)
    if heard != [before] * 100_000:
        raise RuntimeError("a message arrived changed")
    return {"size": comm.size, "threads": MPI.Query_thread() == MPI.THREAD_MULTIPLE}


def windows() -> dict[str, Any]:
    """Read the next rank's window, as mpi-sppy's own cylinders do."""
    start_mpi()
    from mpi4py import MPI

    comm = MPI.COMM_WORLD
    after, read = (comm.rank + 1) % comm.size, bytearray(1)
    window = MPI.Win.Allocate(1, comm=comm)
    window.Lock(comm.rank)
    window.Put(bytes([comm.rank % 256]), comm.rank)
    window.Unlock(comm.rank)
    comm.barrier()
    window.Lock(after, MPI.LOCK_SHARED)
    window.Get(read, after)
    window.Unlock(after)
    comm.barrier()
    window.Free()
    if read[0] != after % 256:
        raise RuntimeError("a window held the wrong value")
    return {}


def folder(token: str) -> dict[str, Any]:
    """Find the file that the job wrote, write one beside it, and try to lock that."""
    wait_for(Path(token))
    Path(token).read_bytes()
    reply = Path(f"{token}.{socket.gethostname()}.{os.getpid()}")
    with reply.open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return {"reply": str(reply), "locks": False}
    return {"reply": str(reply), "locks": True}


def solver(name: Any) -> dict[str, Any]:
    """Minimise x_1 + 2 x_2 + 3 x_3 + ... with 0 <= x <= 1 and a sum of 2."""
    import numpy as np
    from scipy import sparse

    from flexcep.problem.backend import open_lp

    program, ones = open_lp(name), np.ones(LICENCE_COLUMNS)
    program.add_columns(ones.cumsum(), 0 * ones, ones)
    program.add_rows(np.array([2.0]), np.array([2.0]), sparse.csr_array(ones[None]))
    optimum = program.resolve()
    if optimum is None or abs(optimum.objective - 3) > 1e-6:
        raise RuntimeError("it gave a wrong answer")
    return {}


def wait_for(path: Path) -> bool:
    """Whether a file shows within the time that a shared file system may take."""
    deadline = time.monotonic() + FILE_SECONDS
    while not path.exists() and time.monotonic() < deadline:
        time.sleep(0.2)
    return path.exists()


def main(probe: str, *arguments: str) -> None:
    pin_blas_threads()
    probes: dict[str, Any] = {each.__name__: each for each in (messages, windows, folder, solver)}
    line: dict[str, Any] = {"node": own_placement().node}
    try:
        line |= probes[probe](*arguments)
    except Exception as error:
        line["error"] = " ".join(str(error).split()) or type(error).__name__
    os.write(sys.stdout.fileno(), f"\n{MARK}{json.dumps(line)}\n".encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
