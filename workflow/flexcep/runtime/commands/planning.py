"""What `solve` and `evaluate` have in common: a job whose outcome is one plan, checked."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

from flexcep.errors import FlexcepError
from flexcep.io.findings import remark
from flexcep.methods.outcome import Infeasible, Status
from flexcep.methods.progress import Progress
from flexcep.results.store import write_result
from flexcep.results.summary import Record
from flexcep.runtime.commands.job import Job
from flexcep.runtime.monitor import RunMonitor


class Planning(Job[RunMonitor]):
    @abstractmethod
    def verdict(self, progress: Progress, monitor: RunMonitor) -> tuple[Status, str]:
        """The status of a job that has come this far, and a sentence that explains it."""

    def record(
        self, monitor: RunMonitor, provenance: dict[str, Any], proof: Infeasible | None
    ) -> list[str]:
        if proof is None:
            progress = monitor.save_progress()
            status, message = self.verdict(progress, monitor)
        elif monitor.best is None:
            progress, status, message = Progress(), "infeasible", str(proof)
        else:
            raise FlexcepError(f"{self.method} has a plan, yet claims that none exists: {proof}")
        record = Record(status, self.method, monitor.seconds, progress, message, provenance)
        return [*_remarks(write_result(self.folder, self.case, record)), f"{status}: {message}"]


def _remarks(summary: dict[str, Any]) -> Iterator[str]:
    if outages := summary["outages"]:
        yield f"Outages that the dispatch survives in every period: {outages['checked']:,}."
        binding = (
            f"{pair['outage']} on {pair['branch']} for {pair['hours']:,.0f} h"
            for pair in outages["binding"]
        )
        cut_off = (
            f"{part['outage']} ({part['peak_demand_mw']:,.6g} MW)"
            for part in outages["cut_off"]
            if part["peak_demand_mw"]
        )
        yield from (f"{line}." for line in remark("Outages that bind", binding))
        yield from (f"{line}." for line in remark("Outages that cut off demand", cut_off))
    yield from (f"Missed: {missed}" for missed in summary["missed"])
    yield from (f"Warning: {warning}." for warning in summary["warnings"])
