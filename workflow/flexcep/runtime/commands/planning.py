"""The jobs of `solve` and `evaluate`, whose outcome is one plan."""

import logging
import math
from abc import abstractmethod
from dataclasses import replace
from pathlib import Path
from typing import Any

from flexcep.analysis.status import unfinished
from flexcep.case.money import a_year
from flexcep.check import CheckFailed, verify
from flexcep.components.catalogue import caveat
from flexcep.errors import FlexcepError, InputError
from flexcep.files import remove, set_aside
from flexcep.methods.outcome import Solution, Status
from flexcep.methods.progress import Progress
from flexcep.methods.registry import METHODS, choose
from flexcep.results.names import CHECKPOINT, EVALUATE, PLAN
from flexcep.results.store import Record, write_result
from flexcep.runtime.checkpoint import CheckpointFile
from flexcep.runtime.commands.inputs import AnyCase, AnyPlan, Hooks, Starts, find_plan
from flexcep.runtime.commands.job import Job, dispatch_size
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.resuming import resume
from flexcep.runtime.settings import Settings

SMALL_DISPATCH = 500_000
"""With fewer values, one rank has dispatched a plan before several have started and shared it."""

log = logging.getLogger(__name__)


class Planning(Job):
    @abstractmethod
    def verdict(self, progress: Progress) -> tuple[Status, str]:
        """The status of a job that has come this far, and a sentence that explains it."""

    def record(self, infeasible: str) -> list[str]:
        monitor = self.monitor
        if not infeasible:
            status, message = self.verdict(progress := monitor.save_progress())
        elif monitor.best is None:
            progress, status, message = Progress(), "infeasible", infeasible
        else:
            raise FlexcepError(f"{self.method} has a plan, yet claims to have none: {infeasible}")
        record = Record(status, self.method, monitor.seconds, progress, message, self.provenance)
        try:
            summary = write_result(self.folder, self.case, record)
        except CheckFailed:
            if monitor.checkpoints:
                unused = set_aside(monitor.checkpoints.path)
                log.warning("The checkpoint of a wrong plan is set aside as %s.", unused)
            raise
        lines = [f"Missed: {missed}" for missed in summary["missed"]]
        lines += [f"Warning: {warning}." for warning in summary["warnings"]]
        if outages := summary["outages"]:
            binding = {pair["outage"] for pair in outages["binding"]}
            cutting = {part["outage"] for part in outages["cut_off"] if part["peak_demand_mw"]}
            lines.append(
                f"Outages: {outages['checked']:,} checked, {len(binding):,} binding, and "
                f"{len(cutting):,} that cut off demand. The summary names them."
            )
        return [*lines, f"{status}: {message}"]


