"""The one way into a case: from files or from memory, every part gets the same checks."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case import schema, unsupported
from flexcep.case.checks import check_tables
from flexcep.case.custom_checks import check_custom
from flexcep.case.series import Series, read_series
from flexcep.errors import InputError, suggest
from flexcep.tables.columns import Column, Records, read_columns, table_of
from flexcep.tables.currency import with_plain_sign
from flexcep.tables.numbers import Marks, parse_number
from flexcep.tables.table import Table

PROBABILITY_EXACT = 1e-6
"""Probabilities whose sum is further from 1 were rounded, and are scaled."""

log = logging.getLogger(__name__)


@dataclass
class Parts:
    """A case as it was given, unchecked."""

    place: Callable[[str], str] = str
    """How a fault names a table that has no file."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Empty if they could not be read."""
    settings_source: str = "settings"
    content: dict[str, Any] = field(default_factory=dict)
    """Tables, frames and arrays by name. None stands for one that could not be read."""
    faults: list[str] = field(default_factory=list)

    def require_terms(self) -> None:
        for name, terms in (("limits", "limit_terms"), ("capacity_limits", "capacity_terms")):
            given = self.content.get(name)
            rows = given.cells if isinstance(given, Table) else given
            if isinstance(rows, pd.DataFrame) and len(rows) and terms not in self.content:
                cause = f"is missing, so {name} would limit nothing"
                self.faults.append(f"{self.place(terms)}: {cause}")


def case_fields(parts: Parts) -> dict[str, Any]:
    """The complete fields of a `Case`. An InputError lists all the faults of the parts."""
    settings, setting_faults = read_settings(parts.settings, parts.settings_source)
    tables = {table.name: read_records(parts, table) for table in schema.TABLES}
    check_tables(tables)
    buses = tables["buses"].frame["bus"]
    demand = _read_series(parts, "demand", tables["days"], buses[buses != ""])
    profiles = tables["generators"].frame["profile"]
    availability = _read_series(parts, "availability", tables["days"], profiles)
    _check_series(demand, availability, tables)
    if demand.periods and availability.names is not None:
        check_custom(tables, len(demand.periods), availability.names)
    faults = [*parts.faults, *setting_faults]
    faults += [fault for table in tables.values() for fault in table.faults]
    faults += demand.faults + availability.faults
    if faults:
        raise InputError(*faults)

    frames = {table.name: finish_table(tables[table.name], table) for table in schema.TABLES}
    days = frames["days"]
    if abs((total := days["probability"].sum()) - 1) > PROBABILITY_EXACT:
        log.warning("%s: probabilities sum to %.6g; scaled to 1", tables["days"].source, total)
        days["probability"] /= total
    shape = demand.values.shape[:2]
    coords = {"day": days.index.to_numpy(object), "period": np.arange(shape[1])}

    def array(series: Series, kind: str, names: pd.Index) -> xr.DataArray:
        values = np.zeros((*shape, len(names)))
        if series.names:
            values[:, :, names.get_indexer(series.names)] = series.values
            values += 0.0  # No zero keeps its sign.
        labels = coords | {schema.SERIES[kind].name: names.to_numpy(object)}
        return xr.DataArray(values, labels, dims=list(labels), name=kind)

    return {
        **settings,
        **frames,
        "demand": array(demand, "demand", frames["buses"].index),
        "availability": array(
            availability, "availability", pd.Index(availability.names, dtype=str)
        ),
    }


def read_settings(
    given: Mapping[str, Any], source: str, columns: Sequence[Column] = schema.SETTINGS
) -> tuple[dict[str, Any], list[str]]:
    """The case's scalars, and their faults."""
    if not given:
        return {}, []
    names = [column.name for column in schema.SETTINGS]
    faults = [
        f"{source}, key {key}: is not a setting{suggest(key, names)}"
        for key in given
        if key not in (*names, *unsupported.SETTINGS, "format")
    ]
    faults += [
        f"{source}, key {key}: {unsupported.CAUSE.format(what)}; remove the key to solve without it"
        for key, what in unsupported.SETTINGS.items()
        if given.get(key, "") != ""
    ]
    texts = {name: "" if given.get(name) is None else str(given[name]).strip() for name in names}
    currency = texts["currency"].upper() or schema.CURRENCY
    if not re.fullmatch("[A-Z]{3}", currency):
        cause = f"{texts['currency']!r} is not an ISO 4217 code, such as USD or EUR"
        faults.append(f"{source}, key currency: {cause}")
        currency = schema.CURRENCY
    settings: dict[str, Any] = {"currency": currency}
    for column in (column for column in columns if column.kind == "number"):
        try:
            settings[column.name] = _number(with_plain_sign(texts[column.name], currency), column)
        except ValueError as error:
            faults.append(f"{source}, key {column.name}: {error}")
    return settings, faults


def _number(text: str, column: Column) -> float | None:
    try:
        value = parse_number(text.replace("_", ""), Marks())
    except ValueError as error:
        raise ValueError(f"{error}{column.advice}") from None
    if np.isnan(value) and column.blank is None:
        raise ValueError(f"is missing; give {column.description} in {column.unit}")
    if column.outside(np.array(value)):
        raise ValueError(f"{text} {column.out_of_range(value)}")
    return None if np.isnan(value) else value


