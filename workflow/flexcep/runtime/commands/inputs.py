"""A job's case and plans, from files or from memory, each with a record of where it came from."""

import hashlib
import logging
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from flexcep.case.case import Case, checked
from flexcep.case.store import fingerprint, read_case
from flexcep.errors import InputError
from flexcep.files import csv_bytes
from flexcep.results.names import EVALUATE, PLAN, SITES, SUMMARY
from flexcep.results.provenance import file_source
from flexcep.results.store import Result, plan_file
from flexcep.results.summary import read_summary

AnyPath: TypeAlias = str | PathLike[str]
AnyPlan: TypeAlias = Result | pd.DataFrame | pd.Series | Mapping[str, float] | AnyPath
"""A result, a table like its `plan`, MW by asset (1 for a branch), or the path of either."""
Hook: TypeAlias = Callable[..., object] | AnyPath
Hooks: TypeAlias = Hook | Iterable[Hook] | None

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class GivenCase:
    case: Case
    path: str | None
    hooks: list[str]
    """The names of those that have extended it."""

    @classmethod
    def read(cls, case: Case | AnyPath, hooks: Hooks = None) -> "GivenCase":
        """Check a case, and run each hook on it once."""
        if isinstance(case, str | PathLike):
            case, path = read_case(case), str(case)
        else:
            case, path = checked(case), None
        names = []
        for hook in listed(hooks):
            from flexcep.components.hook import extend  # Only a hook needs Pyomo this early.

            case = extend(case, hook)
            names.append(getattr(hook, "__qualname__", str(hook)))
        return cls(case, path, names)

    @property
    def name(self) -> str:
        return self.path or "the case"

    def source(self) -> dict[str, Any]:
        hooks = {"hooks": self.hooks} if self.hooks else {}
        return {"path": self.path, "fingerprint": fingerprint(self.case), **hooks}


@dataclass(frozen=True, eq=False)
class GivenPlan:
    content: Path | pd.DataFrame
    solved_case: str | None = None
    """The fingerprint of the case that it was solved for, where its result says so."""

    @classmethod
    def find(cls, plan: AnyPlan) -> "GivenPlan | None":
        """None for a result that has no plan."""
        if isinstance(plan, Result):
            return None if plan.plan is None else cls(plan.plan, _solved_case(plan.summary))
        if isinstance(plan, pd.DataFrame):
            return cls(plan)
        if isinstance(plan, pd.Series | Mapping):
            return cls(pd.Series(plan, dtype=object).to_frame("mw"))
        if not isinstance(plan, str | PathLike):
            raise InputError(f"plan: is a {type(plan).__name__}, not a result, a table or a path")
        if (path := plan_file(Path(plan))) and path.name == PLAN:
            with suppress(InputError):
                return cls(path, _solved_case(read_summary(path.parent)))
        return cls(path) if path else None

    @classmethod
    def require(cls, plan: AnyPlan) -> "GivenPlan":
        if found := cls.find(plan):
            return found
        raise InputError(f"plan: {plan} is a result without a plan")

    def source(self) -> Mapping[str, str | None]:
        if isinstance(self.content, Path):
            return file_source(self.content)
        return {"path": None, "sha256": hashlib.sha256(csv_bytes(self.content)).hexdigest()}


def starting_plans(starts: Iterable[AnyPlan], out: Path) -> list[GivenPlan]:
    """Those of the starts that have a plan."""
    plans = []
    for start in starts:
        if (own := _own_plan_file(start, out.resolve())) is None:
            plan = GivenPlan.find(start)
        else:
            plan = GivenPlan(own) if own.exists() else None
        if plan is None:
            log.warning("%s has no plan to start from.", result_folder(start) or start)
        else:
            plans.append(plan)
    return plans


def result_folder(plan: AnyPlan) -> Path | None:
    """The folder that a path would stand for, if it were that of a result."""
    if not isinstance(plan, str | PathLike):
        return None
    return Path(plan).parent if Path(plan).name in (SUMMARY, PLAN) else Path(plan)


def listed(items: Any) -> list[Any]:
    """An argument that takes none, one or several, as a list."""
    if items is None:
        return []
    return [items] if isinstance(items, str) or not isinstance(items, Iterable) else list(items)


def listed_plans(plans: AnyPlan | Iterable[AnyPlan]) -> list[AnyPlan]:
    is_sizes = isinstance(plans, pd.Series) and pd.api.types.is_numeric_dtype(plans)
    return [plans] if is_sizes or isinstance(plans, Mapping | pd.DataFrame) else listed(plans)


def _own_plan_file(start: AnyPlan, out: Path) -> Path | None:
    """A result that this very job writes has no summary after a kill, and may have no plan."""
    if (folder := result_folder(start)) is None or folder.is_file():
        return None
    is_own = folder.resolve() == out or folder.resolve().parent == out / SITES
    return folder / PLAN if is_own else None


def _solved_case(summary: Mapping[str, Any]) -> str | None:
    with suppress(KeyError):
        if summary["method"] != EVALUATE:
            return summary["provenance"]["inputs"]["case"]["fingerprint"]
    return None
