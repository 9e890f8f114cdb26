"""Demand and availability: from a table, a frame or an array to values by day and period."""

import logging
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case import schema
from flexcep.case.checks import refuse_unknown
from flexcep.errors import InputError, suggest
from flexcep.tables.columns import Column, Records, as_text, read_columns, table_of
from flexcep.tables.numbers import parse_numbers
from flexcep.tables.table import Table, abridge, normalise

_KEYS = [column.name for column in schema.SERIES_KEYS]

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Series:
    """A series in the order of the days table. Its values are whole only if it has no faults."""

    source: str
    names: list[str] | None = None
    """Its buses or profiles; None if they could not be read."""
    periods: range | None = None
    values: np.ndarray = field(default_factory=lambda: np.zeros((0, 0, 0)))
    faults: list[str] = field(default_factory=list)


def read_series(given: object, kind: str, source: str, days: Records, known: list[str]) -> Series:
    """Check a series that has a row for each day and period, in any order, and a column for each
    of some `known` buses or profiles.
    """
    try:
        table, numbers = _rows(given, kind, source, days, known)
    except InputError as error:
        return Series(source, faults=list(error.faults))
    keys = read_columns(table, schema.SERIES_KEYS, others=True)
    headers = _value_headers(table, known) if numbers is None else list(map(as_text, numbers))
    if kind == "availability" and not headers and (table.cells.empty or numbers is not None):
        return Series(table.source, names=[])
    if keys.missing:
        return Series(table.source, faults=keys.faults)
    refuse_unknown(keys, "day", days, "day", "a known day")
    keys.refuse_repeats(*_KEYS)

    column = schema.SERIES[kind]
    if numbers is None:
        values = _parse(table, headers, column)
    else:
        values = numbers.to_numpy(float, na_value=np.nan)
    faults = _value_faults(values, headers, column, table, keys)
    place = f"{table.source}, row {table.header_row}" if table is given else source
    names, wrong_names = _match_names(headers, known, kind, place)
    series = Series(table.source, names, faults=keys.faults + faults + wrong_names)

    period = keys.frame["period"]
    if period.notna().any():
        series.periods = range(min(int(period.min()), 1), int(period.max()) + 1)
        series.faults += _missing_periods(keys, series.periods, days)
    elif not len(period):
        series.faults.append(f"{table.source}: has no rows")
    if series.periods and not series.faults and days.sound("day"):
        order = np.lexsort((period, pd.Index(days.frame["day"]).get_indexer(keys.frame["day"])))
        values = values if (np.diff(order) == 1).all() else values[order]
        series.values = values.reshape(len(days.frame), len(series.periods), len(names))
    return series


def wide(array: xr.DataArray) -> pd.DataFrame:
    """An array by day, period and name, with a column for each name."""
    days, periods, names = (array[dimension].to_numpy() for dimension in array.dims)
    rows = pd.MultiIndex.from_product([days, periods], names=_KEYS)
    return pd.DataFrame(array.to_numpy().reshape(len(rows), len(names)), rows, names, copy=False)


def _rows(
    given: object, kind: str, source: str, days: Records, known: list[str]
) -> tuple[Table, pd.DataFrame | None]:
    """The cells that are text, and apart from them the values if these are numbers already."""
    if isinstance(given, Table):
        return given, None
    if isinstance(given, xr.DataArray):
        numbers = wide(_labelled(given, kind, source, days, known))
        return table_of(numbers.index.to_frame(), source), numbers
    if not isinstance(given, pd.DataFrame):
        raise InputError(
            f"{source}: is of type {type(given).__name__}; give a pandas DataFrame with a column "
            f"for each {schema.SERIES[kind].name}, or an xarray DataArray"
        )
    is_key = np.array([normalise(str(name)) in _KEYS for name in given], bool)
    numbers = given.loc[:, ~is_key]
    if "index" not in numbers and all(dtype.kind in "fiu" for dtype in numbers.dtypes):
        return table_of(given.loc[:, is_key], source), numbers
    return table_of(given, source), None


