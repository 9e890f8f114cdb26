"""`flexcep solve`."""

from __future__ import annotations

import math
from argparse import Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from flexcep.case.money import a_year
from flexcep.check import CheckFailed
from flexcep.cli.job import run_job
from flexcep.cli.planning import Planning, starting_plans
from flexcep.files import remove
from flexcep.methods.both_ways import caveat
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options, Status
from flexcep.methods.progress import Progress
from flexcep.methods.registry import METHODS, choose
from flexcep.results.folder import SOLVE
from flexcep.results.plan import read_start
from flexcep.results.provenance import file_source
from flexcep.results.store import Record
from flexcep.runtime.checkpoint import CheckpointFile
from flexcep.runtime.console import say
from flexcep.runtime.resuming.recheck import take_up

if TYPE_CHECKING:
    from mpi4py import MPI


def run(arguments: Namespace) -> int:
    return run_job(Solve, arguments)


class Solve(Planning):
    command = SOLVE

    def __init__(self, arguments: Namespace) -> None:
        super().__init__(arguments)
        self.method = arguments.method
        self.checkpoint_seconds: float = arguments.checkpoint_seconds
        self.fresh: bool = arguments.fresh
        self.one_rank = choose(self.method, self.case).one_rank
        self.takes_all_cores = self.one_rank and arguments.threads is None
        plans = starting_plans(arguments.start, self.folder)
        self.options = Options(
            method=arguments.method,
            solver=arguments.solver,
            gap=arguments.gap,
            threads=arguments.threads or 1,
            screen=arguments.screen,
            starts=tuple(read_start(plan, self.case) for plan in plans),
        )
        self.inputs["starts"] = [file_source(plan) for plan in plans]
        self.checkpoints = CheckpointFile(self.folder, self.fingerprint, self.options)

    def choose_ranks(self, asked: int | None) -> int:
        method = METHODS[self.method]
        if method.one_rank:
            if asked not in (None, 1):
                say(f"{self.method} is one program for one rank, so no more are started.")
            return 1
        if self.one_rank:
            return asked or 1
        if method.cylinders:
            method.check_ranks(asked or method.least_ranks)
            return asked or method.least_ranks
        return super().choose_ranks(asked)

    def fit(self, ranks: int, cores: int) -> None:
        METHODS[self.method].check_ranks(ranks)
        if self.takes_all_cores:
            self.options = replace(self.options, threads=cores)
        super().fit(ranks, cores)

    def make_monitor(self, started: float, is_root: bool) -> Monitor:
        monitor = Monitor(
            self.options,
            time_limit=self.working_seconds,
            started=started,
            log=say if is_root else None,
            checkpoints=self.checkpoints if is_root else None,
            checkpoint_seconds=self.checkpoint_seconds,
        )
        if is_root and self.fresh:
            remove(self.checkpoints.path)
        if is_root and (checkpoint := self.checkpoints.read(say)):
            self.doubts = take_up(monitor, checkpoint, self.case, say)
        return monitor

    def work(self, monitor: Monitor, comm: MPI.Intracomm) -> None:
        # A launcher of ranks has no use for Pyomo.
        from flexcep.methods.benders.fixed_plan import try_starts
        from flexcep.methods.run import solve

        if comm.bcast(monitor.only_starts_remain):
            try_starts(self.case, self.options, monitor, comm)
        else:
            solve(self.case, self.options, monitor, comm)

    def verdict(self, progress: Progress, monitor: Monitor) -> tuple[Status, str]:
        cost = a_year(progress.upper, self.case.currency)
        if progress.best is None:
            standing = "No plan was found"
        elif math.isinf(progress.gap):
            standing = f"The plan costs {cost}, with no gap proved"
        else:
            standing = f"The plan costs {cost}, at a gap of {progress.gap:.3%}"
        if progress.reaches(self.options.gap):
            return "optimal", f"{standing}."
        note = caveat(self.case, progress.best) if progress.best else ""
        again = f"The same command goes on from here.{note}"
        if monitor.interrupted:
            return "interrupted", f"{standing}, when a signal came. {again}"
        status: Status = "no_plan" if progress.best is None else "time_limit"
        if monitor.remaining() > min(5.0, 0.1 * self.time_limit):
            note = caveat(self.case, progress.best)
            return status, f"{standing}, and {self.method} could get no further.{note}"
        return status, f"{standing}, when time ran out. {again}"

    def write(self, record: Record) -> dict[str, Any]:
        try:
            return super().write(record)
        except CheckFailed:
            say(f"The checkpoint of a wrong plan is set aside as {self.checkpoints.set_aside()}.")
            raise

    def settings(self) -> dict[str, Any]:
        return {
            "gap": self.options.gap,
            "time_limit": self.time_limit if math.isfinite(self.time_limit) else None,
            "screen": self.options.screen,
            **super().settings(),
        }
