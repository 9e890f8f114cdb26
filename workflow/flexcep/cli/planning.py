"""What `solve` and `evaluate` have in common: a job whose outcome is one plan, checked."""

from abc import abstractmethod
from pathlib import Path
from typing import Any

from flexcep.cli.job import Job
from flexcep.errors import FlexcepError
from flexcep.io.network import remark
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Status
from flexcep.methods.progress import Progress
from flexcep.results.answers import SITES
from flexcep.results.store import PLAN, SUMMARY, Record, plan_file, write_result
from flexcep.runtime.console import say


class Planning(Job):
    def make_monitor(self, started: float, is_root: bool) -> Monitor:
        log = say if is_root else None
        return Monitor(self.options, time_limit=self.working_seconds, started=started, log=log)

    @abstractmethod
    def verdict(self, progress: Progress, monitor: Monitor) -> tuple[Status, str]:
        """The status of a job that has come this far, and a sentence that explains it."""

    def write(self, record: Record) -> dict[str, Any]:
        return write_result(self.folder, self.case, record)

    def record(
        self, monitor: Monitor, provenance: dict[str, Any], proof: Infeasible | None = None
    ) -> None:
        if proof is None:
            progress = monitor.save_progress()
            status, message = self.verdict(progress, monitor)
            record = Record(status, self.method, monitor.seconds, progress, message, provenance)
        elif monitor.best is not None:
            raise FlexcepError(f"{self.method} has a plan, yet claims that none exists: {proof}")
        else:
            record = Record(
                "infeasible",
                self.method,
                monitor.seconds,
                message=str(proof),
                provenance=provenance,
            )
        summary = self.write(record)
        if outages := summary["outages"]:
            _tell_of_outages(outages)
        for missed in summary["missed"]:
            say(f"Missed: {missed}")
        for warning in summary["warnings"]:
            say(f"Warning: {warning}.")
        say(f"{record.status}: {record.message}\nThe result is in {self.folder}")


def starting_plans(starts: list[Path], out: Path) -> list[Path]:
    """The plans that --start names."""
    plans = {start: _start_file(start, out.resolve()) for start in starts}
    for start in (start for start, plan in plans.items() if plan is None):
        say(f"{start.parent if start.name == SUMMARY else start} has no plan to start from.")
    return [plan for plan in plans.values() if plan]


def _start_file(start: Path, out: Path) -> Path | None:
    """A result that this very command writes has no summary after a kill, and may have no plan."""
    folder = start.parent if start.name in (SUMMARY, PLAN) else start
    if folder.is_file() or not (folder.resolve() == out or folder.resolve().parent == out / SITES):
        return plan_file(start)
    return folder / PLAN if (folder / PLAN).exists() else None


def _tell_of_outages(outages: dict[str, Any]) -> None:
    say(f"Outages that the dispatch survives in every period: {outages['checked']:,}.")
    pairs = (f"{b['outage']} on {b['branch']} for {b['hours']:,.0f} h" for b in outages["binding"])
    cut_off = (part for part in outages["cut_off"] if part["peak_demand_mw"])
    parts = (f"{part['outage']} ({part['peak_demand_mw']:,.6g} MW)" for part in cut_off)
    for line in (
        *remark("Outages that bind", pairs),
        *remark("Outages that cut off demand", parts),
    ):
        say(f"{line}.")
