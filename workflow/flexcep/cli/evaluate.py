"""`flexcep evaluate`."""

from __future__ import annotations

from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from flexcep.case.money import a_year
from flexcep.check import CheckFailed, verify
from flexcep.cli.job import dispatch_size, run_job
from flexcep.cli.planning import Planning
from flexcep.errors import InputError
from flexcep.methods.both_ways import caveat
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options, Solution, Status
from flexcep.methods.progress import Progress
from flexcep.results.folder import EVALUATE
from flexcep.results.plan import read_plan
from flexcep.results.provenance import file_source
from flexcep.results.store import PLAN, read_summary

if TYPE_CHECKING:
    from mpi4py import MPI

SMALL_DISPATCH = 500_000
"""With fewer values, one rank has dispatched a plan before several have started and shared it."""


def run(arguments: Namespace) -> int:
    return run_job(Evaluate, arguments)


class Evaluate(Planning):
    command = method = EVALUATE

    def __init__(self, arguments: Namespace) -> None:
        super().__init__(arguments)
        self.plan = read_plan(arguments.plan, self.case)
        if (written := self.folder / PLAN).exists() and written.samefile(arguments.plan):
            raise InputError(
                f"{arguments.plan}: is the plan to evaluate, and the result's {PLAN} would replace "
                "it. Choose another folder for --out."
            )
        self.inputs["plan"] = file_source(arguments.plan)
        self.made_for_case = _solved_case(arguments.plan) == self.fingerprint
        self.options = Options(solver=arguments.solver, gap=1e-6, threads=arguments.threads or 1)

    def choose_ranks(self, asked: int | None) -> int:
        is_small = asked is None and dispatch_size(self.case) < SMALL_DISPATCH
        return 1 if is_small else super().choose_ranks(asked)

    def work(self, monitor: Monitor, comm: MPI.Intracomm) -> None:
        from flexcep.methods.evaluate import evaluate  # A launcher of ranks has no use for Pyomo.

        found = evaluate(self.case, self.plan, self.options, comm, self.made_for_case, self._holds)
        if found:
            self.case, solution = found  # The result is checked against the case as priced.
            monitor.offer(solution, self.method)

    def verdict(self, progress: Progress, monitor: Monitor) -> tuple[Status, str]:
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


def _solved_case(plan: Path) -> str | None:
    """The fingerprint of the case that a plan was solved for, if it lies in that solve's result."""
    with suppress(InputError, KeyError):
        summary = read_summary(plan.parent)
        if plan.name == PLAN and summary["method"] != Evaluate.method:
            return summary["provenance"]["inputs"]["case"]["fingerprint"]
    return None
