"""One method's run on one experiment, whatever became of it."""

import math
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from flexcep.case.case import Case
from flexcep.check import CheckFailed
from flexcep.errors import InputError
from flexcep.report.numbers.accounts import Accounts, take_accounts
from flexcep.report.numbers.calendar_years import CalendarYears, spans_years, split_years
from flexcep.results.store import SUMMARY, Result, read_result

STATUSES = {
    "optimal": "Gap reached",
    "evaluated": "Plan evaluated",
    "time_limit": "Time limit",
    "interrupted": "Interrupted",
    "no_plan": "No plan found",
    "infeasible": "Infeasible",
    "missing": "Not run",
    "failed": "Failed or unfinished",
    "outdated": "Out of date",
    "unreadable": "Unreadable",
}
"""A summary's statuses, and those of a run that left no summary to use."""
LOG_BYTES = 2000
DAMAGE = (InputError, CheckFailed, KeyError, TypeError, ValueError)
"""What reading a result raises once its files have been cut short, edited or mixed up."""


@dataclass(frozen=True, eq=False)
class Run:
    method: str
    status: str
    message: str = ""
    summary: dict[str, Any] = field(default_factory=dict)
    progress: pd.DataFrame | None = None
    accounts: Accounts | None = None
    """None if there is no plan."""
    calendar_years: CalendarYears | None = None
    """Only for a plan that is operated on every day of several years."""
    log: str = ""
    """The end of a failed run's log."""

    def value(self, key: str) -> float:
        """A number of the summary, or NaN."""
        value = self.summary.get(key)
        return math.nan if value is None else value


def read_run(
    folder: Path, log: Path, case: Case | None, fingerprint: str, all_days: bool = False
) -> Run:
    """Read the result in `folder`, which is named for its method, if it is one of this case.

    Only sums of its dispatch are kept, so the report never holds two dispatches.
    """
    method = folder.name
    if not (folder / SUMMARY).exists():
        return without_summary(method, log)
    if case is None:
        return Run(method, "outdated", "Its case is missing or cannot be read.")
    try:
        result = read_result(folder)
        summary = result.summary
        solved = summary["provenance"].get("inputs", {}).get("case", {}).get("fingerprint")
        if solved not in (None, fingerprint):
            return Run(method, "outdated", "The case has changed since this run.")
        evaluated = summary["method"] == "evaluate" and result.status == "optimal"
        status = "evaluated" if evaluated else result.status
        run = Run(method, status, summary["message"], summary, until_the_end(result))
        if result.plan is None or result.dispatch is None:
            return run
        run = replace(run, accounts=take_accounts(case, result.plan, result.dispatch))
        if all_days and spans_years(case):
            return replace(run, calendar_years=split_years(case, result.plan, result.dispatch))
        return run
    except DAMAGE as error:
        return Run(method, "unreadable", str(error))


def until_the_end(result: Result) -> pd.DataFrame:
    """A result's progress, with its last bounds held until the run ended."""
    last = result.progress.tail(1)
    end = last.assign(seconds=last["seconds"].clip(lower=result.summary["seconds"]))
    return pd.concat([result.progress, end], ignore_index=True)


def without_summary(method: str, log: Path) -> Run:
    if log.is_file():
        return Run(method, "failed", "It started and recorded no outcome.", log=_tail(log))
    return Run(method, "missing")


def _tail(log: Path) -> str:
    with log.open("rb") as file:
        start = file.seek(max(file.seek(0, os.SEEK_END) - LOG_BYTES, 0))
        text = file.read().decode(errors="replace")
    return (text.split("\n", 1)[-1] if start else text).strip()
