"""Find the columns of a table that give the time, and read them."""

import re
from datetime import UTC, timezone

import pandas as pd

from flexcep.io.file_log import FileLog, some
from flexcep.io.settings import TimeTableSettings
from flexcep.io.time_axis.headers import mentions, named_column, words
from flexcep.io.time_axis.stamps import has_times, is_stamp, is_time, parse_stamps, with_zones
from flexcep.io.time_axis.zones import zone_in
from flexcep.tables.columns import FLAGS

_SAMPLE_ROWS = 50
_HOUR_WORDS = "hour hr he hb hourending time period settlementperiod"
_PERIOD_WORDS = "sp interval ptu isp tp hh halfhour quarter slot"
_BEGINS, _ENDS = "begin beginning start starting from von", "end ending to bis"
_VALUE_WORDS = "mw mwh kw kwh gw gwh load demand value availability"
_ZONE_HEADER = r"(?:local)?(?:timezone|tz|zeitzone)(?:name|code)?|(?:utc|gmt|tz)offset"
_DST_HEADER = r"(?:is)?(?:dst|daylightsavings?(?:time)?|repeated(?:hour)?)(?:flag)?"


def find_time_columns(
    cells: pd.DataFrame, settings: TimeTableSettings, log: FileLog
) -> tuple[list[str], set[str]]:
    """The columns to take the time from, and all that are about time and so hold no values."""
    dates = [name for name in cells if cells[name].head(_SAMPLE_ROWS).map(is_stamp).mean() >= 0.5]
    of_clock = _headed(cells, f"{_ZONE_HEADER}|{_DST_HEADER}")
    rest = [name for name in cells if name not in dates + of_clock]
    hours = [name for name in rest if _is_time_of_day(cells[name])]
    ymd = [name for part in ("year", "month", "day") for name in _headed(cells, part)[-1:]]
    minute = _headed(cells, "minute")[-1:]
    about_time = {*dates, *of_clock, *hours, *ymd, *minute, *_headed(cells, "weekday")}

    def best(columns: list[str]) -> str:
        return _preferred(cells[columns], settings, log)

    if settings.time_columns:
        chosen = [named_column(cells, name, "time_columns", log) for name in settings.time_columns]
    elif stamps := [name for name in dates if has_times(cells[name])]:
        chosen = [best(stamps)]
    elif len(ymd) == 3 and hours:
        chosen = [*ymd, best(hours), *minute]
    elif dates := dates or [n for n in rest if mentions(n, "date datetime time timestamp")][:1]:
        hours = [name for name in hours if name not in dates]
        chosen = [best(dates), best(hours), *minute] if hours else [best(dates)]
    else:
        raise log.error(f"has no column of dates among {some(cells)}; name it in time_columns")
    return chosen, about_time | set(chosen)


def read_stamps(
    cells: pd.DataFrame, columns: list[str], header: str, date_format: str | None, log: FileLog
) -> tuple[pd.DataFrame, str]:
    """The stamps in these columns; and their header, with any zone that another column names."""
    date, *time = (cells[name] for name in columns)
    if len(columns) > 3:
        month, day, *time = time
        date = (date + "-" + month + "-" + day).rename(", ".join(columns[:3]))
    if len(time) == 2:
        time = [(time[0] + ":" + time[1].str.zfill(2)).rename(time[0].name)]
    stamps = parse_stamps(date, log, date_format, *time)

    if zone_in(header) == UTC:  # Other columns then describe the local time.
        return stamps, header
    for name in _headed(cells, _ZONE_HEADER):
        stamps = with_zones(stamps, cells[name])
        if cells[name].nunique() == 1 and "/" in cells[name].iloc[0]:
            header = f"{cells[name].iloc[0]} {header}"
    for name in _headed(cells, _DST_HEADER):
        flagged = cells[name].map(lambda cell: FLAGS.get(cell.casefold(), cell in ("*", "X")))
        stamps["mark"] = stamps["mark"].mask(flagged & (stamps["mark"] == ""), "DST")
    return stamps, header


def _headed(cells: pd.DataFrame, pattern: str) -> list[str]:
    return [name for name in cells if re.fullmatch(pattern, "".join(words(name)))]


def _is_time_of_day(cells: pd.Series) -> bool:
    """A bare number is an hour or a period only under a header that says so."""
    sample, name = cells.head(_SAMPLE_ROWS), cells.name
    is_period = mentions(name, _PERIOD_WORDS) and cells.nunique() >= 23
    if (is_period or mentions(name, _HOUR_WORDS)) and not mentions(name, _VALUE_WORDS):
        return sample.map(is_time).mean() >= 0.5
    return sample.str.fullmatch(r"\d\d?:\d\d(:\d\d)?( ?[APap][Mm])?").mean() >= 0.5


def _preferred(cells: pd.DataFrame, settings: TimeTableSettings, log: FileLog) -> str:
    """Of several columns that give the time: UTC unless another zone is set, then a beginning."""
    columns = list(cells)
    wants_utc = (settings.time_zone or "UTC").upper() in ("UTC", "GMT")
    explicit = [name for name in cells if mentions(name, f"{_BEGINS} {_ENDS}")]
    for is_preferred in (
        # Numbered periods leave no doubt on the days when the clocks change.
        lambda name: cells[name].nunique() >= 46 and cells[name].str.isdigit().all(),
        lambda name: isinstance(zone_in(name), timezone) == wants_utc,
        lambda name: mentions(name, "local") != wants_utc,
        lambda name: name in explicit or not any(cells[name].equals(cells[n]) for n in explicit),
        lambda name: mentions(name, _ENDS) == (settings.hour == "ending"),
        lambda name: mentions(name, "interval") and mentions(name, _BEGINS),
    ):
        columns = list(filter(is_preferred, columns)) or columns
    if not all(cells[name].equals(cells[columns[0]]) for name in columns):
        raise log.error(f"any of {some(columns)} could give the time; name one in time_columns")
    return columns[0]
