"""Dates and times of day, in the spellings that people and programs write."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Literal

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io.time_axis.gaps import DAY
from flexcep.tables.table import abridge

_TIME = (
    r"(?P<hour>\d{1,2})(?P<hour_mark>[AB](?=:))?"
    r"(?::?(?P<minute>[0-5]\d)(?::?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[AP])\.?M\.?)?"
)
_ZONE = (
    r"\s*[(\[]?(?:(?P<utc>Z|UTC|GMT)|(?P<mark>[A-Z]{1,4}T|MES?Z|MSK|[ABXR*]))?"
    r"\s*(?:(?P<sign>[+-])(?P<zone_hour>\d{1,2}?)(?::?(?P<zone_minute>[0-5]\d))?)?[)\]]?"
    r"(?: ?\[[A-Z/_]+\]| \(?[A-Z]{2,4}T\)?)?"
)
# An interval, "start - end", is known by its start.
_END = r"(?P<end>(?: - | ?\u2013 ?| TO | BIS |/(?=\d{4}-)|-(?=\d+[-/.]\d+[-/.]|\d\d?:\d\d)).+)?"
_DATE = (
    r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? )?(?P<date>"
    r"\d{1,4}(?:ST|ND|RD|TH)?[-/. ]+(?:\d{1,2}|[A-Z]{3,9})[-/., ]+\d{1,4}"
    r"|[A-Z]{3,9}[-/. ]+\d{1,2}(?:ST|ND|RD|TH)?[-/., ]+\d{2,4}"
    r"|\d\d[A-Z]{3}\d{4}|(?:19|20)\d\d[01]\d[0-3]\d)"
)
_STAMP = re.compile(rf"^{_DATE}(?:(?:[T:_]|,? +|(?<=\d{{8}})){_TIME}{_ZONE})?{_END}$")
_TIME_OF_DAY = re.compile(rf"^(?:(?:HE|HOUR|H) ?)?{_TIME}{_ZONE}{_END}$")
_ZONE_ALONE = re.compile(rf"^{_ZONE}$")
_MAX_OFFSETS = 4
"""More than so many offsets, as in 00:00-01:00, 01:00-02:00 and so on, are the ends of ranges."""
_PERIODS_A_DAY = (48, 96, 144, 288)
_PLAIN_FORMATS = (
    *("%Y %m %d", "%Y%m%d", "%d%b%Y", "%Y %b %d"),
    *("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%b %d %y"),
)
_DOUBTFUL_FORMATS = ("%d %m %Y", "%m %d %Y"), ("%d %m %y", "%m %d %y", "%y %m %d")
_SERIAL_DAYS = (20_000, 80_000)
"""A spreadsheet's day numbers from 1954 to 2119."""
_UNIX_SECONDS = (3e8, 1.9e9)
_YEARS = (1900, 2200)


@dataclass(frozen=True, eq=False)
class Stamps:
    """Times as a file writes them, by row."""

    date: pd.Series
    time_of_day: pd.Series
    """Up to 25 hours, and missing where a cell is only a date."""
    utc_offset: pd.Series
    """Missing where a cell states none."""
    mark: pd.Series
    """An abbreviation such as EDT, or the mark of a repeated hour such as X; or else blank."""
    form: Literal["time", "range", "number", "period"] = "time"
    """What gave the time: a time, a range's start, an hour counted from 1, or a shorter period."""
    zone: tzinfo | None = None
    """The zone that a column names."""

    @property
    def wall(self) -> pd.Series:
        """The time on the file's clock."""
        return self.date + self.time_of_day

    def rows(self, kept: np.ndarray) -> "Stamps":
        by_row = (self.date, self.time_of_day, self.utc_offset, self.mark)
        date, time_of_day, utc_offset, mark = (each[kept] for each in by_row)
        return Stamps(date, time_of_day, utc_offset, mark, self.form, self.zone)


def is_stamp(cell: str) -> bool:
    """Whether a cell is shaped like a date, with or without a time."""
    return bool(_STAMP.match(cell.upper()))


def is_time(cell: str) -> bool:
    """Whether a cell is shaped like a time of day, or like the number of an hour."""
    return bool(re.fullmatch(r"\d{3}", cell) or _TIME_OF_DAY.match(_plain_time(cell).upper()))


def has_times(cells: pd.Series) -> bool:
    """Whether dates come with a time of day, other than the midnight that spreadsheets add."""
    matches = (_STAMP.match(cell.upper()) for cell in cells.unique()[:100])
    return any(match and int(match["hour"] or 0) % 12 for match in matches)


