"""A job's case and plans, from files or from memory."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from flexcep.case.case import Case, checked
from flexcep.case.store import read_case
from flexcep.errors import InputError
from flexcep.files import csv_bytes
from flexcep.results.names import EVALUATE, PLAN, SITES, SUMMARY
from flexcep.results.provenance import file_source
from flexcep.results.store import Result
from flexcep.results.summary import read_summary

AnyPath: TypeAlias = str | PathLike[str]
AnyCase: TypeAlias = Case | AnyPath
AnyPlan: TypeAlias = Result | pd.DataFrame | pd.Series | Mapping[str, float] | AnyPath
"""A result, a table like its `plan`, MW by asset (1 for a branch), or the path of either."""
Starts: TypeAlias = AnyPlan | Iterable[AnyPlan]
Hook: TypeAlias = Callable[..., object] | AnyPath
Hooks: TypeAlias = Hook | Iterable[Hook] | None


def extended_case(case: AnyCase, hooks: Hooks) -> Case:
    """Check a case, and run each hook on it once."""
    case = read_case(case) if isinstance(case, str | PathLike) else checked(case)
    for hook in listed(hooks):
        from flexcep.components.hook import run_hook  # Only a hook needs Pyomo this early.

        case = run_hook(case, hook)
    return case


@dataclass(frozen=True, eq=False)
class GivenPlan:
    content: Path | pd.DataFrame | None
    """None for a result that has no plan."""
    summary: Mapping[str, Any] = field(default_factory=dict)
    """That of its result, if it has one."""
    folder: Path | None = None
    """Where that summary was read."""

    def was_solved_for(self, fingerprint: str) -> bool:
        solved = self.summary.get("provenance", {}).get("inputs", {}).get("case", {})
        return solved.get("fingerprint") == fingerprint and self.summary["method"] != EVALUATE

    def source(self) -> Mapping[str, str | None]:
        if isinstance(self.content, pd.DataFrame):
            return {"path": None, "sha256": hashlib.sha256(csv_bytes(self.content)).hexdigest()}
        return file_source(self.content) if self.content else {}


def find_plan(plan: AnyPlan) -> GivenPlan:
    if isinstance(plan, Result):
        return GivenPlan(plan.plan, plan.summary)
    if isinstance(plan, pd.DataFrame):
        return GivenPlan(plan)
    if isinstance(plan, pd.Series | Mapping):
        return GivenPlan(pd.Series(plan, dtype=object).to_frame("mw"))
    if not isinstance(plan, str | PathLike):
        raise InputError(f"plan: is a {type(plan).__name__}, not a result, a table or a path")
    path, folder = Path(plan), _result_folder(plan)
    if path.name == PLAN:
        with suppress(InputError):
            return GivenPlan(path, read_summary(folder), folder)
    elif folder.is_dir():
        summary = read_summary(folder)
        return GivenPlan(None if summary["upper_bound"] is None else folder / PLAN, summary, folder)
    return GivenPlan(path)


def find_start(plan: AnyPlan, out: Path) -> GivenPlan:
    """A result that this very job writes has no summary after a kill, and may have no plan."""
    if isinstance(plan, str | PathLike) and not (folder := _result_folder(plan)).is_file():
        place, out = folder.resolve(), out.resolve()
        if place == out or place.parent == out / SITES:
            return GivenPlan(folder / PLAN if (folder / PLAN).exists() else None)
    return find_plan(plan)


def _result_folder(path: AnyPath) -> Path:
    return Path(path).parent if Path(path).name in (SUMMARY, PLAN) else Path(path)


def listed(items: Any) -> list[Any]:
    """An argument that takes none, one or several, as a list."""
    if items is None:
        return []
    return [items] if isinstance(items, str) or not isinstance(items, Iterable) else list(items)


def listed_plans(plans: Starts) -> list[AnyPlan]:
    is_sizes = isinstance(plans, pd.Series) and pd.api.types.is_numeric_dtype(plans)
    return [plans] if is_sizes or isinstance(plans, Mapping | pd.DataFrame) else listed(plans)
