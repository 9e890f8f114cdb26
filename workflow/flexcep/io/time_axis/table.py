"""A table of values over time, wide or long, as one column for each series on one clock."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from flexcep.io.file_log import FileLog
from flexcep.io.settings import LoadSettings, TimeTableSettings, parse_zone
from flexcep.io.time_axis import layout
from flexcep.io.time_axis.clock import to_moments
from flexcep.io.time_axis.columns import find_time_columns, read_stamps
from flexcep.io.time_axis.eia930 import USUAL_SHEETS, as_eia930
from flexcep.io.time_axis.gaps import DAY, ZERO, Years, check_size, in_years
from flexcep.io.time_axis.headers import named_column
from flexcep.io.time_axis.intervals import is_ending, with_closing_midnights, without_drift
from flexcep.io.time_axis.steps import even_steps
from flexcep.io.time_axis.values import read_values
from flexcep.io.time_axis.zones import file_zone
from flexcep.tables.numbers import Marks
from flexcep.tables.table import Table, read_table

_MARKS = {"point": Marks(point=True, comma=False), "comma": Marks(point=False, comma=True)}


@dataclass(frozen=True, eq=False)
class TimeTable:
    """Values as the file gives them, in its standard time: on one step, but with their gaps."""

    values: pd.DataFrame
    """By (start of step, series)."""
    rows: pd.DataFrame
    """The row of the file that gives each value."""
    hours: pd.DataFrame
    """The length of the interval that each value is for. Missing if a stray row is within it."""
    step: pd.Timedelta
    zone: tzinfo
    value_header: str | None
    """The header over the values of a long table."""
    titles: tuple[str, ...]
    """The lines above the header, and comments among the rows."""
    header_units: dict[str, str]
    """By header, a unit that the file gives for a column outside its header."""
    row_units: pd.Series
    """By row, the cell in the column of units. Empty if there is none."""

    def refuse(self, wrong: pd.DataFrame, years: Years, cause: str, log: FileLog) -> None:
        """Raise a fault for each wrong value in the given years."""
        wrong = wrong[in_years(wrong.index, years)]
        if not wrong.any(axis=None):
            return
        at, of = wrong.to_numpy().nonzero()
        rows, values = (f.reindex_like(wrong).to_numpy()[at, of] for f in (self.rows, self.values))
        faults = [
            (row, self.value_header or name, f"{value:.10g} {cause}")
            for row, name, value in zip(rows, wrong.columns[of], values, strict=True)
        ]
        log.refuse_at(list(dict.fromkeys(faults)))


def read_time_table(settings: TimeTableSettings, several: bool, log: FileLog) -> TimeTable:
    """Read one series or, if `several`, a column or a run of rows for each series."""
    # Bring the table to one row for each time.
    table, header_units = layout.without_unit_row(_read_cells(settings, log))
    table = layout.select_rows(table, settings.select_rows or {}, log)
    table, settings, in_utc = as_eia930(table, settings, log)
    table = layout.with_row_per_hour(table, settings, log)
    time_columns, about_time = find_time_columns(table.cells, settings, log)
    table = layout.without_summaries(table, time_columns, log)

    # Read each row's stamp and values.
    stamps, header = read_stamps(table.cells, time_columns, settings.date_format, log)
    if in_utc:
        stamps["utc_offset"] = stamps["utc_offset"].fillna(ZERO)
    repeats = len(stamps) >= 1.5 * len(table.cells[time_columns].drop_duplicates())
    others = replace(table, cells=table.cells.drop(columns=list(about_time)))
    values = read_values(others, repeats, several, settings, log)
    stamps["series"] = "" if values.series is None else values.series
    stamps, numbers = _without_padding(stamps, values.numbers, settings, log)

    # Find the moment of each stamp.
    stamps = with_closing_midnights(without_drift(stamps, settings.hour, log))
    ending = is_ending(stamps, settings.hour, header, table.titles, log)
    zone = parse_zone(settings.time_zone) if settings.time_zone else None
    if stamps["utc_offset"].isna().any():
        zone = file_zone(zone, header, table.titles, stamps["date"].max().year, log)
    stamps["moment"], zone = to_moments(stamps, zone, ending, log)

    is_long = values.series is not None
    return TimeTable(
        *even_steps(*_by_moment(stamps, numbers, is_long, log), ending, log),
        zone=zone,
        value_header=numbers.columns[0] if is_long else None,
        titles=table.titles,
        header_units=header_units | values.cell_units,
        row_units=values.row_units,
    )


def _read_cells(settings: TimeTableSettings, log: FileLog) -> Table:
    table = read_table(
        settings.file, (), settings.sheet, usual_sheets=USUAL_SHEETS, find_header=layout.find_header
    )
    if table.cells.empty:
        raise log.error("has no rows under its header")
    ignored = [named_column(table.cells, n, "ignore_columns", log) for n in settings.ignore_columns]
    marks = _MARKS[settings.decimal_mark] if settings.decimal_mark else table.marks
    return replace(table, cells=table.cells.drop(columns=ignored), marks=marks)


def _without_padding(
    stamps: pd.DataFrame, numbers: pd.DataFrame, settings: TimeTableSettings, log: FileLog
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Leave out what only fills the room for a 25-hour day, and mark the rows that have a value."""
    level = settings.level if isinstance(settings, LoadSettings) else None
    if (late := stamps["time"] > DAY).any():
        days = numbers.mul(~late, axis="index").groupby([stamps["series"], stamps["date"]])
        is_total = np.isclose(numbers, days.transform("sum"), rtol=1e-3, atol=0) & (numbers != 0)
        is_filler = numbers.isna() | is_total | ((numbers == 0) & bool(level))
        if (padding := late & is_filler.all(axis="columns")).any():
            log.note("left out blanks, zeros or totals that follow a day's hour 24")
            stamps, numbers = stamps[~padding], numbers[~padding]
    has_value = numbers.notna().any(axis="columns")
    if not has_value.all():
        log.note(f"{(~has_value).sum()} row(s) have no value")
    if level in ("system", "zone"):
        has_value &= numbers.fillna(0).any(axis="columns")  # Zero may stand for a skipped hour.
    return stamps.assign(has_value=has_value), numbers


