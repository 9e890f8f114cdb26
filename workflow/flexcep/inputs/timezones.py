"""From times as a file writes them to the moments at which its intervals begin."""

import re
from dataclasses import replace
from datetime import datetime, timedelta, timezone, tzinfo

import pandas as pd

from flexcep.errors import InputError
from flexcep.inputs.timegaps import DAY, HOUR, time_step
from flexcep.inputs.timeseries_settings import TimeTableSettings, parse_zone
from flexcep.inputs.timestamps import Stamps


def standard_time(zone: tzinfo, year: int) -> timezone:
    """The zone's offset without daylight saving, so that every day has 24 hours."""
    offsets = (zone.utcoffset(datetime(year, month, 1)) for month in (1, 7))
    return timezone(min(offset or timedelta(0) for offset in offsets))


def zone_in_header(header: str) -> tzinfo | None:
    """The zone of a header such as 'Time (UTC)' or 'time_gmt+1'."""
    found = re.search(r"(?<![A-Z])(UTC|GMT)(?![A-Z]) ?([+-] ?\d[\d:]*)?", header.upper())
    try:
        return parse_zone(found[0].replace(" ", "")) if found else None
    except ValueError:
        return None


def interval_starts(
    stamps: Stamps,
    header: str,
    series: pd.Series,
    has_value: pd.Series,
    settings: TimeTableSettings,
    notes: list[str],
) -> tuple[pd.Series, pd.Timedelta, tzinfo]:
    """The start of each row's interval in standard time, its length, and the file's zone.

    `series` tells apart the series of a long table, each of which repeats the stamps. A row
    without a value may stand at a time that the clocks skip.
    """
    source = str(settings.file)
    stamps = _closing_midnights(stamps, series)
    wall = stamps.date + stamps.time_of_day
    step = time_step(pd.Index(wall), source)
    ending = _is_ending(stamps, wall, step, header, settings)
    back = step if ending else pd.Timedelta(0)
    zone = _zone(stamps, header, settings)
    if stamps.utc_offset.notna().all():
        start, clock = (wall - stamps.utc_offset - back).dt.tz_localize("UTC"), "their own offsets"
    else:
        start, clock = _localize(wall, back, zone, series), str(zone)
        start = _count_from_midnight(start, stamps, has_value, step, zone, notes, source)
    if (skipped := start.isna() & has_value).any():
        row, time = skipped.idxmax(), wall[skipped.array].iloc[0]
        hint = "" if ending else "set 'hour: ending' if stamps end their hours, or "
        raise InputError(
            f"{source}, row {row}: {time:%Y-%m-%d %H:%M} does not exist in {zone}, where the "
            f"clocks go forward; {hint}set time_zone to {standard_time(zone, time.year)} if "
            "the file keeps standard time all year"
        )
    _check_steps(start[has_value.array], step, source)
    notes.append(
        f"{source}: stamps are read as the {'end' if ending else 'beginning'} of "
        f"{step.seconds // 60}-minute intervals in {clock}"
    )
    return start.dt.tz_convert(standard_time(zone, wall.max().year)), step, zone


def _closing_midnights(stamps: Stamps, series: pd.Series) -> Stamps:
    """Read 00:00 as 24:00 where it always closes its date, as when a spreadsheet has shown it."""
    time = stamps.time_of_day.fillna(pd.Timedelta(0))
    midnight = time == pd.Timedelta(0)
    before = time.groupby([series.to_numpy(), stamps.date.to_numpy()]).shift()
    if (before[midnight] >= DAY - HOUR).all():
        time = time.mask(midnight, DAY)
    return replace(stamps, time_of_day=time)


def _check_steps(start: pd.Series, step: pd.Timedelta, source: str) -> None:
    if start.empty:
        raise InputError(f"{source}: has no values")
    phase = (start - start.iloc[0]) % step
    if (odd := phase != phase.mode().iloc[0]).any():
        raise InputError(
            f"{source}, row {odd.idxmax()}: its time falls between the file's steps of "
            f"{step.seconds // 60} minutes ({odd.sum()} such rows); give even steps"
        )


