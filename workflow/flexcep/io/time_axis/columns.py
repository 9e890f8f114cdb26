"""Find the columns of a table that give the time, and read them."""

import re
from datetime import UTC, timezone

import pandas as pd

from flexcep.io.file_log import FileLog, some
from flexcep.io.settings import TimeTableSettings
from flexcep.io.time_axis.headers import VALUE_WORDS, mentions, named_column, words
from flexcep.io.time_axis.stamps import (
    has_times,
    is_stamp,
    is_time,
    parse_stamps,
    parse_times,
    with_zones,
)
from flexcep.io.time_axis.zones import zone_in
from flexcep.tables.columns import FLAGS

_SAMPLE_ROWS = 50
_DATE_WORDS = "date datetime time timestamp"
_HOUR_WORDS = "hour hr he hb hourending time period settlementperiod"
_PERIOD_WORDS = "sp interval ptu isp tp hh halfhour quarter slot"
_BEGINS, _ENDS = "begin beginning start starting from von", "end ending to bis"
_ZONE_HEADER = r"(?:local)?(?:timezone|tz|zeitzone)(?:name|code)?|(?:utc|gmt|tz)offset"
_DST_HEADER = r"(?:is)?(?:dst|daylightsavings?(?:time)?|repeated(?:hour)?)(?:flag)?"


def find_time_columns(
    cells: pd.DataFrame, settings: TimeTableSettings, log: FileLog
) -> tuple[list[str], set[str]]:
    """The columns to take the time from, and all that are about time and so hold no values."""
    dates = [name for name in cells if cells[name].head(_SAMPLE_ROWS).map(is_stamp).mean() >= 0.5]
    of_clock = _headed(cells, f"{_ZONE_HEADER}|{_DST_HEADER}")
    rest = [name for name in cells if name not in dates + of_clock]
    hours = [name for name in rest if _is_hour(cells[name])]
    hours = hours or [name for name in rest if _is_period(cells[name])]
    ymd = [name for part in ("year", "month", "day") for name in _headed(cells, part)[-1:]]
    minute = _headed(cells, "minute")[-1:]
    about_time = {*dates, *of_clock, *hours, *ymd, *minute, *_headed(cells, "weekday")}
    periods = [n for n in hours if cells[n].nunique() >= 46 and cells[n].str.isdigit().all()]
    hours = periods if len(periods) == 1 else hours

    def best(columns: list[str]) -> str:
        return _preferred(columns, settings, log)

    if settings.time_columns:
        chosen = [named_column(cells, name, "time_columns", log) for name in settings.time_columns]
    elif stamps := [name for name in dates if has_times(cells[name])]:
        chosen = [best(_distinct(cells, stamps))]
    elif len(ymd) == 3 and hours:
        chosen = [*ymd, best(hours), *minute]
    elif dates and hours:
        chosen = [best(dates), best(hours), *minute]
    elif dates := dates or [name for name in rest if mentions(name, _DATE_WORDS)][:1]:
        chosen = [best(dates), *[name for name in hours if name not in dates][:1]]
    else:
        raise log.error(f"has no column of dates among {some(cells)}; name it in time_columns")
    return chosen, about_time | set(chosen)


def read_stamps(
    cells: pd.DataFrame, columns: list[str], date_format: str | None, log: FileLog
) -> tuple[pd.DataFrame, str]:
    """The stamps in these columns; and their headers, with any zone that another column names."""
    date, *time = (cells[name] for name in columns)
    if len(columns) > 3:
        month, day, *time = time
        date = (date + "-" + month + "-" + day).rename(", ".join(columns[:3]))
    stamps = parse_stamps(date, log, date_format)
    if time:
        hour, *minute = time
        hour = (hour + ":" + minute[0].str.zfill(2)).rename(hour.name) if minute else hour
        stamps = parse_times(hour, log).assign(date=stamps["date"])

    header = " ".join(columns)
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


def _is_headed_as_time(cells: pd.Series, choices: str) -> bool:
    return mentions(cells.name, choices) and not mentions(cells.name, f"load {VALUE_WORDS}")


def _is_hour(cells: pd.Series) -> bool:
    sample = cells.head(_SAMPLE_ROWS)
    if _is_headed_as_time(cells, _HOUR_WORDS):
        return sample.map(is_time).mean() >= 0.5
    return sample.str.fullmatch(r"\d\d?:\d\d(:\d\d)?( ?[APap][Mm])?").mean() >= 0.5


def _is_period(cells: pd.Series) -> bool:
    is_named = _is_headed_as_time(cells, _PERIOD_WORDS)
    return is_named and cells.str.fullmatch(r"\d{1,3}").mean() >= 0.5 and cells.nunique() >= 23


def _distinct(cells: pd.DataFrame, columns: list[str]) -> list[str]:
    """Of columns that hold the same stamps, one: by choice, one that says what they mark."""
    kept: list[str] = []
    for name in sorted(columns, key=lambda name: not mentions(name, f"{_BEGINS} {_ENDS}")):
        twins = [other for other in kept if cells[name].equals(cells[other])]
        if not any(zone_in(name) in (None, zone_in(twin)) for twin in twins):
            kept.append(name)
    return kept


def _preferred(columns: list[str], settings: TimeTableSettings, log: FileLog) -> str:
    """Of several columns that give the time: UTC unless another zone is set, then a beginning."""
    wants_utc = (settings.time_zone or "UTC").upper() in ("UTC", "GMT")
    for is_preferred in (
        lambda name: isinstance(zone_in(name), timezone) == wants_utc,
        lambda name: mentions(name, "local") != wants_utc,
        lambda name: mentions(name, _ENDS) == (settings.hour == "ending"),
        lambda name: mentions(name, "interval") and mentions(name, _BEGINS),
    ):
        columns = list(filter(is_preferred, columns)) or columns
    if len(columns) > 1:
        raise log.error(f"any of {some(columns)} could give the time; name one in time_columns")
    return columns[0]