def parse_stamps(
    cells: pd.Series, source: str, date_format: str | None, notes: list[str]
) -> Stamps:
    """Read a column of dates, with or without times. Its index holds the row numbers."""
    cells = _spell_out_numbers(cells)
    parts = _split(cells, _STAMP)
    # A spelling that only `date_format` describes is all date.
    date = _parse_dates(parts["date"].fillna(cells), cells, source, date_format, notes)
    return _stamps(date, parts, cells, source)


def with_times(stamps: Stamps, cells: pd.Series, source: str) -> Stamps:
    """The same dates at the times in another column: 13:00, 1 PM, 13, HE13 or period 27."""
    plain = cells.map({cell: _plain_time(cell) for cell in cells.unique()})
    if (period_ends := _period_ends(plain, source)) is not None:
        return replace(stamps, time_of_day=period_ends, form="period")
    parts = _split(plain, _TIME_OF_DAY)
    _refuse(parts["hour"].isna(), cells, source, "is not a time of day")
    timed = _stamps(stamps.date, parts, cells, source)
    hours = parts["hour"]
    counted = parts[["minute", "half"]].isna().all(axis=None) and hours.min() == 1
    is_number = counted and hours.max() >= 23 and timed.form == "time"
    return replace(timed, form="number") if is_number else timed


def with_zones(stamps: Stamps, cells: pd.Series) -> Stamps:
    """The same stamps with the marks or offsets in another column: EDT, UTC or -05:00."""
    signed = cells.str.replace(r"^(?=\d)", "+", regex=True).str.removesuffix(".0")
    parts = _split(signed, _ZONE_ALONE)
    return replace(
        stamps,
        utc_offset=stamps.utc_offset.fillna(_utc_offset(parts)),
        mark=stamps.mark.mask(stamps.mark == "", parts["mark"].fillna("")),
    )


def _stamps(date: pd.Series, parts: pd.DataFrame, cells: pd.Series, source: str) -> Stamps:
    offset, is_range = _utc_offset(parts), parts["end"].notna().mean() > 0.5
    if offset.nunique() > _MAX_OFFSETS and (parts["sign"].dropna() == "-").all():
        offset, is_range = offset.mask(offset.notna()), True
    mark = parts["mark"].fillna(parts["hour_mark"]).fillna("")
    time = _time_of_day(parts, cells, source)
    return Stamps(date, time, offset, mark, "range" if is_range else "time")


def _period_ends(cells: pd.Series, source: str) -> pd.Series | None:
    """The time after midnight at which each period ends, if cells number parts of an hour."""
    is_number = cells.str.fullmatch(r"\d{1,3}")
    numbers = cells[is_number].astype(int)
    distinct = np.unique(numbers)
    # Numbers with gaps between them are times such as 130, or hours with a faulty one.
    run = np.split(distinct, 1 + np.flatnonzero(np.diff(distinct) > 8))[0]
    if not run.size or run[-1] <= 30 or len(run) < 0.75 * len(distinct) or len(run) < 26:
        return None
    _refuse(~is_number, cells, source, "is not the number of a period")
    numbers += int(distinct[0] == 0)
    last = run[-1] + int(distinct[0] == 0)
    for count in _PERIODS_A_DAY:
        if abs(last - count) <= count / 24:
            _refuse(numbers > count * 25 / 24, cells, source, f"is past a day's {count} periods")
            return numbers * (DAY / count)
    raise InputError(
        f"{source}, column '{cells.name}': counts up to {last}, but a day has 24 hours or 48, 96, "
        "144 or 288 periods; give a whole day, or name a column of times in time_columns"
    )


def _plain_time(cell: str) -> str:
    """A spreadsheet keeps a time as one of its day zero, and 24:00 as the next midnight."""
    cell = cell.replace("1900-01-01 00:00:00", "24:00").removeprefix("1899-12-30 ")
    return re.sub(r"^(\d\d?)[.,]0+$", r"\1", cell)


def _split(cells: pd.Series, pattern: re.Pattern[str]) -> pd.DataFrame:
    codes, distinct = pd.factorize(cells)
    text = pd.Series(distinct, dtype=object).str.upper().str.replace(r"\s+", " ", regex=True)
    parts = text.str.extract(pattern)
    for name in parts.columns.intersection(
        ["hour", "minute", "second", "zone_hour", "zone_minute"]
    ):
        parts[name] = parts[name].str.replace(",", ".").astype(float)
    return parts.take(codes).set_axis(cells.index)


