"""The times of the snapshots, and the rows of a CSV folder's series that belong to them.

PyPSA guesses the order of day and month from the first date, and takes a series row by row
whatever its stamps say. So both are read from the text.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io.file_log import FileLog
from flexcep.io.findings import Findings
from flexcep.io.time_axis.stamps import is_stamp, parse_stamps


def snapshot_times(network: Any, findings: Findings) -> pd.DatetimeIndex | None:
    """Of every snapshot, if they are dated."""
    labels = _snapshot_labels(network, findings.source)[-1]
    times = _times(labels, "snapshots", findings.notes)
    findings.obstacle(
        "snapshots.dates",
        "a date is not valid, or could have its day or its month first; write it as 2030-01-31",
        labels if times is None and is_stamp(labels[0]) else [],
        "the snapshots have no dates",
    )
    return times


def align_series(network: Any, times: pd.DatetimeIndex | None, findings: Findings) -> None:
    """Put the rows of each input series of a CSV folder in the order of the snapshots."""
    keys, moved, strange = _snapshot_labels(network, findings.source), [], []
    for held in network.components.values():
        inputs = held.defaults.index[held.defaults["status"].str.startswith("Input")]
        for attribute in inputs:
            file = findings.source / f"{held.list_name}-{attribute}.csv"
            if not file.is_file() or attribute not in held.dynamic:
                continue
            labels = pd.Index(_text(file, usecols=[0]).iloc[:, 0])
            if labels.name in held.static.index.difference(["name", "snapshot"]):
                cause = "its first column must name the snapshots, but is that of a component"
                findings.fault(file.name, cause, [str(labels.name)])
            elif (rows := _rows(labels, keys, times)) is None:
                strange.append(file.name)
            elif (np.diff(rows) < 0).any():
                moved.append(file.name)
                held.dynamic[attribute].iloc[:] = held.dynamic[attribute].to_numpy()[rows]
    findings.note("Rows put in the order of the snapshots, which PyPSA does not do", moved)
    what = "the rows of these files are stamped with other times or names than the snapshots"
    findings.obstacle("snapshots.stamps", what, strange, "they are taken in order, as by PyPSA")


def _rows(
    labels: pd.Index, keys: list[pd.Index], times: pd.DatetimeIndex | None
) -> np.ndarray | None:
    """The row for each snapshot. Labels that only count up, or are blank, leave the order."""
    stamps = _times(labels, "", [])
    given, wanted = (labels, keys) if stamps is None or times is None else (stamps, [times])
    for key in wanted:
        if given.equals(key):
            return np.arange(len(given))
        if given.is_unique and key.is_unique and key.isin(given).all():
            return given.get_indexer(key)
    counted = pd.to_numeric(labels, errors="coerce") if stamps is None else stamps
    counts_up = given is labels and counted.is_monotonic_increasing and counted.is_unique
    return np.arange(len(given)) if counts_up or (labels == "").all() else None


def _snapshot_labels(network: Any, source: Path) -> list[pd.Index]:
    """As text: the first column of a folder's table, if there is one, and last their own names."""
    if not (file := source / "snapshots.csv").is_file():
        return [network.snapshots.get_level_values(-1).astype(str)]
    table = _text(file)
    named = [name for name in ("snapshot", "timestep") if name in table]
    return [pd.Index(table[name]) for name in (table.columns[0], *named)]


def _text(file: Path, usecols: list[int] | None = None) -> pd.DataFrame:
    """Rows that have one cell more than the header begin with their label, as PyPSA reads them."""
    table = pd.read_csv(file, index_col=0, usecols=usecols, dtype=str, keep_default_na=False)
    return table.reset_index().apply(lambda cells: cells.astype(str).str.strip())


def _times(labels: pd.Index, source: str, notes: list[str]) -> pd.DatetimeIndex | None:
    """On the clock that they are written in, without its summer time if their offsets show one."""
    if labels.str.match(r"\d{4}-\d\d-\d\d").all():
        with suppress(ValueError):
            return pd.DatetimeIndex(pd.to_datetime(labels, format="ISO8601")).tz_localize(None)
    if is_stamp(labels[0]):
        with suppress(InputError):
            stamps = parse_stamps(pd.Series(labels), FileLog(source, notes))
            summer = (stamps.utc_offset - stamps.utc_offset.min()).fillna(pd.Timedelta(0))
            return pd.DatetimeIndex(stamps["date"] + stamps["time"] - summer)
    return None