def _by_moment(
    stamps: pd.DataFrame, numbers: pd.DataFrame, is_long: bool, log: FileLog
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The values, and the row of each, by (moment, series). Repeated rows must agree."""
    moments = pd.DatetimeIndex(stamps["moment"].dropna().unique()).sort_values()
    check_size(len(moments), stamps["series"].nunique(), log)
    given = numbers.notna().any(axis="columns") & stamps["moment"].notna()
    if not given.any():
        raise log.error("has no values")
    key = pd.MultiIndex.from_frame(stamps.loc[given, ["moment", "series"]], names=[None, None])
    rows, numbers = pd.Series(stamps.index[given], key), numbers[given].set_axis(key)

    if (again := key.duplicated()).any():
        first, repeats = numbers[~again].reindex(key[again]), numbers[again]
        differ = (first.fillna(np.inf) != repeats.fillna(np.inf)).any(axis="columns")
        if len(clashes := rows[again][differ]):
            place = clashes.index[0]
            raise log.part(f", rows {rows[~again][place]} and {clashes.iloc[0]}").error(
                f"give different values for {place[0]:%Y-%m-%d %H:%M %Z} ({len(clashes)} such "
                "rows). If the clock keeps daylight saving, set time_zone to a zone such as "
                "America/New_York; if the table is long, set name_column"
            )
        log.note(f"left out {again.sum()} rows that repeat another")
        rows, numbers = rows[~again], numbers[~again]

    if is_long:
        return numbers.iloc[:, 0].unstack().reindex(moments), rows.unstack().reindex(moments)
    rows = pd.DataFrame(dict.fromkeys(numbers, rows.droplevel(1).reindex(moments)))
    return numbers.droplevel(1).reindex(moments), rows
