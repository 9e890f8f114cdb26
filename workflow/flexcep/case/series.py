"""Demand and availability: from a wide table or an array to checked values by day and period."""

import logging
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case import schema
from flexcep.case.checks import refuse_unknown
from flexcep.tables.columns import Records, as_text, read_columns, suggest
from flexcep.tables.table import Table, abridge, normalise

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
    header: str = ""
    """Where the names stand."""


def series_from_table(table: Table, kind: str, days: Records, known: pd.Series) -> Series:
    """Check a table that has a row for each day and period, in any order."""
    keys = read_columns(table, schema.SERIES_KEYS, others=True)
    headers = _value_headers(table, {normalise(name) for name in known})
    series = Series(table.source, header=f"{table.source}, row {table.header_row}")
    if keys.missing:
        series.faults = keys.faults
        return series
    series.names = headers
    refuse_unknown(keys, "day", days, "day", "a known day")
    keys.refuse_repeats("day", "period")

    column = schema.SERIES[kind]
    values = np.empty((len(table.cells), len(headers)))
    faults = []
    for position, header in enumerate(headers):
        values[:, position] = table.numbers(header, percent=column.unit == "fraction")[0]
        if np.isnan(values[:, position]).any() or column.outside(values[:, position]).any():
            alone = replace(table, cells=table.cells[[header]].set_axis([column.name], axis=1))
            found = read_columns(alone, [column]).faults
            faults += [text.replace(f"column {column.name}", f"column {header}") for text in found]
    series.faults = keys.faults + abridge(faults, table.source)

    period = keys.frame["period"]
    if period.notna().any():
        series.periods = range(min(int(period.min()), 1), int(period.max()) + 1)
        series.faults += _missing_periods(keys, series.periods, days)
    elif not len(period):
        series.faults.append(f"{table.source}: has no rows")
    if series.periods and not series.faults and days.sound("day"):
        day = pd.Index(days.frame["day"]).get_indexer(keys.frame["day"])
        order = np.lexsort((period, day))
        series.values = values[order].reshape(len(days.frame), len(series.periods), len(headers))
    return series


def series_from_array(
    array: xr.DataArray, kind: str, source: str, days: Records, known: pd.Series
) -> Series:
    """Check an array. Without labels, its days and its buses are those of their tables."""
    column = schema.SERIES[kind]
    series = Series(source, header=source)
    dimensions = ("day", "period", column.name)
    if set(array.dims) != set(dimensions) or array.dtype.kind not in "fiu":
        series.faults.append(f"{source}: must hold numbers by {', '.join(dimensions)}")
        return series
    array = array.transpose(*dimensions)
    if column.name in array.coords:
        series.names = _labels(array, column.name)
    elif array.sizes[column.name] == (len(known) if kind == "demand" else 0):
        series.names = known.tolist()[: array.sizes[column.name]]
    else:
        series.faults.append(f"{source}: its dimension {column.name} has no names")
        return series
    wanted = days.frame["day"].tolist()
    given = _labels(array, "day") if "day" in array.coords else None
    periods = array["period"].to_numpy()
    first = int(1 in periods.tolist() and 0 not in periods.tolist())
    series.periods = range(first, first + len(periods))
    if not len(periods) or set(periods.tolist()) != set(series.periods):
        series.faults.append(f"{source}: periods must count from 0 or 1, with none missing")
    if days.sound("day") and len(wanted):
        if given is None and array.sizes["day"] == len(wanted):
            given = wanted
        if sorted(given or []) != sorted(wanted):
            odd = sorted(set(given or []) ^ set(wanted))[:5] or ["a repeated day"]
            series.faults.append(
                f"{source}: its days and the days table differ in {', '.join(odd)}"
            )
        elif not series.faults:
            values = array.to_numpy().astype(float, copy=False)
            series.values = values[np.ix_(pd.Index(given).get_indexer(wanted), periods.argsort())]

    def fault(index: np.ndarray) -> str:
        day, period, name = index
        return (
            f"{source}, day {wanted[day]}, period {first + period}, {column.name} {names[name]}: "
            f"{series.values[day, period, name]:.10g} is not in the range {column.range}"
        )

    names = series.names
    bad = np.argwhere(np.isnan(series.values) | column.outside(series.values))
    series.faults += abridge(bad, source, fault)
    return series


def match_names(series: Series, known: list[str], what: str | None) -> None:
    """Give headers the spelling of the known names. With `what`, any other header is a fault."""
    if series.names is None:
        return
    exact, counts = set(known), Counter(map(normalise, known))
    loose = {normalise(name): name for name in known if counts[normalise(name)] == 1}
    written = set(series.names)
    loose = {key: name for key, name in loose.items() if name not in written}
    series.names = [
        name if name in exact else loose.get(normalise(name), name) for name in series.names
    ]
    repeated = [name for name, count in Counter(series.names).items() if count > 1]
    series.faults += [f"{series.header}, column {name}: is given twice" for name in repeated]
    if what is None:
        reserved = [name for name in series.names if normalise(name) in ("day", "period")]
        series.faults += [f"{series.header}: {name!r} cannot name a profile" for name in reserved]
        return
    series.faults += abridge(
        [name for name in series.names if name not in exact],
        series.header,
        lambda name: f"{series.header}, column {name}: is not {what}{suggest(name, known)}",
    )


def _labels(array: xr.DataArray, dimension: str) -> list[str]:
    return [as_text(label) for label in pd.Index(array[dimension].to_numpy()).tolist()]


def _value_headers(table: Table, known: set[str]) -> list[str]:
    """All but the keys, and but columns of remarks or row numbers that name nothing known."""
    headers = [name for name in table.cells if normalise(name) not in ("day", "period")]
    unused = [
        name
        for name in headers
        if normalise(name) not in known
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
        given = present.get_group(day)
        absent = sorted(set(periods) - set(given))
        listed = ", ".join(map(str, absent[:10])) + (" and more" if len(absent) > 10 else "")
        return (
            f"{keys.source}, rows {given.index[0]} to {given.index[-1]}, column period: "
            f"day {day!r} is missing period {listed}"
        )

    short = [day for day in names if day and counts.get(day, 0) < len(periods)]
    return abridge(short, keys.source, fault)
