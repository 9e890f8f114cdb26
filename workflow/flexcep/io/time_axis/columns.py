"""Find the columns of a table that give the time, and read them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, timezone

import pandas as pd

from flexcep.errors import InputError
from flexcep.io.settings import TimeTableSettings
from flexcep.io.time_axis.gaps import some
from flexcep.io.time_axis.marks import zone_in_header
from flexcep.io.time_axis.stamps import (
    Stamps,
    has_times,
    is_stamp,
    is_time,
    parse_stamps,
    with_times,
    with_zones,
)
from flexcep.tables.columns import FLAGS

VALUE_WORDS = {"mw", "mwh", "kw", "kwh", "gw", "gwh", "demand", "value", "availability"}

_SAMPLE_ROWS = 50
_HOUR_WORDS = {"hour", "hr", "he", "hb", "hourending", "time", "period", "settlementperiod"}
_PERIOD_WORDS = {"sp", "interval", "ptu", "isp", "tp", "hh", "halfhour", "quarter", "slot"}
_ZONE_HEADER = re.compile(r"(?:local)?(?:timezone|tz|zeitzone)(?:name|code)?|(?:utc|gmt|tz)offset")
_FLAG_HEADER = re.compile(r"(?:is)?(?:dst|daylightsavings?(?:time)?|repeated(?:hour)?)(?:flag)?")
_BEGINS = {"begin", "beginning", "start", "starting", "from", "von"}
_ENDS = {"end", "ending", "to", "bis"}
_DATE_WORDS = {"date", "datetime", "time", "timestamp"}
_PARTS = {"year", "month", "day", "minute", "weekday"}


def words(header: str) -> list[str]:
    """The words of a header such as 'HourEnding (UTC)', in lower case."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header).casefold())


def named_column(cells: pd.DataFrame, name: str, setting: str, source: str) -> str:
    """The column that a setting names, whatever its case and spacing."""
    alike = [column for column in cells if "".join(words(column)) == "".join(words(name))]
    # A row of units, once joined to the header, need not be named.
    alike = alike or [c for c in cells if words(re.sub(r" \([^()]*\)$", "", c)) == words(name)]
    if name not in cells and len(alike) != 1:
        raise InputError(
            f"{source}: {setting} is '{name}', but the columns are {some(cells.columns)}"
        )
    return name if name in cells else alike[0]


def find_time_columns(
    cells: pd.DataFrame, settings: TimeTableSettings
) -> tuple[list[str], set[str]]:
    """The columns to take the time from, and all that are about time and so hold no values."""
    source = str(settings.file)
    sample = cells.head(_SAMPLE_ROWS)
    dated = [name for name in cells if sample[name].map(is_stamp).mean() >= 0.5]
    timed = [name for name in dated if has_times(cells[name])]
    parts = {words(name)[0]: name for name in cells if len(words(name)) == 1}
    parts = {part: name for part, name in parts.items() if part in _PARTS}
    hours = [name for name in cells if name not in dated and _is_hour(name, sample[name])]
    hours = hours or [name for name in cells if _is_period(name, cells[name])]
    clock = [*_headed(cells, _ZONE_HEADER), *_headed(cells, _FLAG_HEADER)]
    hours = [name for name in hours if name not in clock]
    others = [name for name in cells if _DATE_WORDS.intersection(words(name)) and name not in dated]
    others = [name for name in others if name not in clock]
    about_time = {*dated, *hours, *clock, *parts.values()}
    periods = [n for n in hours if cells[n].nunique() >= 46 and cells[n].str.isdigit().all()]
    hours = periods if len(periods) == 1 else hours
    minute = [parts["minute"]] if "minute" in parts else []

    if settings.time_columns:
        chosen = [named_column(cells, n, "time_columns", source) for n in settings.time_columns]
    elif timed:
        chosen = [_best(_distinct(cells, timed), settings)]
    elif {"year", "month", "day"} <= set(parts) and hours:
        chosen = [parts["year"], parts["month"], parts["day"], _best(hours, settings), *minute]
    elif dated and hours:
        chosen = [_best(dated, settings), _best(hours, settings), *minute]
    elif dated or others:
        date = _best(dated or others[:1], settings)
        chosen = [date, *[name for name in hours if name != date][:1]]
    else:
        raise InputError(
            f"{source}: has no column of dates among {some(cells.columns)}; name it in time_columns"
        )
    return chosen, about_time | set(chosen)


