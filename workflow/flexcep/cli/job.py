"""What `solve` and `evaluate` have in common: one job, run on every rank and recorded once."""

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
from flexcep.cli.console import explain, say
from flexcep.cli.ranks.cores import cores_per_rank, usable_cores
from flexcep.cli.ranks.launch import Parent, launch, launched_size, start_mpi
from flexcep.cli.ranks.signals import stop_requests
from flexcep.errors import FlexcepError
from flexcep.inputs.networks.network import remark
from flexcep.results.lock import locked
from flexcep.results.provenance import software
from flexcep.results.store import SUMMARY, Record, write_result
from flexcep.solve.monitor import Monitor
from flexcep.solve.outcome import Infeasible, Options, Status
from flexcep.solve.progress import Progress

if TYPE_CHECKING:
    from mpi4py import MPI

    from flexcep.cli.ranks.world import World

TINY_CASE = 10_000
"""With fewer values than this in a dispatch, starting ranks takes longer than they save."""
SECONDS_PER_VALUE = 1e-6
"""The time kept back for each value of the dispatch: to write it, read it again and check it."""


class Job(ABC):
    """The checked inputs of a command, and what to do with them. Each rank gets a copy."""

    method: str
    options: Options

    def __init__(self, arguments: Namespace) -> None:
        self.folder: Path = arguments.out
        self.time_limit: float = arguments.time_limit
        self.case = read_case(arguments.case)
        self.fingerprint = fingerprint(self.case)
        self.inputs: dict[str, Any] = {
            "case": {"path": str(arguments.case), "fingerprint": self.fingerprint}
        }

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

    def make_monitor(self, started: float, is_root: bool) -> Monitor:
        log = say if is_root else None
        return Monitor(self.options, time_limit=self.working_seconds, started=started, log=log)

    @property
    def working_seconds(self) -> float:
        """The time limit, less what it takes to write the result."""
        reserve = 0.5 + SECONDS_PER_VALUE * dispatch_size(self.case)
        return self.time_limit - min(reserve, self.time_limit / 2)

    @abstractmethod
    def work(self, monitor: Monitor, comm: MPI.Intracomm) -> None:
        """Do the job on this rank, reporting to the monitor."""

    @abstractmethod
    def verdict(self, progress: Progress, monitor: Monitor) -> tuple[Status, str]:
        """The status of a job that has come this far, and a sentence that explains it."""

    def write(self, record: Record) -> dict[str, Any]:
        return write_result(self.folder, self.case, record)

    def settings(self) -> dict[str, Any]:
        return {"threads": self.options.threads}


def dispatch_size(case: Case) -> int:
    """Roughly how many values a dispatch holds."""
    assets = len(case.generators) + len(case.branches) + 2 * len(case.links)
    assets += 3 * (len(case.storage) + len(case.large_loads)) + 4 * len(case.buses)
    return len(case.days) * case.periods * assets


def run_job(kind: type[Job], arguments: Namespace) -> int:
    """Run a job on the ranks that a launcher gave, or start what it needs."""
    launched, job = launched_size(), None
    if launched is None:
        job = kind(arguments)
        if (ranks := job.choose_ranks(arguments.ranks)) > 1:
            return launch(ranks, arguments.words, arguments.started)
    start_mpi()
    with stop_requests() as signalled, ExitStack() as held:
        from flexcep.cli.ranks.world import World

        world = World(launched, arguments.ranks)
        parent = Parent.find()
        if parent and arguments.ranks is None:  # It has read the inputs, and remarked on them.
            for reader in ("flexcep.inputs", "flexcep.case", "flexcep.results"):
                logging.getLogger(reader).setLevel(logging.ERROR)
        try:
            job = world.share(lambda: _take_folder(job or kind(arguments), world, held))
            monitor = job.make_monitor((parent or arguments).started, world.is_root)
            _work(job, world, monitor, signalled)
        except Exception as error:
            if world.comm.size == 1:
                raise
            world.end(explain(error, f" on rank {world.comm.rank}"))
    return 0


def _take_folder(job: Job, world: World, held: ExitStack) -> Job:
    job.fit(world.comm.size, cores_per_rank(world.placements))
    if (parent := Parent.find()) and parent.is_gone():
        raise FlexcepError("the command that started these ranks has ended")
    held.enter_context(locked(job.folder, say))
    (job.folder / SUMMARY).unlink(missing_ok=True)
    for leftover in job.folder.glob(".checkpoint.*.partial.npz"):
        leftover.unlink()
    say(describe(job.case))
    say(
        f"{job.method} with {job.options.solver}; "
        f"ranks: {world.comm.size}; solver threads on each: {job.options.threads}"
    )
    return job


def _work(job: Job, world: World, monitor: Monitor, signalled: Callable[[], bool]) -> None:
    from flexcep.cli.ranks.watchdog import GRACE_SECONDS, Watchdog

    provenance = {
        "settings": job.settings(),
        "inputs": job.inputs,
        "solver": job.options.solver,
        "ranks": world.comm.size,
        "nodes": [placement.node for placement in world.placements],
        "resumed_at_seconds": round(monitor.earlier_seconds, 3),
        **(software() if world.is_root else {}),
    }
    record = partial(_record, job, monitor, provenance)
    proof = None
    with Watchdog(world, signalled, monitor, record):
        try:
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


def _record(
    job: Job, monitor: Monitor, provenance: dict[str, Any], proof: Infeasible | None = None
) -> None:
    if proof is None:
        progress = monitor.save_progress()
        status, message = job.verdict(progress, monitor)
        record = Record(status, job.method, monitor.seconds, progress, message, provenance)
    elif monitor.best is not None:
        raise FlexcepError(f"{job.method} has a plan, yet claims that none exists: {proof}")
    else:
        record = Record(
            "infeasible", job.method, monitor.seconds, message=str(proof), provenance=provenance
        )
    summary = job.write(record)
    if outages := summary["outages"]:
        _tell_of_outages(**outages)
    for missed in summary["missed"]:
        say(f"Missed: {missed}")
    for warning in summary["warnings"]:
        say(f"Warning: {warning}.")
    say(f"{record.status}: {record.message}\nThe result is in {job.folder}")


def _tell_of_outages(checked: int, skipped: list[str], binding: list[dict[str, Any]]) -> None:
    say(f"Outages that the dispatch survives in every period: {checked:,}.")
    pairs = (f"{b['outage']} on {b['branch']} for {b['hours']:,.0f} h" for b in binding)
    for line in (
        *remark("Outages that bind", pairs),
        *remark("Outages that are skipped, since they could split the network", skipped),
    ):
        say(f"{line}.")
