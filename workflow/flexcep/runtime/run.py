"""The course of every job, and the three ways into it.

    run_command      this process is the command, or one of its ranks
    run_in_process   this process is the caller's, and is left as it was found
    run_launched     new processes are started, in each of which `__main__.py` runs the job

On its ranks, a job is read and takes its folder on rank 0, is sent to the others, resumes, works
under a watchdog, and is recorded by rank 0.
"""

import gc
import pickle
import sys
import tempfile
import threading
from collections.abc import Callable, Collection
from contextlib import ExitStack
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from flexcep.case.store import describe
from flexcep.errors import FlexcepError
from flexcep.files import remove
from flexcep.methods.outcome import Infeasible
from flexcep.results.folder import check_folder
from flexcep.results.lock import locked
from flexcep.results.names import SUMMARY, command_of
from flexcep.runtime.commands.job import Job
from flexcep.runtime.console import Log, exit_status, explain, say
from flexcep.runtime.ranks.cores import cores_per_rank, end_start_up
from flexcep.runtime.ranks.launch import Parent, launch, launched_size
from flexcep.runtime.ranks.signals import STOP_SIGNALS, deferred_interrupt, stop_requests
from flexcep.runtime.ranks.watchdog import GRACE_SECONDS, Watchdog
from flexcep.runtime.ranks.world import World

if TYPE_CHECKING:
    from mpi4py import MPI

T = TypeVar("T")
SOLVERS = "flexcep.methods.run"
_ONE_AT_A_TIME = threading.RLock()
"""Threads may not share Gurobi's environment or the NetCDF library, so their runs take turns."""


def run_command(make_job: Callable[[], Job], started: float) -> int:
    """Run on the ranks that a launcher gave, or start what the job needs. Return an exit status."""
    launched, parent = launched_size(), Parent.find()
    read = cache(make_job)
    if launched is None and parent is None and read().choose_ranks() > 1:
        run_launched(read(), started, say, STOP_SIGNALS)
        return 0
    world = World.of_command(launched, parent)
    if not world.is_root:
        import_module(SOLVERS)  # While rank 0 reads
    with world, stop_requests() as signalled, ExitStack() as held:
        try:
            if parent:
                world.keep(world.share(lambda: read().choose_ranks(world.comm.size)))
            if world.stands_by:
                return 0
            job = world.share(lambda: _begin(read(), world, held, say))
        except Exception as error:
            return explain(error) if world.is_root else exit_status(error)
        import_module(SOLVERS)
        end_start_up()
        _run(job, world, parent.started if parent else started, signalled, say)
    return 0


def run_in_process(
    make_job: Callable[[], Job],
    read_back: Callable[[], T],
    comm: "MPI.Intracomm | None",
    started: float,
    log: Log,
) -> tuple[T, bool]:
    """Run on the caller's own ranks. Each gets what rank 0 reads back, and whether Ctrl-C came."""
    with _ONE_AT_A_TIME, World(comm) as world, ExitStack() as held:
        job = world.share(lambda: _begin(make_job(), world, held, log))
        with deferred_interrupt() as pressed:
            _run(job, world, started, pressed, log)
            return world.share(read_back), any(world.comm.allgather(pressed()))


def run_launched(job: Job, started: float, log: Log, signals: Collection[int] = ()) -> bool:
    """Run in new processes of this machine. Say whether Ctrl-C or these signals stopped them."""
    check_folder(job.folder, command_of(job.method), job.files(), job.case)
    with tempfile.TemporaryDirectory(prefix="flexcep-") as private:
        path = Path(private, "job.pickle")
        path.write_bytes(pickle.dumps(job))
        return launch(["flexcep.runtime", str(path)], job.choose_ranks(), started, log, signals)


def _begin(job: Job, world: World, held: ExitStack, log: Log) -> Job:
    """On rank 0: fit the job to its ranks, lock its folder, and withdraw any earlier result."""
    check_folder(job.folder, command_of(job.method), job.files(), job.case)
    job.fit(world.comm.size, cores_per_rank(world.placements))
    if world.parent and world.parent.is_gone():
        raise FlexcepError("the command that started these ranks has ended")
    held.enter_context(locked(job.folder))
    remove(job.folder / SUMMARY)
    for leftover in job.folder.glob(".checkpoint.????????.partial.*"):
        leftover.unlink()
    log(describe(job.case))
    log(
        f"{job.method} with {job.options.solver}; "
        f"ranks: {world.comm.size}; solver threads on each: {job.options.threads}"
    )
    return job


def _run(job: Job, world: World, started: float, signalled: Callable[[], bool], log: Log) -> None:
    """A fault on one of several ranks ends them all, since the others would wait for ever."""
    _dismiss_highs_threads()
    try:
        job.start(world, started, log)
        _work_and_record(job, world, signalled, log)
    except Exception as error:
        if world.comm.size == 1:
            raise
        world.end(explain(error, f"on rank {world.comm.rank}: "))
    finally:
        _dismiss_highs_threads()


def _work_and_record(job: Job, world: World, signalled: Callable[[], bool], log: Log) -> None:
    infeasible = ""

    def record() -> None:
        for line in job.record(infeasible):
            log(line)
        if job.settings.resumable:
            log(f"The result is in {job.folder}")

    with Watchdog(world, signalled, job.monitor, record):
        try:
            job.revalidate()
            if world.comm.bcast(job.monitor.remaining() > 0):
                job.work()
        except Infeasible as proof:
            infeasible = str(proof) or "No plan meets the hard constraints."
        gc.collect()  # The method's programs are in cycles, and writing needs their memory.
        if not world.is_root:
            world.meet()
            return
    record()
    if not world.meet(GRACE_SECONDS if world.owns_process else None):
        world.end(0)


def _dismiss_highs_threads() -> None:
    """HiGHS keeps a pool of threads, and then fails any solve that asks for another count."""
    if highspy := sys.modules.get("highspy"):
        highspy.Highs.resetGlobalScheduler(True)
