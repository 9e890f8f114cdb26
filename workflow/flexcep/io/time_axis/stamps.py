"""Dates and times of day, in the spellings that people and programs write.

A cell is split into its date, time and zone, because pandas reads neither hour 24 nor marks such
as 02X. Stamps are a frame by row number, with these columns:

    date        the midnight that begins the date
    time        the time after it on the file's clock, up to 25 hours
    utc_offset  missing where the cell states none
    mark        an abbreviation such as EDT, the mark of a repeated hour such as X, or blank
    form        "time", the start of a "range", an hour's "number" from 1, or a shorter "period"
"""

import re

import pandas as pd

from flexcep.io.file_log import FileLog
from flexcep.io.time_axis.gaps import DAY

_DATE = (
    r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? )?(?P<date>"
    r"\d{1,4}(?:ST|ND|RD|TH)?[-/. ]+(?:\d{1,2}|[A-Z]{3,9})[-/., ]+\d{1,4}"
    r"|[A-Z]{3,9}[-/. ]+\d{1,2}(?:ST|ND|RD|TH)?[-/., ]+\d{2,4}"
    r"|\d\d[A-Z]{3}\d{4}|(?:19|20)\d\d[01]\d[0-3]\d)"
)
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
_END = r"(?P<end>(?: - | ?\u2013 ?| TO | BIS |/(?=\d{4}-)|-(?=\d+[-/.]\d+[-/.]|\d\d?:\d\d)).+)?"
_STAMP = re.compile(rf"^{_DATE}(?:(?:[T:_]|,? +|(?<=\d{{8}})){_TIME}{_ZONE})?{_END}$")
_TIME_OF_DAY = re.compile(rf"^(?:(?:HE|HOUR|H) ?)?{_TIME}{_ZONE}{_END}$")

_DATE_FORMATS = (
    *("%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d"),
    *("%d%b%Y", "%Y %b %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%b %d %y"),
)
"""Those of a date whose separators are spaces."""
_MAX_OFFSETS = 4
"""More than so many offsets, as in 00:00-01:00, 01:00-02:00 and so on, are the ends of ranges."""
_PERIODS_A_DAY = (48, 96, 144, 288)
_SERIAL_DAYS = (20_000, 80_000)
"""A spreadsheet's day numbers from 1954 to 2119."""
_UNIX_SECONDS = (3e8, 1.9e9)
_YEARS = (1900, 2200)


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
    cells: pd.Series, log: FileLog, date_format: str | None = None, times: pd.Series | None = None
) -> pd.DataFrame:
    """The stamps in a column of dates, whose times are in it or else in the column `times`."""
    cells = _spell_out_numbers(cells)
    parts = _split(cells, _STAMP)
    written = parts["date"].fillna(cells)  # A spelling that only date_format describes is all date.
    codes, distinct = pd.factorize(written)
    date = _parse_dates(pd.Series(distinct, dtype=object), date_format, log).to_numpy()[codes]
    form = f"of the form {date_format}" if date_format else "in the spelling of the others"
    log.refuse_cells(cells[pd.isna(date)], f"is not a date {form}")
    stamps = _times(parts, cells, log) if times is None else _times_of_day(times, log)
    return stamps.assign(date=date)


def with_zones(stamps: pd.DataFrame, cells: pd.Series) -> pd.DataFrame:
    """The stamps with the marks or offsets in another column: EDT, UTC or -05:00."""
    signed = cells.str.replace(r"^(?=\d)", "+", regex=True).str.removesuffix(".0")
    parts = _split(signed, re.compile(f"^{_ZONE}$"))
    return stamps.assign(
        utc_offset=stamps["utc_offset"].fillna(_utc_offset(parts)),
        mark=stamps["mark"].mask(stamps["mark"] == "", parts["mark"].fillna("")),
    )


def _split(cells: pd.Series, pattern: re.Pattern[str]) -> pd.DataFrame:
    codes, distinct = pd.factorize(cells)
    text = pd.Series(distinct, dtype=object).str.upper().str.replace(r"\s+", " ", regex=True)
    parts = text.str.extract(pattern)
    for name in parts.filter(regex="(hour|minute|second)$"):
        parts[name] = parts[name].str.replace(",", ".").astype(float)
    return parts.take(codes).set_axis(cells.index)


def _times(parts: pd.DataFrame, cells: pd.Series, log: FileLog) -> pd.DataFrame:
    hour, half = parts["hour"].fillna(0), parts["half"]
    log.refuse_cells(cells[(hour > 25) | (half.notna() & (hour > 12))], "has no hour of the day")
    hour = hour.where(half.isna(), hour % 12 + 12 * (half == "P"))
    seconds = 3600 * hour + 60 * parts["minute"].fillna(0) + parts["second"].fillna(0).round()
    offset, is_range = _utc_offset(parts), parts["end"].notna().mean() > 0.5
    if offset.nunique() > _MAX_OFFSETS and (parts["sign"].dropna() == "-").all():
        offset, is_range = offset.mask(offset.notna()), True
    times = pd.DataFrame({"time": pd.to_timedelta(seconds, unit="s"), "utc_offset": offset})
    mark = parts["mark"].fillna(parts["hour_mark"]).fillna("")
    return times.assign(mark=mark, form="range" if is_range else "time")