def read_records(parts: Parts, table: schema.TableSchema) -> Records:
    """One table with its cells checked. One that is absent or unreadable has no rows."""
    source, names = parts.place(table.name), {column.name for column in table.columns}
    try:
        given = _as_table(parts, table)
    except InputError as error:
        return Records(source, _no_rows(table).copy(), list(error.faults), missing=names)
    headers = names if given is None else set(given.cells)
    needed = {column.name for column in table.columns if column.blank is None}
    if given is None or (given.cells.empty and needed <= headers <= names):
        return Records(source, _no_rows(table).copy())
    if headers <= names:
        return read_columns(given, table.columns)
    records = read_columns(given, table.columns + unsupported.COLUMNS.get(table.name, ()))
    unsupported.refuse_unsupported(records, table.name)
    return records


@cache
def _no_rows(table: schema.TableSchema) -> pd.DataFrame:
    headers = pd.DataFrame(columns=[column.name for column in table.columns])
    return read_columns(table_of(headers, table.name), table.columns).frame


def finish_table(records: Records, table: schema.TableSchema) -> pd.DataFrame:
    """A faultless table in the form that `Case` holds."""
    frame = records.frame.reset_index(drop=True)
    for column in table.columns:
        if column.kind == "whole" and not frame[column.name].hasnans and column.blank is None:
            frame[column.name] = frame[column.name].astype(int)
    if table is schema.LARGE_LOADS and not (frame["max_units"] % 1).any():
        frame["max_units"] = frame["max_units"].astype(int)
    if table is schema.BRANCHES:
        frame["annual_cost"] = frame["annual_cost"].fillna(0.0)
    return frame.set_index(table.key) if table.keyed else frame


def with_index_as_columns(frame: pd.DataFrame, table: schema.TableSchema) -> pd.DataFrame:
    """An index counts as columns where it has their names, or else as the names of the rows."""
    names, key, index = [column.name for column in table.columns], table.key, frame.index
    if table.keyed and index.name == key and key in frame and (index != frame[key]).any():
        raise InputError(f"{table.name}: its index and its column {key} differ; keep one of them")
    levels = [name for name in index.names if name in names and name not in frame]
    frame = frame.reset_index(levels) if levels else frame
    is_numbered = frame.index.name is None and frame.index.equals(pd.RangeIndex(len(frame)))
    if table.keyed and key not in frame and frame.index.nlevels == 1 and not is_numbered:
        return frame.rename_axis(key).reset_index()
    return frame.reset_index(drop=True)


def _as_table(parts: Parts, table: schema.TableSchema) -> Table | None:
    """None if a table that may be left out is absent, or is a frame with no rows."""
    source, given = parts.place(table.name), parts.content.get(table.name)
    if given is None and table.name in parts.content:
        raise InputError  # Why it could not be read is among the faults of the parts.
    if given is None and table.required:
        raise InputError(f"{source}: the table is missing")
    if isinstance(given, pd.DataFrame):
        given = table_of(with_index_as_columns(given, table), source) if len(given) else None
    elif not isinstance(given, Table | None):
        raise InputError(
            f"{source}: is of type {type(given).__name__}; give a pandas DataFrame with the "
            f"columns {', '.join(column.name for column in table.columns[:3])} and so on"
        )
    source, rows = (given.source, len(given.cells)) if given else (source, 0)
    if table.required and not rows:
        raise InputError(f"{source}: has no rows")
    if rows > schema.MAX_TABLE_ROWS:
        raise InputError(f"{source}: has more than the limit of {schema.MAX_TABLE_ROWS:,} rows")
    return given


def _read_series(parts: Parts, kind: str, days: Records, known: pd.Series) -> Series:
    source, given = parts.place(kind), parts.content.get(kind)
    if given is not None:
        return read_series(given, kind, source, days, known.tolist())
    if kind in parts.content:
        return Series(source)
    if kind == "demand":
        return Series(source, faults=[f"{source}: the table is missing"])
    return Series(source, names=[])


def _check_series(demand: Series, availability: Series, tables: dict[str, Records]) -> None:
    buses, generators = tables["buses"], tables["generators"]
    if availability.names is not None:
        generators.refuse_unknown("profile", availability.names, "a profile of availability")
    ours, theirs = availability.periods, demand.periods
    if ours and theirs and ours != theirs:
        availability.faults.append(
            f"{availability.source}, column period: runs from {ours[0]} to {ours[-1]}, but that "
            f"of demand from {theirs[0]} to {theirs[-1]}; periods are missing in one of them"
        )
    size = len(tables["days"].frame) * len(theirs or ()) * len(buses.frame)
    if size > schema.MAX_SERIES_VALUES:
        demand.faults.append(
            f"{demand.source}: days, periods and buses make {size:,} values; the limit is "
            f"{schema.MAX_SERIES_VALUES:,}"
        )
