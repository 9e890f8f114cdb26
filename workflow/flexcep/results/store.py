"""A result folder. It holds a whole, checked result exactly when it holds summary.json."""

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
from flexcep.files import put, remove, write_csv
from flexcep.results.dispatch import read_dispatch, write_dispatch
from flexcep.results.geojson import write_plan_geojson
from flexcep.results.names import DISPATCH, EVALUATE, FILES, PLAN, PLAN_MAP, PROGRESS, SUMMARY
from flexcep.results.plan import read_plan_table, sizes, write_plan
from flexcep.results.recorded import Recorded
from flexcep.results.summary import Record, describe_plan, read_summary, summarise, write_summary

PROGRESS_COLUMNS = ["seconds", "lower_bound", "upper_bound"]


@dataclass(frozen=True, eq=False, repr=False)
class Result(Recorded):
    """What a solve or an evaluation recorded."""

    plan: pd.DataFrame | None
    """`kind, bus, technology, units, mw` by asset. None if no plan was found."""
    progress: pd.DataFrame

    @cached_property
    def dispatch(self) -> xr.Dataset | None:
        """Read on first use. None if no plan was found."""
        if self.plan is None:
            return None
        return read_dispatch((self.folder or Path()) / DISPATCH, self.held.get(Path(DISPATCH)))


def write_result(folder: Path, case: Case, record: Record) -> dict[str, Any]:
    """Write a result, check it as read back from its files, and return its summary.

    The files are made in a draft folder and moved in together, so a failure leaves none of them.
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
        table = read_plan_table(folder / PLAN)
        write_plan_geojson(table, case, folder / PLAN_MAP)
        plan, is_given = sizes(table), record.method == EVALUATE
        with read_dispatch(folder / DISPATCH, lazily=True) as dispatch:
            checked = verify(case, plan, dispatch, best.cost, given_plan=is_given)
            summary |= describe_plan(checked, dispatch, record.progress.planning_prices)
    progress = pd.DataFrame(list(record.progress.history), columns=PROGRESS_COLUMNS, dtype=float)
    write_csv(progress.round({"seconds": 3}).replace([-np.inf, np.inf], np.nan), folder / PROGRESS)
    write_summary(summary, folder)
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
