"""A result folder. It holds a whole, checked result exactly when it holds summary.json."""

import json
import shutil
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.case import Case
from flexcep.check import CheckFailed, verify
from flexcep.check.plan import plan_faults
from flexcep.errors import InputError
from flexcep.files import atomic_path, put, remove, write_csv
from flexcep.methods.outcome import Status
from flexcep.results.dispatch import read_dispatch, write_dispatch
from flexcep.results.geojson import write_plan_geojson
from flexcep.results.plan import read_plan_table, sizes, write_plan
from flexcep.results.summary import FORMAT, Record, describe_plan, summarise

__all__ = ["Record", "Result", "read_result", "write_result"]

SUMMARY, PLAN, DISPATCH, PROGRESS = "summary.json", "plan.csv", "dispatch.nc", "progress.csv"
PLAN_MAP = "plan.geojson"
FILES = (PROGRESS, DISPATCH, PLAN_MAP, PLAN, SUMMARY)
"""In the order in which they are written."""
PROGRESS_COLUMNS = ["seconds", "lower_bound", "upper_bound"]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a solve or an evaluation recorded."""

    folder: Path
    summary: dict[str, Any]
    plan: pd.DataFrame | None
    """`kind, bus, technology, units, mw` by asset. None if no plan was found."""
    progress: pd.DataFrame

    @property
    def status(self) -> Status:
        return self.summary["status"]

    @cached_property
    def dispatch(self) -> xr.Dataset | None:
        """Read from the folder on first use. None if no plan was found."""
        return None if self.plan is None else read_dispatch(self.folder / DISPATCH)

    def __repr__(self) -> str:
        return f"<Result of {self.summary['method']}, {self.status}. {self.summary['message']}>"


def write_result(folder: Path, case: Case, record: Record) -> dict[str, Any]:
    """Write a result, check it as read back from its files, and return its summary.

    The files are made aside and moved in together, so a failure leaves none of them.
    """
    draft = folder / ".flexcep-draft"
    shutil.rmtree(draft, ignore_errors=True)
    try:
        summary = _write_files(draft, case, record)
        remove(folder / SUMMARY)
        for name in FILES:
            if (draft / name).exists():
                put(draft / name, folder / name)
            else:
                remove(folder / name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return summary


def _write_files(folder: Path, case: Case, record: Record) -> dict[str, Any]:
    folder.mkdir(parents=True)
    summary = summarise(record, case.currency)
    if best := record.progress.best:
        if faults := list(plan_faults(case, best.plan)):  # Writing would round some of them away.
            raise CheckFailed(*faults)
        write_plan(best.plan, case, folder / PLAN)
        write_dispatch(best.dispatch.assign_attrs(currency=case.currency), folder / DISPATCH)
        table, dispatch = read_plan_table(folder / PLAN), read_dispatch(folder / DISPATCH)
        write_plan_geojson(table, case, folder / PLAN_MAP)
        plan = sizes(table)
        checked = verify(case, plan, dispatch, best.cost, given_plan=record.method == "evaluate")
        summary |= describe_plan(checked, dispatch, record.progress.planning_prices)
    progress = pd.DataFrame(list(record.progress.history), columns=PROGRESS_COLUMNS, dtype=float)
    write_csv(progress.round({"seconds": 3}).replace([-np.inf, np.inf], np.nan), folder / PROGRESS)
    with atomic_path(folder / SUMMARY) as temporary:
        temporary.write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")
    return summary


def read_result(folder: str | PathLike[str]) -> Result:
    """Read the folder that `flexcep solve` or `flexcep evaluate` wrote."""
    folder = Path(folder)
    summary = read_summary(folder)
    plan = None if summary["upper_bound"] is None else read_plan_table(folder / PLAN)
    try:
        progress = pd.read_csv(
            folder / PROGRESS, usecols=PROGRESS_COLUMNS, dtype=float, float_precision="round_trip"
        )
    except (OSError, ValueError) as error:
        raise InputError(f"{folder / PROGRESS}: cannot be read: {error}") from error
    return Result(folder, summary, plan, progress)


def plan_file(path: Path) -> Path | None:
    """The plan that a path names, directly or by its result. A result may have none."""
    folder = path.parent if path.name == SUMMARY else path
    if not folder.is_dir():
        return path
    return None if read_summary(folder)["upper_bound"] is None else folder / PLAN


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    if not path.is_file():
        raise InputError(f"{folder}: has no {SUMMARY}, so no run has recorded a result there")
    try:
        summary = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from error
    found = summary.get("format") if isinstance(summary, dict) else None
    if found != FORMAT:
        raise InputError(f"{path}: has format {found}, and this flexcep reads format {FORMAT}")
    if summary.get("method") in ("sites", "headroom") and "lower_bound" not in summary:
        raise InputError(f"{folder}: holds the answer of {summary['method']}, and not one plan")
    if absent := {"status", "method", "lower_bound", "upper_bound", "gap"} - summary.keys():
        raise InputError(f"{path}: lacks {', '.join(sorted(absent))}")
    return summary
