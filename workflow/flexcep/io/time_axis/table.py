"""A table of values over time, wide or long, as one column for each series on one clock."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from flexcep.io.file_log import FileLog
from flexcep.io.settings import LoadSettings, TimeTableSettings
from flexcep.io.time_axis import layout
from flexcep.io.time_axis.clock import to_moments
from flexcep.io.time_axis.columns import find_time_columns, read_stamps
from flexcep.io.time_axis.eia930 import as_eia930
from flexcep.io.time_axis.gaps import DAY, ZERO, Years, check_size, in_years
from flexcep.io.time_axis.intervals import is_ending, on_steps
from flexcep.io.time_axis.steps import even_steps
from flexcep.io.time_axis.values import read_values
from flexcep.io.time_axis.zones import file_zone


@dataclass(frozen=True, eq=False)
class TimeTable:
    """Values as the file gives them, in its standard time: at every step, but with their gaps."""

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
    units: dict[str, list[str]]
    """By series, what a row of units, a column of units and the cells themselves state."""

    def refuse(self, wrong: pd.DataFrame, years: Years, cause: str, log: FileLog) -> None:
        """Raise a fault for each wrong value in the given years."""
        faults = []
        for name, flags in wrong.loc[in_years(wrong.index, years), wrong.any()].items():
            by_row = self.values[name].groupby(self.rows[name][flags.index[flags]]).first()
            header = self.value_header or name
            faults += [(row, header, f"{value:.10g} {cause}") for row, value in by_row.items()]
        log.refuse_at(faults)


def read_time_table(settings: TimeTableSettings, several: bool, log: FileLog) -> TimeTable:
    """Read one series or, if `several`, a column or a run of rows for each series."""
    # Bring the table to one row for each time.
    table, unit_row = layout.read_rows(settings, log)
    table, settings, in_utc = as_eia930(table, settings, log)
    table = layout.with_row_per_hour(table, settings, log)
    time_columns, about_time = find_time_columns(table.cells, settings, log)
    table = layout.without_summaries(table, time_columns, log)

    # Read each row's stamp and values.
    header = " ".join(f"{name} {unit_row.get(name, '')}".strip() for name in time_columns)
    stamps, header = read_stamps(table.cells, time_columns, header, settings.date_format, log)
    if in_utc:
        stamps["utc_offset"] = stamps["utc_offset"].fillna(ZERO)
    repeats = len(stamps) >= 1.5 * len(table.cells[time_columns].drop_duplicates())
    others = replace(table, cells=table.cells.drop(columns=list(about_time)))
    numbers, series, units = read_values(others, unit_row, repeats, several, settings, log)
    stamps["series"] = "" if series is None else series
    stamps, numbers = _without_padding(stamps, numbers, settings, log)

    # Find the moment of each stamp.
    stamps = on_steps(stamps, settings.hour, log)
    ending = is_ending(stamps, settings.hour, header, table.titles, log)
    zone = file_zone(settings.time_zone, header, table.titles, stamps, log)
    stamps["moment"], zone = to_moments(stamps, zone, ending, log)

    value_header = None if series is None else numbers.columns[0]
    values, rows = _by_moment(stamps, numbers, value_header, log)
    return TimeTable(
        *even_steps(values, rows, ending, log), zone, value_header, table.titles, units
    )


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
    # The load of a system or a zone is never zero, but may be written so in a skipped hour.
    has_value = numbers.fillna(0) if level in ("system", "zone") else numbers.notna()
    return stamps.assign(has_value=has_value.any(axis="columns")), numbers


def _by_moment(
    stamps: pd.DataFrame, numbers: pd.DataFrame, value_header: str | None, log: FileLog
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

    if value_header:
        return numbers[value_header].unstack().reindex(moments), rows.unstack().reindex(moments)
    rows = pd.DataFrame(dict.fromkeys(numbers, rows.droplevel(1).reindex(moments)))
    return numbers.droplevel(1).reindex(moments), rows