def _zone(stamps: Stamps, header: str, settings: TimeTableSettings) -> tzinfo:
    given = parse_zone(settings.time_zone) if settings.time_zone else None
    stated = stamps.utc_offset.notna()
    if stated.all():
        return given or timezone(stamps.utc_offset.min().to_pytimedelta())
    if stated.any():
        raise InputError(
            f"{settings.file}: row {stated.idxmax()} states its UTC offset, but row "
            f"{stated.idxmin()} does not"
        )
    named = zone_in_header(header)
    if given and named and given != named:
        raise InputError(
            f"{settings.file}: the header '{header}' says {named}, but time_zone is {given}. That "
            "setting is the file's clock; the time_zone of the series is where days are cut"
        )
    if zone := given or named:
        return zone
    raise InputError(
        f"{settings.file}: the time zone is ambiguous, since '{header}' does not state one; set "
        "time_zone to UTC, a fixed offset such as UTC-5, or a zone such as America/New_York"
    )


def _is_ending(
    stamps: Stamps, wall: pd.Series, step: pd.Timedelta, header: str, settings: TimeTableSettings
) -> bool:
    late = stamps.time_of_day >= DAY
    if settings.hour == "beginning" and late.any():
        raise InputError(
            f"{settings.file}, row {late.idxmax()}: an interval cannot begin at hour 24; set "
            "'hour: ending'"
        )
    if settings.hour:
        return settings.hour == "ending"
    words = set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))
    if late.any() or words & {"end", "ending", "he", "hourending"}:
        return True
    if words & {"begin", "beginning", "start", "starting", "hb"}:
        return False
    first, last = wall.min(), wall.max()
    return first - first.normalize() == step and last == last.normalize()


def _localize(wall: pd.Series, back: pd.Timedelta, zone: tzinfo, series: pd.Series) -> pd.Series:
    """Moments in the zone; missing where the clock skips the time."""
    # Of a stamp that the clock shows twice, the earlier row is the earlier hour, unless the
    # file runs backwards.
    forwards = wall.diff().gt(timedelta(0)).sum() >= wall.diff().lt(timedelta(0)).sum()
    summer = (
        wall.groupby([series.to_numpy(), wall.to_numpy()])
        .cumcount(ascending=bool(forwards))
        .to_numpy()
        % 2
        == 0
    )

    def place(times: pd.Series) -> pd.Series:
        return times.dt.tz_localize(zone, ambiguous=summer, nonexistent="NaT")

    def misfits(start: pd.Series) -> int:
        return start.isna().sum() + pd.MultiIndex.from_arrays([series, start]).duplicated().sum()

    # An hour's end is written either as its beginning plus one, or as the clock then shows it.
    return min(place(wall - back), place(wall) - back, key=misfits) if back else place(wall)


def _count_from_midnight(
    start: pd.Series,
    stamps: Stamps,
    has_value: pd.Series,
    step: pd.Timedelta,
    zone: tzinfo,
    notes: list[str],
    source: str,
) -> pd.Series:
    """Place the rows of days that number their hours 1 to 23, or 1 to 25, as the clocks change."""
    if not (stamps.time_of_day == DAY).any():
        return start
    midnight, next_midnight = (
        date.dt.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward")
        for date in (stamps.date, stamps.date + DAY)
    )
    length = next_midnight - midnight
    last = stamps.time_of_day.where(has_value).groupby(stamps.date.array).transform("max")
    counted = (length != DAY) & (last == length)
    if (extra := (stamps.time_of_day > DAY) & has_value & ~counted).any():
        raise InputError(
            f"{source}, row {extra.idxmax()}: a time past hour 24, on a day when the clocks of "
            f"{zone} do not go back; check time_zone"
        )
    if counted.any():
        notes.append(f"{source}: on days of 23 or 25 hours, hours are counted from midnight")
    return start.mask(counted, midnight + stamps.time_of_day - step)
