"""The folder in which `sites` or `headroom` answers. It is whole exactly when it has a summary."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from flexcep.errors import InputError
from flexcep.files import atomic_path, unguard_formula, write_csv
from flexcep.methods.outcome import Status
from flexcep.results.store import SUMMARY

FORMAT = 1
"""The version of such a folder's files."""

SITES, CHANGES, HEADROOM = "sites", "changes", "headroom"
TABLES: dict[str, dict[str, type]] = {
    SITES: {
        "load": str,
        "bus": str,
        "status": str,
        "lower_bound": float,
        "upper_bound": float,
        "gap": float,
        "rank": float,
        "tied_with": str,
        "extra_cost_low": float,
        "extra_cost_high": float,
        "also_builds": str,
        "reason": str,
        "folder": str,
    },
    CHANGES: {
        "load": str,
        "asset": str,
        "kind": str,
        "bus": str,
        "technology": str,
        "mw": float,
        "best_mw": float,
    },
    HEADROOM: {
        "bus": str,
        "curtailment": float,
        "mw": float,
        "most_mw": float,
        "limited_by": str,
        "branch": str,
        "outage": str,
        "limit": str,
        "curtailed_hours": float,
        "curtailed_mwh": float,
        "longest_event_hours": float,
        "deepest_cut_mw": float,
    },
}
"""The columns of each table. docs/reference/siting.md says what they mean."""


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """What `sites` or `headroom` recorded."""

    folder: Path
    summary: dict[str, Any]
    table: pd.DataFrame
    """The rows of sites.csv or of headroom.csv."""

    @property
    def status(self) -> Status:
        return self.summary["status"]

    @cached_property
    def changes(self) -> pd.DataFrame | None:
        """Where each site's plan differs from the best site's. None for headroom."""
        return _read_table(self.folder, CHANGES) if self.summary["method"] == SITES else None

    def __repr__(self) -> str:
        return f"<Answer of {self.summary['method']}, {self.status}. {self.summary['message']}>"


def write_answer(
    folder: Path, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
) -> None:
    for name, table in tables.items():
        write_csv(table.reindex(columns=list(TABLES[name])), folder / f"{name}.csv")
    with atomic_path(folder / SUMMARY) as temporary:
        text = json.dumps({"format": FORMAT, **summary}, indent=2, allow_nan=False)
        temporary.write_text(text + "\n")


def read_answer(folder: str | PathLike[str]) -> Answer:
    """Read the folder that `flexcep sites` or `flexcep headroom` wrote."""
    path = Path(folder, SUMMARY)
    if not path.is_file():
        raise InputError(f"{folder}: has no {SUMMARY}, so no run has recorded an answer there")
    try:
        summary = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from error
    found = summary.get("format") if isinstance(summary, dict) else None
    if found != FORMAT:
        raise InputError(f"{path}: has format {found}, and this flexcep reads format {FORMAT}")
    if summary.get("method") not in (SITES, HEADROOM):
        raise InputError(f"{path}: is not from sites or headroom, so read it with read_result")
    if absent := {"status", "message"} - summary.keys():
        raise InputError(f"{path}: lacks {', '.join(sorted(absent))}")
    return Answer(Path(folder), summary, _read_table(Path(folder), summary["method"]))


def _read_table(folder: Path, name: str) -> pd.DataFrame:
    path, columns = folder / f"{name}.csv", TABLES[name]
    try:
        cells = pd.read_csv(path, dtype=str, keep_default_na=False)
        cells["limit"] = cells.get("limit", "")  # Release 0.1 had none.
        if absent := [column for column in columns if column not in cells]:
            raise ValueError(f"it has no column {', '.join(absent)}")
        read = {str: unguard_formula, float: lambda cell: float(cell or "nan")}
        return pd.DataFrame({c: cells[c].map(read[to]).astype(to) for c, to in columns.items()})
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from error
