"""The job of `solve`."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from flexcep.case.money import a_year
from flexcep.check import CheckFailed
from flexcep.components.catalogue import caveat
from flexcep.files import remove
from flexcep.methods.outcome import Infeasible, Status
from flexcep.methods.progress import Progress
from flexcep.methods.registry import METHODS, choose
from flexcep.results.names import SOLVE
from flexcep.results.plan import read_start
from flexcep.runtime.checkpoint import CheckpointFile
from flexcep.runtime.commands.inputs import AnyPlan, GivenCase, starting_plans
from flexcep.runtime.commands.planning import Planning
from flexcep.runtime.console import Log
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.resuming.resume import resume
from flexcep.runtime.settings import Settings

if TYPE_CHECKING:
    from mpi4py import MPI

log = logging.getLogger(__name__)


class Solve(Planning):
    command = SOLVE

    def __init__(
        self,
        given: GivenCase,
        settings: Settings,
        method: str,
        gap: float,
        starts: Iterable[AnyPlan] = (),
        screen: bool | None = None,
    ) -> None:
        plans = starting_plans(starts, settings.out)
        read = tuple(read_start(plan.content, given.case) for plan in plans)
        super().__init__(given, settings, method=method, gap=gap, screen=screen, starts=read)
        self.inputs["starts"] = [plan.source() for plan in plans]
        self.method, self.least_ranks = method, METHODS[method].least_ranks
        self.is_one_program = choose(method, self.case).one_rank
        self.checkpoints = CheckpointFile(self.folder, self.fingerprint, self.options)
        if METHODS[method].one_rank and settings.ranks not in (None, 1):
            log.warning("%s is one program for one rank, so no more are used.", method)
            self.settings = replace(settings, ranks=None)

    def choose_ranks(self) -> int:
        ranks = max(super().choose_ranks(), 0 if self.settings.ranks else self.least_ranks)
        METHODS[self.method].check_ranks(ranks)
        return ranks

    def useful_ranks(self) -> int:
        return 1 if self.is_one_program or self.least_ranks > 1 else super().useful_ranks()

    def fit(self, ranks: int, cores: int) -> None:
        METHODS[self.method].check_ranks(ranks)
        if self.is_one_program and self.settings.threads is None:
            self.options = replace(self.options, threads=cores)
        super().fit(ranks, cores)

    def start(self, started: float, log: Log | None) -> RunMonitor:
        if log is None or not self.settings.resumable:
            return RunMonitor(self.options, **self.clock(started, log))
        monitor = RunMonitor(self.options, checkpoints=self.checkpoints, **self.clock(started, log))
        if self.settings.fresh:
            remove(self.checkpoints.path)
        if checkpoint := self.checkpoints.read(log):
            self.unverified = resume(monitor, checkpoint, self.case, log)
        return monitor

    def work(self, monitor: RunMonitor, comm: MPI.Intracomm) -> None:
        """If the checkpoint meets the gap already, only a starting plan can still be cheaper."""
        from flexcep.methods.benders.method import try_starts  # A launcher needs no Pyomo.
        from flexcep.methods.run import solve

        if not comm.bcast(monitor.should_stop()):
            solve(self.case, self.options, monitor, comm)
        elif self.options.starts:
            try_starts(self.case, self.options, monitor, comm)

    def record(
        self, monitor: RunMonitor, provenance: dict[str, Any], proof: Infeasible | None
    ) -> list[str]:
        try:
            return super().record(monitor, provenance, proof)
        except CheckFailed:
            if self.settings.resumable:
                unused = self.checkpoints.set_aside()
                log.warning("The checkpoint of a wrong plan is set aside as %s.", unused)
            raise

    def verdict(self, progress: Progress, monitor: RunMonitor) -> tuple[Status, str]:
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
        again = " The same command goes on from here." if self.settings.resumable else ""
        if monitor.interrupted:
            return "interrupted", f"{standing}, when a signal came.{again}{note}"
        status: Status = "no_plan" if progress.best is None else "time_limit"
        if monitor.remaining() > min(5.0, 0.1 * self.settings.time_limit):
            note = caveat(self.case, progress.best)
            return status, f"{standing}, and {self.method} could get no further.{note}"
        return status, f"{standing}, when time ran out.{again}{note}"

    def recorded_settings(self) -> dict[str, Any]:
        limit = self.settings.time_limit
        return {
            "gap": self.options.gap,
            "time_limit": limit if math.isfinite(limit) else None,
            "screen": self.options.screen,
            **super().recorded_settings(),
        }
