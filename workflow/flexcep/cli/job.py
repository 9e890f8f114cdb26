"""The course of every command that solves: one job, run on every rank and recorded once."""

from __future__ import annotations

import gc
import logging
from abc import ABC, abstractmethod
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexcep.case.case import Case
from flexcep.case.store import describe, fingerprint, read_case
from flexcep.errors import FlexcepError
from flexcep.files import remove
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Options
from flexcep.results.folder import check_folder
from flexcep.results.provenance import software
from flexcep.results.store import FILES, SUMMARY
from flexcep.runtime.checkpoint.marks import CODE
from flexcep.runtime.console import explain, say
from flexcep.runtime.lock import locked
from flexcep.runtime.ranks.cores import cores_per_rank, usable_cores
from flexcep.runtime.ranks.launch import Parent, launch, launched_size, start_mpi
from flexcep.runtime.ranks.signals import stop_requests
from flexcep.runtime.resuming.recheck import Doubt
from flexcep.runtime.resuming.trial import settle

if TYPE_CHECKING:
    from mpi4py import MPI

    from flexcep.runtime.ranks.world import World

TINY_CASE = 10_000
"""With fewer values than this in a dispatch, starting ranks takes longer than they save."""
SECONDS_PER_VALUE = 1e-6
"""The time kept back for each value of the dispatch: to write it, read it again and check it."""


class Job(ABC):
    """The checked inputs of a command, and what to do with them. Each rank gets a copy."""

    command: str
    method: str
    options: Options

    def __init__(self, arguments: Namespace) -> None:
        self.folder: Path = arguments.out
        self.time_limit: float = arguments.time_limit
        self.doubts: list[Doubt] = []
        self.case = read_case(arguments.case)
        self.fingerprint = fingerprint(self.case)
        self.inputs: dict[str, Any] = {
            "case": {"path": str(arguments.case), "fingerprint": self.fingerprint}
        }

    def files(self) -> list[Path]:
        """Those that it may replace or delete, but for checkpoints, which can be set aside."""
        return [self.folder / name for name in FILES]

    def choose_ranks(self, asked: int | None) -> int:
        """The count of ranks to start where no launcher has."""
        if asked is None and dispatch_size(self.case) < TINY_CASE:
            return 1
        return asked or min(usable_cores(), len(self.case.days))

    def fit(self, ranks: int, cores: int) -> None:
        """Fit the job to its ranks, each of which has that many cores."""
        if self.options.threads > cores:
            say(f"Each rank has {cores} of the cores, so it runs that many solver threads.")
            self.options = replace(self.options, threads=cores)

    @abstractmethod
    def make_monitor(self, started: float, is_root: bool) -> Monitor:
        """That of this rank. Rank 0's also speaks, and takes up any checkpoint."""

    @property
    def working_seconds(self) -> float:
        """The time limit, less what it takes to write the result."""
        return self.time_limit - min(writing_seconds(self.case), self.time_limit / 2)

    def settle(self, monitor: Monitor, comm: MPI.Intracomm) -> None:
        """On every rank, judge what is in doubt of the checkpoint, even if time is up."""
        settle(self.doubts, self.case, self.options, monitor, comm)

    @abstractmethod
    def work(self, monitor: Monitor, comm: MPI.Intracomm) -> None:
        """Do the job on this rank, reporting to the monitor."""

    @abstractmethod
    def record(
        self, monitor: Monitor, provenance: dict[str, Any], proof: Infeasible | None = None
    ) -> None:
        """Write what has been found, and tell of it. The watchdog may call this at any time."""

    def settings(self) -> dict[str, Any]:
        return {"threads": self.options.threads}


def dispatch_size(case: Case) -> int:
    """Roughly how many values a dispatch holds."""
    assets = len(case.generators) + len(case.branches) + 2 * len(case.links)
    assets += 3 * (len(case.storage) + len(case.large_loads)) + 4 * len(case.buses)
    return len(case.days) * case.periods * assets


def writing_seconds(case: Case) -> float:
    """Roughly how long it takes to write a result."""
    return 0.5 + SECONDS_PER_VALUE * dispatch_size(case)


def run_job(kind: type[Job], arguments: Namespace) -> int:
    """Run a job on the ranks that a launcher gave, or start what it needs."""
    launched, job = launched_size(), None
    if launched is None:
        job = _checked(kind(arguments))
        if (ranks := job.choose_ranks(arguments.ranks)) > 1:
            return launch(ranks, arguments.words, arguments.started)
    start_mpi()
    with stop_requests() as signalled, ExitStack() as held:
        from flexcep.runtime.ranks.world import World

        world = World(launched, arguments.ranks)
        parent = Parent.find()
        if parent and arguments.ranks is None:  # It has read the inputs, and remarked on them.
            for reader in ("flexcep.io", "flexcep.case", "flexcep.results"):
                logging.getLogger(reader).setLevel(logging.ERROR)
        try:
            job = world.share(lambda: _take_folder(job or _checked(kind(arguments)), world, held))
            monitor = job.make_monitor((parent or arguments).started, world.is_root)
            _work(job, world, monitor, signalled)
        except Exception as error:
            if world.comm.size == 1:
                raise
            world.end(explain(error, f" on rank {world.comm.rank}"))
    return 0


def _checked(job: Job) -> Job:
    check_folder(job.folder, job.command, job.files(), job.case)
    return job


def _take_folder(job: Job, world: World, held: ExitStack) -> Job:
    job.fit(world.comm.size, cores_per_rank(world.placements))
    if (parent := Parent.find()) and parent.is_gone():
        raise FlexcepError("the command that started these ranks has ended")
    held.enter_context(locked(job.folder, say))
    remove(job.folder / SUMMARY)
    for leftover in job.folder.glob(".checkpoint.????????.partial.*"):
        leftover.unlink()
    say(describe(job.case))
    say(
        f"{job.method} with {job.options.solver}; "
        f"ranks: {world.comm.size}; solver threads on each: {job.options.threads}"
    )
    return job


def _work(job: Job, world: World, monitor: Monitor, signalled: Callable[[], bool]) -> None:
    from flexcep.runtime.ranks.watchdog import GRACE_SECONDS, Watchdog

    provenance = {
        "settings": job.settings(),
        "inputs": job.inputs,
        "solver": job.options.solver,
        "ranks": world.comm.size,
        "nodes": [placement.node for placement in world.placements],
        "resumed_at_seconds": round(monitor.earlier_seconds, 3),
        "code": CODE,
        **(software() if world.is_root else {}),
    }
    record = partial(job.record, monitor, provenance)
    proof = None
    with Watchdog(world, signalled, monitor, record):
        try:
            job.settle(monitor, world.comm)
            if world.comm.bcast(not monitor.should_stop()):
                job.work(monitor, world.comm)
        except Infeasible as infeasible:
            proof = infeasible
        gc.collect()  # The method's programs are in cycles, and writing needs their memory.
        if not world.is_root:
            world.meet()
            return
    record(proof)
    if not world.meet(patience=GRACE_SECONDS):
        world.end(0)
