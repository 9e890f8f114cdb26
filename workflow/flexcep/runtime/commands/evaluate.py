"""The job of `evaluate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from flexcep.case.money import a_year
from flexcep.check import CheckFailed, verify
from flexcep.components.catalogue import caveat
from flexcep.errors import InputError
from flexcep.methods.outcome import Solution, Status
from flexcep.methods.progress import Progress
from flexcep.results.names import EVALUATE, PLAN
from flexcep.results.plan import read_plan
from flexcep.runtime.commands.inputs import AnyPlan, GivenCase, GivenPlan
from flexcep.runtime.commands.job import dispatch_size
from flexcep.runtime.commands.planning import Planning
from flexcep.runtime.console import Log
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.settings import Settings

if TYPE_CHECKING:
    from mpi4py import MPI

SMALL_DISPATCH = 500_000
"""With fewer values, one rank has dispatched a plan before several have started and shared it."""


class Evaluate(Planning):
    command = method = EVALUATE

    def __init__(self, given: GivenCase, settings: Settings, plan: AnyPlan) -> None:
        super().__init__(given, settings, gap=1e-6)
        found = GivenPlan.require(plan)
        self.plan, self.inputs["plan"] = read_plan(found.content, self.case), found.source()
        self.made_for_case = found.solved_case == self.fingerprint
        path, written = found.content, self.folder / PLAN
        if isinstance(path, Path) and written.exists() and written.samefile(path):
            raise InputError(
                f"{path}: is the plan to evaluate, and the result's {PLAN} would replace it. "
                "Choose another folder for --out."
            )

    def useful_ranks(self) -> int:
        return 1 if dispatch_size(self.case) < SMALL_DISPATCH else len(self.case.days)

    def start(self, started: float, log: Log | None) -> RunMonitor:
        return RunMonitor(self.options, **self.clock(started, log))

    def work(self, monitor: RunMonitor, comm: MPI.Intracomm) -> None:
        from flexcep.methods.evaluate import evaluate  # A launcher needs no Pyomo.

        found = evaluate(
            self.case, self.plan, self.options, comm, self.made_for_case, self._holds, monitor
        )
        if found:
            self.case, solution = found  # The result is checked against the case as priced.
            monitor.offer(solution, self.method)

    def verdict(self, progress: Progress, monitor: RunMonitor) -> tuple[Status, str]:
        if progress.best is None and not monitor.interrupted:
            return "time_limit", "Time ran out before the plan was evaluated."
        if progress.best is None:
            return "interrupted", "A signal came before the plan was evaluated."
        cost = a_year(progress.upper, self.case.currency)
        note = caveat(self.case, progress.best)
        return "optimal", f"The plan costs {cost} at its best dispatch.{note}"

    def _holds(self, solution: Solution) -> bool:
        try:
            verify(self.case, solution.plan, solution.dispatch, solution.cost, given_plan=True)
        except CheckFailed:
            return False
        return True
