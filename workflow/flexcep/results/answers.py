"""The folder in which `sites` or `headroom` answers. It is whole exactly when it has a summary."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from flexcep.errors import InputError
from flexcep.files import unguard_formula, write_csv
from flexcep.results.names import CHANGES, HEADROOM, SITES
from flexcep.results.recorded import Recorded
from flexcep.results.summary import read_summary, write_summary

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
"""The columns of each table. docs/how-to/siting.md explains them."""


@dataclass(frozen=True, eq=False, repr=False)
class Answer(Recorded):
    """What `sites` or `headroom` recorded."""

    table: pd.DataFrame
    """The rows of sites.csv or of headroom.csv."""

    @cached_property
    def changes(self) -> pd.DataFrame | None:
        """Where each site's plan differs from the best site's. None for headroom."""
        if self.summary["method"] != SITES:
            return None
        path = Path(f"{CHANGES}.csv")
        return _read_table(self.folder / path if self.folder else self.held[path], CHANGES)


def write_answer(
    folder: Path, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
) -> None:
    for name, table in tables.items():
        write_csv(table.reindex(columns=list(TABLES[name])), folder / f"{name}.csv")
    write_summary(summary, folder)


def read_answer(folder: str | PathLike[str]) -> Answer:
    """Read the folder that `flexcep sites` or `flexcep headroom` wrote."""
    folder = Path(folder)
    summary = read_summary(folder, of_answer=True)
    name = summary["method"]
    return Answer(folder, summary, _read_table(folder / f"{name}.csv", name))


def _read_table(file: Path | bytes, name: str) -> pd.DataFrame:
    columns = TABLES[name]
    try:
        source = io.BytesIO(file) if isinstance(file, bytes) else file
        cells = pd.read_csv(source, dtype=str, keep_default_na=False)
        cells["limit"] = cells.get("limit", "")  # Release 0.1 had none.
        if absent := [column for column in columns if column not in cells]:
            raise ValueError(f"it has no column {', '.join(absent)}")
        read = {str: unguard_formula, float: lambda cell: float(cell or "nan")}
        return pd.DataFrame({c: cells[c].map(read[to]).astype(to) for c, to in columns.items()})
    except (OSError, ValueError) as error:
        raise InputError(f"{file!s}: cannot be read: {error}") from error