def _utc_offset(parts: pd.DataFrame) -> pd.Series:
    minutes = 60 * parts["zone_hour"] + parts["zone_minute"].fillna(0)
    minutes = minutes.where(parts["sign"] != "-", -minutes)
    return pd.to_timedelta(minutes.mask(minutes.isna() & parts["utc"].notna(), 0), unit="min")


def _times_of_day(cells: pd.Series, log: FileLog) -> pd.DataFrame:
    """Stamps without dates, from a column such as 13:00, 1 PM, 13, HE13 or period 27."""
    plain = cells.map({cell: _plain_time(cell) for cell in cells.unique()})
    numbers = pd.to_numeric(plain.where(plain.str.fullmatch(r"\d{1,3}")))
    # Fewer numbers are hours, and larger ones are times such as 930.
    if numbers.nunique() > 30 and numbers.max() <= 300:
        log.refuse_cells(cells[numbers.isna()], "is not the number of a period")
        ends = _period_ends(numbers, log.at(column=cells.name))
        no_offset = ends.where(ends.isna())
        return pd.DataFrame({"time": ends, "utc_offset": no_offset, "mark": "", "form": "period"})
    parts = _split(plain, _TIME_OF_DAY)
    log.refuse_cells(cells[parts["hour"].isna()], "is not a time of day")
    times, hours = _times(parts, cells, log), parts["hour"]
    if parts[["minute", "half"]].isna().all(axis=None) and hours.min() == 1 and hours.max() >= 23:
        times["form"] = times["form"].replace("time", "number")
    return times


def _period_ends(numbers: pd.Series, log: FileLog) -> pd.Series:
    """The time after midnight at which each period ends. They count from 0 or from 1."""
    numbers = numbers + int(numbers.min() == 0)
    for count in _PERIODS_A_DAY:
        if abs(numbers.max() - count) <= count / 24 and numbers.nunique() > 0.75 * count:
            return numbers * (DAY / count)
    raise log.error(
        f"counts up to {numbers.max()}, but a day has 24 hours or 48, 96, 144 or 288 periods; give "
        "a whole day, or name a column of times in time_columns"
    )


def _plain_time(cell: str) -> str:
    """A spreadsheet keeps a time as one of its day zero, and 24:00 as the next midnight."""
    cell = cell.replace("1900-01-01 00:00:00", "24:00").removeprefix("1899-12-30 ")
    return re.sub(r"^(\d\d?)[.,]0+$", r"\1", cell)


def _spell_out_numbers(cells: pd.Series) -> pd.Series:
    """A spreadsheet's day numbers, or Unix seconds, as ISO text; other cells as they are."""
    if re.fullmatch(r"[\d.,]+", cells.iloc[0]):
        numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
        if numbers.between(*_SERIAL_DAYS).all():
            times = pd.to_datetime(numbers, unit="D", origin="1899-12-30").dt.round("min")
            return times.dt.strftime("%Y-%m-%d %H:%M")
        if numbers.between(*_UNIX_SECONDS).all():
            return pd.to_datetime(numbers, unit="s").dt.strftime("%Y-%m-%d %H:%M:%SZ")
    return cells


def _parse_dates(written: pd.Series, date_format: str | None, log: FileLog) -> pd.Series:
    """Distinct dates, each missing if it is none.

    Their format is the one that fits most of them, or else the one that makes them consecutive.
    """
    if date_format:
        try:
            return _in_format(written, re.split(r"[ T]*%[HI]", date_format)[0])
        except (ValueError, re.error) as error:
            raise log.error(f"date_format '{date_format}': {error}") from error
    text = written.str.replace(r"(?:(?<=\d)(?:ST|ND|RD|TH)|[-/., ])+", " ", regex=True).str.strip()
    readings = pd.DataFrame({each: _in_format(text, each) for each in _DATE_FORMATS})
    fitting = readings.loc[:, readings.count() == readings.count().max()]
    if all(dates.equals(fitting.iloc[:, 0]) for _, dates in fitting.items()):
        return fitting.iloc[:, 0]
    unbroken = fitting.columns[fitting.max() - fitting.min() == (fitting.nunique() - 1) * DAY]
    if len(unbroken) != 1:
        example = written[fitting.nunique(axis="columns").idxmax()]
        separator = re.sub(r"\d", "", example)[0]
        choices = " or ".join(repr(each.replace(" ", separator)) for each in fitting)
        raise log.error(
            f"the date '{example}' could have its day or its month first; set date_format to "
            f"{choices}"
        )
    log.note(f"dates are read as '{unbroken[0]}', in which the days are consecutive")
    return fitting[unbroken[0]]


def _in_format(text: pd.Series, date_format: str) -> pd.Series:
    dates = pd.to_datetime(text, format=date_format, errors="coerce").astype("datetime64[us]")
    return dates.where(dates.dt.year.between(*_YEARS))