def _spell_out_numbers(cells: pd.Series) -> pd.Series:
    """A spreadsheet's day numbers, or Unix seconds, as ISO text; other cells as they are."""
    if not re.fullmatch(r"[\d.,]+", cells.iloc[0]):
        return cells
    numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
    if numbers.between(*_SERIAL_DAYS).all():
        stamps = pd.to_datetime(numbers, unit="D", origin="1899-12-30").dt.round("min")
        return stamps.dt.strftime("%Y-%m-%d %H:%M" if (numbers % 1).any() else "%Y-%m-%d")
    if numbers.between(*_UNIX_SECONDS).all():
        return pd.to_datetime(numbers, unit="s").dt.strftime("%Y-%m-%d %H:%M:%SZ")
    return cells


def _time_of_day(parts: pd.DataFrame, cells: pd.Series, source: str) -> pd.Series:
    hour, half = parts["hour"], parts["half"]
    _refuse((hour > 25) | (half.notna() & (hour > 12)), cells, source, "has no hour of the day")
    hour = hour.where(half.isna(), hour % 12 + 12 * (half == "P"))
    seconds = 3600 * hour + 60 * parts["minute"].fillna(0) + parts["second"].fillna(0).round()
    return pd.to_timedelta(seconds, unit="s")


def _utc_offset(parts: pd.DataFrame) -> pd.Series:
    minutes = 60 * parts["zone_hour"] + parts["zone_minute"].fillna(0)
    minutes = minutes.where(parts["sign"] != "-", -minutes)
    return pd.to_timedelta(minutes.mask(minutes.isna() & parts["utc"].notna(), 0), unit="min")


def _parse_dates(
    dates: pd.Series, cells: pd.Series, source: str, date_format: str | None, notes: list[str]
) -> pd.Series:
    codes, distinct = pd.factorize(dates)
    written = pd.Series(distinct, dtype=object)
    if date_format:
        try:
            parsed = _by_format(written, re.split(r"[ T]*%[HI]", date_format)[0])
        except (ValueError, re.error) as error:
            raise InputError(f"{source}: date_format '{date_format}': {error}") from error
    else:
        text = written.str.replace(r"(?<=\d)(ST|ND|RD|TH)|[-/.,]", " ", regex=True)
        text = text.str.split().str.join(" ")
        parsed = _by_format(text, _PLAIN_FORMATS[0])
        for spelling in _PLAIN_FORMATS[1:]:
            parsed = parsed.fillna(_by_format(text[parsed.isna()], spelling))
        for spellings in _DOUBTFUL_FORMATS:
            if parsed.isna().any():
                rest = text[parsed.isna()]
                parsed = parsed.fillna(_settle_order(rest, spellings, written, source, notes))
    result = parsed.take(codes).set_axis(dates.index)
    expected = f"a date of the form {date_format}" if date_format else "a date"
    _refuse(result.isna(), cells, source, f"is not {expected}")
    return result


def _settle_order(
    text: pd.Series, spellings: tuple[str, ...], written: pd.Series, source: str, notes: list[str]
) -> pd.Series:
    """Read 01/02/2024 in the order that fits every date, or else leaves the days consecutive."""
    readings = {spelling: _by_format(text, spelling) for spelling in spellings}
    most = max(reading.count() for reading in readings.values())
    fitting = {key: reading for key, reading in readings.items() if reading.count() == most}
    first = next(iter(fitting.values()))
    if all(reading.equals(first) for reading in fitting.values()):
        return first
    unbroken = {
        key: reading
        for key, reading in fitting.items()
        if reading.max() - reading.min() == (reading.nunique() - 1) * DAY
    }
    if len(unbroken) != 1:
        example = written[pd.DataFrame(fitting).nunique(axis="columns").idxmax()]
        mark = re.sub(r"\d", "", example)[0]
        raise InputError(
            f"{source}: the date '{example}' could have its day or its month first; set "
            f"date_format to {' or '.join(repr(key.replace(' ', mark)) for key in fitting)}"
        )
    ((spelling, reading),) = unbroken.items()
    notes.append(f"{source}: dates are read as '{spelling}', in which the days are consecutive")
    return reading


def _by_format(text: pd.Series, spelling: str) -> pd.Series:
    dates = pd.to_datetime(text, format=spelling, errors="coerce").astype("datetime64[us]")
    return dates.where(dates.dt.year.between(*_YEARS))


def _refuse(wrong: pd.Series, cells: pd.Series, source: str, cause: str) -> None:
    if np.any(wrong):
        faults = [
            f"{source}, row {row}, column '{cells.name}': '{cell[:40]}' {cause}"
            for row, cell in cells[wrong].items()
        ]
        raise InputError(*abridge(faults, source))
