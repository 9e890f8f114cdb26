"""A table of values over time, wide or long, as one column per series on a clock."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import tzinfo

import pandas as pd

from flexcep.errors import InputError
from flexcep.inputs.tables import MAX_ALIKE_FAULTS, Table, abridge, read_table
from flexcep.inputs.timecolumns import (
    VALUE_WORDS,
    find_time_columns,
    hours_across,
    named_column,
    read_stamps,
    words,
)
from flexcep.inputs.timegaps import MAX_VALUES, some
from flexcep.inputs.timeseries_settings import TimeTableSettings
from flexcep.inputs.timestamps import has_times
from flexcep.inputs.timezones import interval_starts

_NAME_WORDS = {"zone", "bus", "node", "area", "region", "site", "profile", "name"}
_MISSING = {"-", "--", "\u2013", "\u2014", "#n/a", "#nv", "n/e", "missing", "empty"}


@dataclass(frozen=True, eq=False)
class TimeTable:
    """Values as the file gives them: sorted, but with their gaps."""

    source: str
    values: pd.DataFrame
    """By (start of interval in the file's standard time, series)."""
    rows: pd.DataFrame
    """The row of the file for each value: by time and, in a long table, by series."""
    value_header: str | None
    """The header over the values of a long table."""
    step: pd.Timedelta
    zone: tzinfo
    notes: tuple[str, ...]

    def refuse(self, wrong: pd.DataFrame, years: Collection[int] | None, cause: str) -> None:
        """Raise a fault for each wrong value in the given years."""
        if years:
            wrong = wrong[wrong.index.year.isin(years)]

        def word(place: tuple[int, int]) -> str:
            time, name = wrong.index[place[0]], wrong.columns[place[1]]
            row = self.rows.at[time, name] if self.value_header else self.rows.loc[time].item()
            value, column = self.values.at[time, name], self.value_header or name
            return f"{self.source}, row {row:.0f}, column '{column}': {value:.10g} {cause}"

        if places := list(zip(*wrong.to_numpy().nonzero(), strict=True)):
            raise InputError(*abridge(places, self.source, word))


def read_time_table(settings: TimeTableSettings, several: bool) -> TimeTable:
    """Read one series or, if `several`, a column or a run of rows for each series."""
    table = read_table(settings.file, sheet=settings.sheet)
    source, notes = table.source, list[str]()
    if table.cells.empty:
        raise InputError(f"{source}: has no rows under its header")
    ignored = [
        named_column(table.cells, n, "ignore_columns", source) for n in settings.ignore_columns
    ]
    table = replace(table, cells=_units_up(table.cells.drop(columns=ignored)))
    table = _hours_down(table, settings)
    cells = table.cells

    time_columns, about_time = find_time_columns(cells, settings)
    stamps = read_stamps(cells, time_columns, settings, notes)
    others = [name for name in cells if name not in about_time]
    repeats = len(cells) >= 1.5 * len(cells[time_columns].drop_duplicates())
    name_column = _name_column(table, others, settings, several, repeats)
    others = [name for name in others if name != name_column]
    values = _values(table, others, settings, several and not name_column, notes)

    names = cells[name_column] if name_column else pd.Series("", cells.index)
    if name_column and (names == "").any():
        raise InputError(
            f"{source}, row {(names == '').idxmax()}, column '{name_column}': is blank"
        )
    if not several and names.nunique() > 1:
        raise InputError(
            f"{source}: column '{name_column}' names several series ({some(names.unique())}); "
            "set level to zone or bus"
        )
    has_value = values.notna().any(axis="columns")
    if not has_value.all():
        notes.append(f"{source}: {(~has_value).sum()} row(s) have no value")
    header = " ".join(time_columns)
    start, step, zone = interval_starts(stamps, header, names, has_value, settings, notes)
    if start.nunique() * names.nunique() > MAX_VALUES:
        raise InputError(f"{source}: its times by its series are over the limit of {MAX_VALUES:,}")

    key = pd.MultiIndex.from_arrays([start[has_value.array], names[has_value.array]])
    values = values[has_value.array]
    rows = pd.DataFrame({"row": values.index}, key)
    values = _without_repeats(values.set_axis(key), rows["row"], source, notes)
    rows = rows[~key.duplicated()]
    if name_column:
        value_header = values.columns[0]
        values, rows = values[value_header].unstack(), rows["row"].unstack()
    else:
        value_header, values, rows = None, values.droplevel(1), rows.droplevel(1)
    values = values.sort_index().rename_axis(index=None, columns=None)
    return TimeTable(source, values, rows, value_header, step, zone, tuple(notes))


def _units_up(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells with a row of units, if the header has one under it, joined to the header."""
    units = cells.iloc[0].str.strip("[]()")
    if len(cells) == 1 or units.str.contains(r"\d").any() or not units.str.match("[kMG]W").any():
        return cells
    headers = [
        name if unit.casefold() in ("", *words(name)) else f"{name} ({unit})"
        for name, unit in units.items()
    ]
    return cells[1:].set_axis(headers, axis="columns")


def _hours_down(table: Table, settings: TimeTableSettings) -> Table:
    """A table with a row per day and a column per hour, as one with a row per hour."""
    hours = hours_across(table.cells)
    if not hours:
        return table
    rest = table.cells.drop(columns=list(hours))
    columns, _ = find_time_columns(rest, settings)
    if len(columns) != 1 or has_times(rest[columns[0]]):
        return table  # The numbered columns are buses.
    cells = table.cells.rename(columns=hours).melt(
        list(rest), var_name="hour of day", value_name="hourly value", ignore_index=False
    )
    return replace(table, cells=cells.sort_index(kind="stable"))


def _name_column(
    table: Table, others: list[str], settings: TimeTableSettings, several: bool, repeats: bool
) -> str | None:
    """The column that names each row's series, if the table is long."""
    if settings.name_column:
        return named_column(table.cells, settings.name_column, "name_column", table.source)
    named = [
        name
        for name in others
        if _NAME_WORDS.intersection(words(name)) and not VALUE_WORDS.intersection(words(name))
        if _labels(table.cells[name], repeats)
    ]
    if repeats and not named:
        named = [n for n in others if not _has_numbers(table, n) and table.cells[n].nunique() > 1]
    if repeats and len(named) > 1:
        raise InputError(
            f"{table.source}: any of {some(named)} could name the series; set name_column"
        )
    return named[0] if len(named) == 1 and (several or repeats) else None


def _labels(cells: pd.Series, repeats: bool) -> bool:
    """Whether a column such as 'Bus' holds names, unlike one such as 'Bus 7' that holds values."""
    about = set(words(str(cells.name))) - _NAME_WORDS - {"id", "number", "no", "load", "code"}
    return not about and (repeats or cells.nunique() == 1)


def _has_numbers(table: Table, name: str) -> bool:
    cells = table.cells[name]
    filled = cells[cells != ""]
    sample = filled.iloc[:: 1 + len(filled) // 100].to_frame()
    values, _ = replace(table, cells=sample).numbers(name, percent=True)
    return bool(values.notna().any())


def _values(
    table: Table, others: list[str], settings: TimeTableSettings, several: bool, notes: list[str]
) -> pd.DataFrame:
    """The columns of values as numbers, missing where the file says so."""
    source = table.source
    if settings.value_column:
        columns = [named_column(table.cells, settings.value_column, "value_column", source)]
    else:
        # A column without a header is a row number, unless there is no other.
        columns = [name for name in others if _has_numbers(table, name)]
        columns = [name for name in columns if not name.startswith("unnamed ")] or columns
        if not columns:
            raise InputError(
                f"{source}: has no column of numbers among {some(table.cells.columns)}"
            )
        if len(columns) > 1 and not several:
            raise InputError(
                f"{source}: the value column is ambiguous; set value_column to one of "
                f"{some(columns)}, or set level if these are zones or buses"
            )
    unused = [name for name in others if name not in columns]
    notes.append(
        f"{source}: values are read from {some(columns)}"
        + (f", and not from {some(unused)}" if unused else "")
    )

    values, faults = {}, list[str]()
    for name in columns:
        text = table.cells[name].reset_index(drop=True)
        numbers, causes = replace(table, cells=text.to_frame()).numbers(name, percent=True)
        values[name] = numbers.to_numpy()
        causes = causes[~text[causes.index].str.casefold().isin(_MISSING)]
        faults += [
            f"{source}, row {table.cells.index[position]}, column '{name}': {cause}"
            for position, cause in causes.items()
        ]
        if len(faults) > MAX_ALIKE_FAULTS:
            break
    if faults:
        raise InputError(*abridge(faults, source))
    return pd.DataFrame(values, table.cells.index)


def _without_repeats(
    values: pd.DataFrame, rows: pd.Series, source: str, notes: list[str]
) -> pd.DataFrame:
    """Drop rows that say again what another says, and refuse those that contradict one."""
    again = values.index.duplicated()
    if not again.any():
        return values
    first = values[~again].reindex(values.index[again])
    same = (first.to_numpy() == values[again].to_numpy()) | (first.isna() & values[again].isna())
    if len(clashes := rows[again][~same.all(axis="columns").to_numpy()]):
        (time, _), row = clashes.index[0], clashes.iloc[0]
        raise InputError(
            f"{source}, rows {rows[~again][clashes.index[0]]} and {row}: give different values "
            f"for {time:%Y-%m-%d %H:%M %Z} ({len(clashes)} such rows). If the clock keeps daylight "
            "saving, set time_zone to a zone such as America/New_York; if the table is long, set "
            "name_column"
        )
    notes.append(f"{source}: left out {again.sum()} rows that repeat another")
    return values[~again]
