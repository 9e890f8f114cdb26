"""A table of values over time, wide or long, as one column per series on a clock."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io.settings import LoadSettings, TimeTableSettings
from flexcep.io.time_axis.columns import (
    find_time_columns,
    hours_across,
    named_column,
    read_stamps,
)
from flexcep.io.time_axis.eia930 import USUAL_SHEETS, with_layout
from flexcep.io.time_axis.gaps import DAY, MAX_VALUES, some
from flexcep.io.time_axis.rows import find_header, units_up, without_summaries
from flexcep.io.time_axis.stamps import Stamps, has_times
from flexcep.io.time_axis.steps import Steps, even_steps
from flexcep.io.time_axis.values import (
    find_name_column,
    find_unit_column,
    read_values,
    units_off_cells,
)
from flexcep.io.time_axis.zones import Moments, read_moments
from flexcep.tables.margins import SUMMARY
from flexcep.tables.numbers import Marks
from flexcep.tables.table import Table, abridge, read_table

_MARKS = {"point": Marks(point=True, comma=False), "comma": Marks(point=False, comma=True)}


@dataclass(frozen=True, eq=False)
class TimeTable(Steps):
    """Values as the file gives them, in its standard time: on one step, but with their gaps."""

    source: str
    value_header: str | None
    """The header over the values of a long table."""
    zone: tzinfo
    notes: tuple[str, ...]
    titles: tuple[str, ...]
    """The lines above the header, and comments among the rows."""
    header_units: dict[str, str]
    """By header, a unit that the file gives for a column apart from its header."""
    row_units: pd.Series
    """By row, the cell in the column of units. Empty if there is none."""

    def refuse(self, wrong: pd.DataFrame, years: Collection[int] | None, cause: str) -> None:
        """Raise a fault for each wrong value in the given years."""
        if years:
            wrong = wrong[wrong.index.year.isin(years)]
        at, of = wrong.to_numpy().nonzero()
        if not at.size:
            return
        rows, values = (
            frame.reindex_like(wrong).to_numpy()[at, of] for frame in (self.rows, self.values)
        )
        places = pd.DataFrame({"row": rows, "of": of, "value": values}).drop_duplicates()

        def word(place: np.ndarray) -> str:
            row, column = place[0], self.value_header or wrong.columns[int(place[1])]
            return f"{self.source}, row {row:.0f}, column '{column}': {place[2]:.10g} {cause}"

        raise InputError(*abridge(places.to_numpy(), self.source, word))

    def fractions(self, notes: list[str]) -> pd.DataFrame:
        """The values, with those that the file says are percentages divided by 100."""
        values = self.values.copy()
        for name in values:
            header = self.value_header or name
            units = [header, self.header_units.get(header, ""), *self.row_units.unique()]
            in_percent = any("%" in unit or "percent" in unit.casefold() for unit in units)
            # A spreadsheet keeps a cell that it shows as 30% as 0.3.
            if in_percent and values[name].max() > 1:
                values[name] /= 100
                notes.append(f"{self.source}: converted the percentages in '{header}' to fractions")
        return values


def read_time_table(settings: TimeTableSettings, several: bool) -> TimeTable:
    """Read one series or, if `several`, a column or a run of rows for each series."""
    notes: list[str] = []
    table, header_units = _read(settings)
    table, settings, in_utc = with_layout(table, settings, notes)
    table = _hours_down(table, settings)
    time_columns, about_time = find_time_columns(table.cells, settings)
    table = without_summaries(table, time_columns, notes)
    source, cells = table.source, table.cells

    stamps = read_stamps(cells, time_columns, settings, notes)
    if in_utc:
        stamps = replace(stamps, utc_offset=stamps.utc_offset.fillna(pd.Timedelta(0)))
    others = [name for name in cells if name not in about_time]
    unit_column = find_unit_column(table, [n for n in others if n != settings.name_column])
    others = [name for name in others if name != unit_column]
    table, cell_units = units_off_cells(table, others)
    repeats = len(cells) >= 1.5 * len(cells[time_columns].drop_duplicates())
    name_column = find_name_column(table, others, settings, several, repeats)
    others = [name for name in others if name != name_column]
    values = read_values(table, others, settings, several and not name_column, notes)
    names = _series_names(table, name_column, several)

    is_load = isinstance(settings, LoadSettings)
    if (padding := _padding(values, stamps, names, is_load)).any():
        notes.append(f"{source}: left out blanks, zeros or totals that follow a day's hour 24")
        values, names, stamps = values[~padding], names[~padding], stamps.rows(~padding)
    has_value = values.notna().any(axis="columns")
    if not has_value.all():
        notes.append(f"{source}: {(~has_value).sum()} row(s) have no value")
    if isinstance(settings, LoadSettings) and settings.level != "bus":
        has_value &= values.fillna(0).any(axis="columns")  # Zero may stand for a skipped hour.
    header = " ".join(time_columns)
    moments = read_moments(stamps, header, table.titles, names, has_value, settings, notes)
    by_time, rows = _by_time(values, moments, names, bool(name_column), source, notes)
    steps = even_steps(by_time, rows, moments.ending, source, notes)
    notes.append(_note_on_stamps(moments, steps, source))
    row_units = cells[unit_column].groupby(level=0).first() if unit_column else pd.Series()
    if len(stated := row_units[row_units != ""].unique()) == 1:
        row_units[:] = stated[0]
    return TimeTable(
        **vars(steps),
        source=source,
        value_header=values.columns[0] if name_column else None,
        zone=moments.zone,
        notes=tuple(notes),
        titles=table.titles,
        header_units=header_units | cell_units,
        row_units=row_units,
    )


def _read(settings: TimeTableSettings) -> tuple[Table, dict[str, str]]:
    """The table without its ignored columns and its row of units, and the units of that row."""
    table = read_table(
        settings.file, sheet=settings.sheet, usual_sheets=USUAL_SHEETS, find_header=find_header
    )
    if table.cells.empty:
        raise InputError(f"{table.source}: has no rows under its header")
    ignored = [
        named_column(table.cells, name, "ignore_columns", table.source)
        for name in settings.ignore_columns
    ]
    marks = _MARKS[settings.decimal_mark] if settings.decimal_mark else table.marks
    return units_up(replace(table, cells=table.cells.drop(columns=ignored), marks=marks))


def _hours_down(table: Table, settings: TimeTableSettings) -> Table:
    """A table with a row per day and a column per hour, as one with a row per hour."""
    hours = hours_across(table.cells)
    if not hours:
        return table
    rest = table.cells.drop(columns=list(hours))
    columns, _ = find_time_columns(rest, settings)
    if len(columns) != 1 or has_times(rest[columns[0]]):
        return table  # The numbered columns are buses.
    kept = [name for name in rest if not SUMMARY.match(name)]
    cells = (
        table.cells[[*kept, *hours]]
        .rename(columns=hours)
        .melt(kept, var_name="hour of day", value_name="hourly value", ignore_index=False)
    )
    return replace(table, cells=cells.sort_index(kind="stable"))


def _series_names(table: Table, name_column: str | None, several: bool) -> pd.Series:
    """The series of each row of a long table; in a wide one, nothing."""
    if not name_column:
        return pd.Series("", table.cells.index)
    names = table.cells[name_column]
    if (blank := names == "").any():
        raise InputError(f"{table.source}, row {blank.idxmax()}, column '{name_column}': is blank")
    if not several and names.nunique() > 1:
        raise InputError(
            f"{table.source}: column '{name_column}' names several series "
            f"({some(names.unique())}); set level to zone or bus, or choose one with "
            f"'select_rows: {{{name_column}: {names.iloc[0]}}}'"
        )
    return names


def _padding(values: pd.DataFrame, stamps: Stamps, names: pd.Series, is_load: bool) -> np.ndarray:
    """The rows past hour 24 that only fill the room which a layout keeps for a 25-hour day."""
    late = (stamps.time_of_day > DAY).to_numpy()
    if not late.any():
        return late
    days = [names.to_numpy(), stamps.date.to_numpy()]
    totals = values.mul(~late, axis="index").groupby(days).transform("sum").to_numpy()
    given = values.to_numpy()
    is_total = np.isclose(given, totals, rtol=1e-3, atol=0) & (given != 0)
    return late & (np.isnan(given) | is_total | ((given == 0) & is_load)).all(axis=1)


def _by_time(
    values: pd.DataFrame,
    moments: Moments,
    names: pd.Series,
    is_long: bool,
    source: str,
    notes: list[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The values, and the row of each, by (moment of the stamp, series)."""
    if moments.time.nunique() * names.nunique() > MAX_VALUES:
        raise InputError(f"{source}: its times by its series are over the limit of {MAX_VALUES:,}")
    given = values.notna().any(axis="columns").to_numpy() & moments.time.notna().to_numpy()
    if not given.any():
        raise InputError(f"{source}: has no values")
    key = pd.MultiIndex.from_arrays([moments.time[given], names[given]])
    rows = pd.Series(values.index[given], key)
    values = _without_repeats(values[given].set_axis(key), rows, source, notes)
    rows = rows[~key.duplicated()]
    if is_long:
        values, by_time = values.iloc[:, 0].unstack(), rows.unstack()
    else:
        values = values.droplevel(1)
        repeated = np.broadcast_to(rows.to_numpy(float)[:, None], values.shape)
        by_time = pd.DataFrame(repeated, values.index, values.columns, copy=False)
    time = pd.DatetimeIndex(moments.time.dropna().unique()).sort_values()
    return values.reindex(time).rename_axis(columns=None), by_time.reindex(time)


def _note_on_stamps(moments: Moments, steps: Steps, source: str) -> str:
    hours = pd.unique(steps.hours.to_numpy().ravel(order="K"))
    lengths = "- or ".join(f"{60 * size:g}" for size in sorted(hours[~np.isnan(hours)]))
    return (
        f"{source}: stamps are read as the {'end' if moments.ending else 'beginning'} of "
        f"{lengths}-minute intervals in {moments.clock}"
        + (f", {moments.reason}" if moments.reason else "")
    )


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
