"""Wall-clock times in a zone whose clocks skip an hour in spring and repeat one in autumn."""

from dataclasses import replace
from datetime import timedelta, tzinfo

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io.time_axis.gaps import DAY, HOUR
from flexcep.io.time_axis.marks import marked_passes, seasons
from flexcep.io.time_axis.stamps import Stamps

_INSTANT = pd.Timedelta(seconds=1)
_LATEST_CHANGE = 4 * HOUR
"""Clocks go back in the small hours."""


def place_in_zone(
    stamps: Stamps,
    offset: pd.Series,
    zone: tzinfo,
    ending: bool,
    series: pd.Series,
    has_value: pd.Series,
    source: str,
    notes: list[str],
) -> pd.Series:
    """The moment of each stamp; missing where the clock skips it. Some rows may have an offset."""
    passes = marked_passes(stamps.mark, stamps.wall)
    offsets = seasons(zone, stamps.wall.max().year).values()
    if len(set(offsets)) == 1:
        _refuse_marked_repeats(stamps.wall, passes, series, zone, source)
    elif offset.isna().any() or offset.nunique() > 1:
        passes = passes.fillna(offset.map({max(offsets): 1, min(offsets): 2}).astype(float))
    if stamps.form != "period":
        stamps = _hour_25_in_place(stamps, series)
    time = _localize(stamps.wall, _is_first_pass(stamps.wall, passes, series), zone, ending, series)
    return _count_from_midnight(time, stamps, has_value, zone, source, notes)


def passes(times: pd.DatetimeIndex, zone: tzinfo) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """Both moments of each of these times that the zone's clocks show twice."""
    wall = times.tz_convert(zone).tz_localize(None).unique().sort_values()
    first, second = (
        wall.tz_localize(zone, ambiguous=np.full(len(wall), is_first)).tz_convert(times.tz)
        for is_first in (True, False)
    )
    return first[first != second], second[first != second]


def misfits(time: pd.Series, series: pd.Series) -> tuple[int, int]:
    """How badly moments fit together: those missing or repeated, then the hours left empty."""
    steps = time.dropna().drop_duplicates().sort_values().diff()
    repeats = pd.MultiIndex.from_arrays([series, time]).duplicated().sum()
    return time.isna().sum() + repeats, (steps > HOUR).sum()


def _refuse_marked_repeats(
    wall: pd.Series, passes: pd.Series, series: pd.Series, zone: tzinfo, source: str
) -> None:
    if (second := passes == 2).any():
        twice = second & pd.MultiIndex.from_arrays([series, wall]).duplicated(keep=False)
        if twice.any():
            raise InputError(
                f"{source}, row {twice.idxmax()}: is marked as a repeated hour, but the clocks of "
                f"{zone} do not go back; set time_zone to a zone such as America/New_York"
            )


def _hour_25_in_place(stamps: Stamps, series: pd.Series) -> Stamps:
    """Where hours run 1, 2, 25, 3, hour 25 repeats the one before it."""
    time = stamps.time_of_day
    if not (late := time > DAY).any():
        return stamps
    before = time.mask(late).groupby([series.to_numpy(), stamps.date.to_numpy()]).ffill()
    after = time.mask(late).groupby([series.to_numpy(), stamps.date.to_numpy()]).bfill()
    hour = before.where(before < after, after)
    between = late & (hour < _LATEST_CHANGE) & ((after - before).abs() <= HOUR)
    return replace(stamps, time_of_day=time.mask(between, hour + time - DAY - HOUR))


def _is_first_pass(wall: pd.Series, passes: pd.Series, series: pd.Series) -> np.ndarray:
    """Of a time that the clock shows twice, which row is the earlier hour.

    Marks say so, on a row or on its twin. Without them the earlier row is, unless the file runs
    backwards.
    """
    twins = [series.to_numpy(), wall.to_numpy()]
    forwards = wall.diff().gt(timedelta(0)).sum() >= wall.diff().lt(timedelta(0)).sum()
    by_order = 1 + wall.groupby(twins).cumcount(ascending=bool(forwards)) % 2
    by_twin = 3 - passes.groupby(twins).transform("max")
    return (passes.fillna(by_twin).fillna(by_order) == 1).to_numpy()


def _localize(
    wall: pd.Series, first_pass: np.ndarray, zone: tzinfo, ending: bool, series: pd.Series
) -> pd.Series:
    def place(times: pd.Series) -> pd.Series:
        return times.dt.tz_localize(zone, ambiguous=first_pass, nonexistent="NaT")

    if not ending:
        return place(wall)
    # An hour's end is written either as its beginning plus one, or as the clock then shows it.
    readings = place(wall - _INSTANT) + _INSTANT, place(wall)
    return min(readings, key=lambda time: misfits(time, series))


def _count_from_midnight(
    time: pd.Series,
    stamps: Stamps,
    has_value: pd.Series,
    zone: tzinfo,
    source: str,
    notes: list[str],
) -> pd.Series:
    """Place numbered periods, and days that number their hours 1 to 23 or 1 to 25."""
    if stamps.form not in ("period", "number") and not (stamps.time_of_day >= DAY).any():
        return time
    midnight, next_midnight = (
        date.dt.tz_localize(zone, ambiguous=np.full(len(date), True), nonexistent="shift_forward")
        for date in (stamps.date, stamps.date + DAY)
    )
    length = next_midnight - midnight
    days = stamps.date.array
    last = stamps.time_of_day.where(has_value).groupby(days).transform("max")
    last_row = stamps.time_of_day.groupby(days).transform("max")
    counted = (length != DAY) & ((last == length) | (last_row == length))
    if stamps.form == "period":
        counted = stamps.time_of_day <= length
    extra = ~counted if stamps.form == "period" else (stamps.time_of_day > DAY) & ~counted
    if (extra := extra & has_value).any():
        raise InputError(
            f"{source}, row {extra.idxmax()}: a time past hour "
            f"{min(length[extra.array].iloc[0], DAY) / HOUR:g}, on a day that is no longer in "
            f"{zone}; leave it blank if it is no value of that day, or else check time_zone"
        )
    if (counted & (length != DAY)).any():
        notes.append(f"{source}: on days of 23 or 25 hours, hours are counted from midnight")
    time = time.mask(counted, midnight + stamps.time_of_day)
    return time.mask((counted | (stamps.form == "period")) & (stamps.time_of_day > length))