def read_stamps(
    cells: pd.DataFrame, columns: Sequence[str], settings: TimeTableSettings, notes: list[str]
) -> Stamps:
    """The time of each row, from a stamp; a date and an hour; or year, month, day and hour."""
    source = str(settings.file)
    first, *rest = (cells[name] for name in columns)
    if len(columns) > 3:
        month, day, *rest = rest
        first = (first + "-" + month + "-" + day).rename(", ".join(columns[:3]))
    stamps = parse_stamps(first, source, settings.date_format, notes)
    if rest:
        hour, *minute = rest
        time = (hour + ":" + minute[0].str.zfill(2)).rename(hour.name) if minute else hour
        stamps = with_times(stamps, time, source)
    if zone_in_header(" ".join(columns)) == UTC:  # Other columns then describe the local time.
        return stamps
    for name in _headed(cells, _ZONE_HEADER):
        stamps = with_zones(stamps, cells[name])
        if cells[name].nunique() == 1 and "/" in cells[name].iloc[0]:
            stamps = replace(stamps, zone=zone_in_header(cells[name].iloc[0]))
    for name in _headed(cells, _FLAG_HEADER):
        flagged = cells[name].map(lambda cell: FLAGS.get(cell.casefold(), cell in ("*", "X")))
        stamps = replace(stamps, mark=stamps.mark.mask(flagged & (stamps.mark == ""), "DST"))
    return stamps


def hours_across(cells: pd.DataFrame) -> dict[str, str]:
    """The hour or period of each column, where a row is a day, under headers such as HE01."""
    matches = (
        re.fullmatch(r"(?i)(?:he|hour|hr|h|sp|period)?[ _]?(\d\d?|100)(?::00){0,2}", n)
        for n in cells
    )
    hours = {match.string: int(match[1]) for match in matches if match}
    full_days = (
        list(range(24)),
        list(range(1, 25)),
        *(list(range(1, n + 1)) for n in (25, 48, 50, 96, 100)),
    )
    return (
        {name: str(hour) for name, hour in hours.items()}
        if list(hours.values()) in full_days
        else {}
    )


def _headed(cells: pd.DataFrame, pattern: re.Pattern[str]) -> list[str]:
    return [name for name in cells if pattern.fullmatch("".join(words(name)))]


def _is_period(header: str, cells: pd.Series) -> bool:
    said = set(words(header))
    if not said & _PERIOD_WORDS or said & {"load", *VALUE_WORDS}:
        return False
    return bool(cells.str.fullmatch(r"\d{1,3}").mean() >= 0.5) and cells.nunique() >= 23


def _is_hour(header: str, sample: pd.Series) -> bool:
    said = set(words(header))
    if said & _HOUR_WORDS and not said & {"load", *VALUE_WORDS}:
        return bool(sample.map(is_time).mean() >= 0.5)
    return bool(sample.str.fullmatch(r"\d\d?:\d\d(:\d\d)?( ?[APap][Mm])?").mean() >= 0.5)


def _distinct(cells: pd.DataFrame, columns: list[str]) -> list[str]:
    """Of columns that hold the same stamps, one: by choice, one that says what they mark."""
    kept: list[str] = []
    for name in sorted(columns, key=lambda name: not (_BEGINS | _ENDS).intersection(words(name))):
        clock = zone_in_header(name)
        if not any(
            cells[name].equals(cells[k]) and clock in (None, zone_in_header(k)) for k in kept
        ):
            kept.append(name)
    return kept


def _best(columns: list[str], settings: TimeTableSettings) -> str:
    """Of several columns that give the time: UTC unless another zone is set, then a beginning."""
    wants_utc = (settings.time_zone or "UTC").upper() in ("UTC", "GMT")
    for preferred in (
        lambda name: isinstance(zone_in_header(name), timezone) == wants_utc,
        lambda name: ("local" in words(name)) != wants_utc,
        lambda name: bool(_ENDS.intersection(words(name))) == (settings.hour == "ending"),
        lambda name: "interval" in words(name) and _BEGINS.intersection(words(name)),
    ):
        columns = [name for name in columns if preferred(name)] or columns
    if len(columns) > 1:
        raise InputError(
            f"{settings.file}: any of {some(columns)} could give the time; name one in time_columns"
        )
    return columns[0]