class Solve(Planning):
    def __init__(
        self,
        case: AnyCase,
        hooks: Hooks,
        settings: Settings,
        method: str,
        gap: float,
        starts: Starts = (),
        screen: bool | None = None,
    ) -> None:
        super().__init__(case, hooks, settings)
        self.options = replace(self.options, method=method, gap=gap, screen=screen)
        self.take_starts(starts)
        self.method, self.least_ranks = method, METHODS[method].least_ranks
        self.is_one_program = choose(method, self.case).one_rank
        if METHODS[method].one_rank and settings.ranks not in (None, 1):
            log.warning("%s is one program for one rank, so no more are used.", method)
            self.settings = replace(settings, ranks=None)

    def choose_ranks(self, cores: int | None = None) -> int:
        if self.is_one_program or self.least_ranks > 1:
            METHODS[self.method].check_ranks(ranks := self.settings.ranks or self.least_ranks)
            return ranks
        return super().choose_ranks(cores)

    def fit(self, ranks: int, cores: int) -> None:
        METHODS[self.method].check_ranks(ranks)
        if self.is_one_program and self.settings.threads is None:
            self.options = replace(self.options, threads=cores)
        super().fit(ranks, cores)

    def recorded_settings(self) -> dict[str, Any]:
        limit = self.settings.time_limit if math.isfinite(self.settings.time_limit) else None
        return {"gap": self.options.gap, "time_limit": limit, "screen": self.options.screen}

    def make_monitor(self, **clock: Any) -> RunMonitor:
        # A wheel of cylinders has nothing left to do at the gap, but for its starting plans.
        polishes = bool(self.options.starts) or not choose(self.method, self.case).cylinders
        monitor = RunMonitor(self.options, polishes=polishes, **clock)
        if self.keeps_checkpoints:
            if self.settings.fresh:
                remove(self.folder / CHECKPOINT)
            monitor.checkpoints = CheckpointFile(self.folder, self.fingerprint, self.options)
            if checkpoint := monitor.checkpoints.read(monitor.note):
                self.unverified = resume(monitor, checkpoint, self.case, monitor.note)
        return monitor

    def work(self) -> None:
        """If the checkpoint meets the gap already, only a starting plan can still be cheaper."""
        from flexcep.methods.run import solve

        if not self.comm.bcast(self.monitor.should_stop()):
            solve(self.case, self.options, self.monitor, self.comm)
        elif self.options.starts:
            from flexcep.methods.benders.method import try_starts

            try_starts(self.case, self.options, self.monitor, self.comm)

    def verdict(self, progress: Progress) -> tuple[Status, str]:
        cost = a_year(progress.upper, self.case.currency)
        gap = f"at a gap of {progress.gap:.3%}" if progress.gap < math.inf else "with no gap proved"
        standing = f"The plan costs {cost}, {gap}" if progress.best else "No plan was found"
        if progress.reaches(self.options.gap):
            return "optimal", f"{standing}."
        status, when = unfinished(self.monitor, self.settings.resumable)
        if is_stuck := self.monitor.remaining() > min(5.0, 0.1 * self.settings.time_limit):
            when = f"and {self.method} could get no further."
        if status == "time_limit" and progress.best is None:
            status = "no_plan"
        note = caveat(self.case, progress.best) if progress.best or is_stuck else ""
        return status, f"{standing}, {when}{note}"


class Evaluate(Planning):
    method = EVALUATE

    def __init__(self, case: AnyCase, hooks: Hooks, settings: Settings, plan: AnyPlan) -> None:
        super().__init__(case, hooks, settings)
        self.options = replace(self.options, gap=1e-6)
        given, written = find_plan(plan), self.folder / PLAN
        self.plan = self.read_plan(given)
        self.keeps_targets = given.was_solved_for(self.fingerprint)
        if isinstance(given.content, Path) and written.exists() and written.samefile(given.content):
            raise InputError(
                f"{given.content}: is the plan to evaluate, and the result's {PLAN} would replace "
                "it. Choose another folder for --out."
            )

    def useful_ranks(self) -> int:
        return 1 if dispatch_size(self.case) < SMALL_DISPATCH else len(self.case.days)

    def work(self) -> None:
        from flexcep.methods.evaluate import evaluate

        monitor = self.monitor
        found = evaluate(
            self.case, self.plan, self.options, self.comm, self.keeps_targets, self._holds, monitor
        )
        if found:
            self.case, solution = found  # The result is checked against the case as priced.
            monitor.offer(solution, self.method)

    def verdict(self, progress: Progress) -> tuple[Status, str]:
        if progress.best is None:
            status, when = unfinished(self.monitor, resumable=False)
            return status, f"The plan was not yet evaluated {when}"
        cost, note = a_year(progress.upper, self.case.currency), caveat(self.case, progress.best)
        return "optimal", f"The plan costs {cost} at its best dispatch.{note}"

    def _holds(self, solution: Solution) -> bool:
        try:
            verify(self.case, solution.plan, solution.dispatch, solution.cost, given_plan=True)
        except CheckFailed:
            return False
        return True
