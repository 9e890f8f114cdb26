"""The one way into a Case: from files or from memory, every part gets the same checks."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case import schema, unsupported
from flexcep.case.case import Case
from flexcep.case.checks import check_tables
from flexcep.case.series import Series, match_names, series_from_array, series_from_table
from flexcep.errors import InputError
from flexcep.tables.columns import Column, Records, read_columns, suggest, table_of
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
    settings: Mapping[str, Any] | None = None
    settings_source: str = "settings"
    content: dict[str, object] = field(default_factory=dict)
    """Tables, frames and arrays by name. None stands for one that could not be read."""
    faults: list[str] = field(default_factory=list)


def make_case(**fields: Any) -> Case:
    """Check and complete a case from the fields of `Case`, or raise all its faults together.

    A table's names may be its index or a column. Tables that are not needed, columns that may be
    blank and buses without demand may be left out. A series is an array, or a table as in CSV.
    """
    names = [table.name for table in schema.TABLES] + list(schema.SERIES)
    given = {name: value for name, value in fields.items() if value is not None}
    return assemble(
        Parts(
            settings={name: value for name, value in given.items() if name not in names},
            content={name: value for name, value in given.items() if name in names},
        )
    )


def checked(case: Case) -> Case:
    """A case that a user has put together or changed, checked and completed as files are."""
    if not isinstance(case, Case):
        raise InputError(f"case: is a {type(case).__name__}, not a Case")
    return make_case(**vars(case))


def assemble(parts: Parts) -> Case:
    """Check the parts and join them."""
    settings, setting_faults = read_settings(parts.settings, parts.settings_source)
    tables = {table.name: read_records(parts, table) for table in schema.TABLES}
    check_tables(tables)
    demand = _read_series(parts, "demand", tables["days"], tables["buses"].frame["bus"])
    profiles = tables["generators"].frame["profile"]
    availability = _read_series(parts, "availability", tables["days"], profiles)
    _check_series(demand, availability, tables)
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
            values[:, :, names.get_indexer(series.names)] = series.values + 0.0
        labels = coords | {schema.SERIES[kind].name: names.to_numpy(object)}
        return xr.DataArray(values, labels, dims=list(labels), name=kind)

    return Case(
        **settings,
        **frames,
        demand=array(demand, "demand", frames["buses"].index),
        availability=array(availability, "availability", pd.Index(availability.names, dtype=str)),
    )


def read_settings(
    given: Mapping[str, Any] | None, source: str, columns: Sequence[Column] = schema.SETTINGS
) -> tuple[dict[str, Any], list[str]]:
    """The case's scalars, and their faults."""
    if given is None:
        return {}, []
    names = [column.name for column in schema.SETTINGS]
    faults = [
        f"{source}, key {key}: is not a setting{suggest(key, names)}"
        for key in given
        if key not in names and key not in unsupported.SETTINGS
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
    source, given = parts.place(table.name), parts.content.get(table.name)
    names = [column.name for column in table.columns]
    faults: list[str] = []
    try:
        given = _as_table(given, source, names, table.key if table.keyed else None)
    except InputError as error:
        given, faults = None, list(error.faults)
    if given is not None and len(given.cells) > schema.MAX_TABLE_ROWS:
        faults.append(f"{given.source}: has more than the limit of {schema.MAX_TABLE_ROWS:,} rows")
    elif given is not None:
        records = read_columns(given, table.columns + unsupported.COLUMNS.get(table.name, ()))
        unsupported.refuse_unsupported(records, table.name)
        if table.required and not len(given.cells):
            records.faults.append(f"{given.source}: has no rows")
            records.missing.update(names)
        return records
    elif table.required and table.name not in parts.content:
        faults.append(f"{source}: the table is missing")
    records = read_columns(table_of(pd.DataFrame(columns=names), source), table.columns)
    records.faults = faults
    if table.required or table.name in parts.content:
        records.missing.update(names)
    return records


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


def _as_table(given: object, source: str, names: list[str], key: str | None = None) -> Table | None:
    """A frame's index counts as columns where it has their names, or else as the `key`."""
    if given is None or isinstance(given, Table):
        return given
    if not isinstance(given, pd.DataFrame):
        wanted = "an xarray DataArray, or " if "period" in names else ""
        raise InputError(
            f"{source}: is of type {type(given).__name__}; give {wanted}a pandas DataFrame with "
            f"the columns {', '.join(names[:3])} and so on"
        )
    if not len(given):
        return table_of(pd.DataFrame(columns=names), source)
    levels = [name for name in given.index.names if name in names and name not in given]
    frame = given.reset_index(levels) if levels else given
    if key and key not in frame:
        index = frame.index
        if index.nlevels > 1 or (index.name is None and index.equals(pd.RangeIndex(len(index)))):
            raise InputError(
                f"{source}: its rows have no names; give them as a column or an index named {key}"
            )
        frame = frame.rename_axis(key).reset_index()
    elif key and not levels and frame.index.name == key and (frame.index != frame[key]).any():
        raise InputError(f"{source}: its index and its column {key} differ; keep one of them")
    return table_of(frame, source)


def _read_series(parts: Parts, kind: str, days: Records, known: pd.Series) -> Series:
    source, given = parts.place(kind), parts.content.get(kind)
    if isinstance(given, xr.DataArray):
        return series_from_array(given, kind, source, days, known)
    try:
        given = _as_table(given, source, [column.name for column in schema.SERIES_KEYS])
    except InputError as error:
        return Series(source, faults=list(error.faults))
    if given is not None:
        if kind == "availability" and given.cells.empty and len(given.cells.columns) <= 2:
            return Series(source, names=[])
        return series_from_table(given, kind, days, known)
    if kind in parts.content:
        return Series(source)
    if kind == "demand":
        return Series(source, faults=[f"{source}: the table is missing"])
    return Series(source, names=[])


def _check_series(demand: Series, availability: Series, tables: dict[str, Records]) -> None:
    buses, generators = tables["buses"], tables["generators"]
    if "bus" not in buses.missing:
        match_names(demand, buses.frame["bus"].unique().tolist(), "a known bus")
    match_names(availability, generators.frame["profile"].unique().tolist(), None)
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