def _labelled(
    array: xr.DataArray, kind: str, source: str, days: Records, known: list[str]
) -> xr.DataArray:
    """Without labels, an array's days and buses are those of their tables."""
    dimensions = (*_KEYS, schema.SERIES[kind].name)
    if set(array.dims) != set(dimensions) or array.dtype.kind not in "fiu":
        raise InputError(f"{source}: must hold numbers by {', '.join(dimensions)}")
    implied = {"day": days.frame["day"].tolist(), "bus": known, "profile": []}
    for name in (name for name in implied if name in dimensions and name not in array.coords):
        if array.sizes[name] != len(implied[name]):
            raise InputError(f"{source}: its dimension {name} has no names")
        array = array.assign_coords({name: implied[name]})
    return array.transpose(*dimensions)


def _parse(table: Table, headers: list[str], column: Column) -> np.ndarray:
    cells, percent = table.cells[headers].to_numpy(object).T, column.unit == "fraction"
    values = [parse_numbers(each, table.marks, percent)[0] for each in cells]
    return np.reshape(values, (len(headers), len(table.cells))).T


def _value_faults(
    values: np.ndarray, headers: list[str], column: Column, table: Table, keys: Records
) -> list[str]:
    def fault(cell: np.ndarray) -> str:
        value, row, header = values[*cell], keys.frame.index[cell[0]], headers[cell[1]]
        cause = "has no value" if np.isnan(value) else f"{value:.10g} {column.out_of_range(value)}"
        if np.isnan(value) and header in table.cells:
            cause = table.numbers(header, percent=column.unit == "fraction")[1].get(row, cause)
        day, period = keys.frame.loc[row]
        return f"{keys.source}, row {row}, column {header} ({day}, period {period:g}): {cause}"

    return abridge(np.argwhere(np.isnan(values) | column.outside(values)), keys.source, fault)


def _match_names(
    headers: list[str], known: list[str], kind: str, place: str
) -> tuple[list[str], list[str]]:
    """Headers in the spelling of the known names, and their faults. A profile may go unused."""
    exact, written, counts = set(known), set(headers), Counter(map(normalise, set(known)))
    loose = {normalise(name): name for name in exact - written if counts[normalise(name)] == 1}
    names = [name if name in exact else loose.get(normalise(name), name) for name in headers]
    repeated = [name for name, count in Counter(names).items() if count > 1]
    faults = [f"{place}, column {name}: is given twice" for name in repeated]
    if kind == "availability":
        reserved = [name for name in names if normalise(name) in _KEYS]
        return names, faults + [f"{place}: {name!r} cannot name a profile" for name in reserved]
    return names, faults + abridge(
        [name for name in names if known and name not in exact],
        place,
        lambda name: f"{place}, column {name}: is not a known bus{suggest(name, known)}",
    )


def _value_headers(table: Table, known: list[str]) -> list[str]:
    """All but the keys, and but columns of remarks or row numbers that name nothing known."""
    headers = [name for name in table.cells if normalise(name) not in _KEYS]
    expected = set(map(normalise, known))
    unused = [
        name
        for name in headers
        if normalise(name) not in expected
        and (name in ("unnamed 1", "index") or not _has_values(table, name))
    ]
    if unused:
        log.warning("%s: columns that are not used: %s", table.source, ", ".join(unused))
    return [name for name in headers if name not in unused]


def _has_values(table: Table, header: str) -> bool:
    """Also such as cannot be read, for their unit or their two readings."""
    figures = table.cells[header].str.fullmatch(r"(?i)[+-]?\d+(?:[.,]\d+)? ?(?:%|[kmg]?wh?)?")
    return bool(figures.any() or table.numbers(header)[0].notna().any())


def _missing_periods(keys: Records, periods: range, days: Records) -> list[str]:
    present = keys.frame.groupby("day")["period"]
    counts = present.nunique()
    names = counts.index if "day" in days.missing else days.frame["day"].unique()

    def fault(day: str) -> str:
        if day not in counts:
            return f"{keys.source}, column day: {day!r} has no rows"
        absent = sorted(set(periods) - set(present.get_group(day)))
        listed = ", ".join(map(str, absent[:10])) + (" and more" if len(absent) > 10 else "")
        return f"{keys.source}, column period: day {day!r} is missing period {listed}"

    short = [day for day in names if day and counts.get(day, 0) < len(periods)]
    return abridge(short, keys.source, fault)
