"""From the times on a file's clock to moments, where clocks may skip an hour and repeat one."""

from datetime import timezone, tzinfo

import numpy as np
import pandas as pd

from flexcep.io.file_log import FileLog
from flexcep.io.time_axis.gaps import DAY, HOUR, ZERO
from flexcep.io.time_axis.zones import marked_offsets, offsets, standard_time

_PASS_OF_MARK = {"A": 1, "B": 2, "X": 2, "R": 2, "*": 2, "DST": 2}
"""Which pass through the repeated hour a row is of."""
_INSTANT = pd.Timedelta(seconds=1)
_LATEST_CHANGE = 4 * HOUR
"""Clocks go back in the small hours."""


def to_moments(
    stamps: pd.DataFrame, zone: tzinfo | None, ending: bool, log: FileLog
) -> tuple[pd.Series, tzinfo]:
    """Each stamp's moment in standard time, and the file's zone.

    Stamps also have their `series`, and `has_value`. A row without a value may stand at a time
    that the clocks skip, and then has no moment.
    """
    year, wall = stamps["date"].max().year, _wall(stamps)
    offset = stamps["utc_offset"].fillna(marked_offsets(stamps["mark"], zone, year))
    if not zone and offset.hasnans:
        raise log.at(offset.isna().idxmax() if offset.notna().any() else None).error(
            "the time zone is ambiguous, since the file does not state one; set time_zone to UTC, "
            "a fixed offset such as UTC-5, or a zone such as America/New_York"
        )
    zone = zone or timezone(offset.min().to_pytimedelta())
    foreign = offset[offset.notna() & ~offset.isin(offsets(zone, year).values())]
    if offset.hasnans and len(foreign):
        raise log.at(foreign.index[0]).error(
            f"states {timezone(foreign.iloc[0].to_pytimedelta())}, which {zone} does not keep, and "
            f"row {offset.isna().idxmax()} states no offset; set time_zone to the file's own zone"
        )

    # Marks may give the offsets, or only name the zone, as when a file writes EST all year.
    readings = {} if offset.hasnans else {"their own zones": (wall - offset).dt.tz_localize("UTC")}
    if stamps["utc_offset"].hasnans and foreign.empty:
        readings[str(zone)] = _in_zone(stamps.assign(utc_offset=offset), zone, ending, log)
    clock, moments = min(readings.items(), key=lambda reading: _misfit(reading[1], stamps))
    if len(skipped := wall[moments.isna() & stamps["has_value"]]):
        raise log.at(skipped.index[0]).error(
            f"{skipped.iloc[0]:%Y-%m-%d %H:%M} does not exist in {zone}, where the clocks go "
            f"forward; check the setting hour, or set time_zone to {standard_time(zone, year)} if "
            "the file keeps standard time all year"
        )
    log.note(f"stamps are read in {clock}")
    return moments.dt.tz_convert(standard_time(zone, year)), zone


def repeated_times(times: pd.DatetimeIndex, zone: tzinfo) -> tuple[pd.Index, pd.Index]:
    """The first and the second moment of each of these times that the zone's clocks show twice."""
    wall = times.tz_convert(zone).tz_localize(None).unique().sort_values()
    first, second = (wall.tz_localize(zone, ambiguous=dst) for dst in (True, False))
    return first[first != second].tz_convert(times.tz), second[first != second].tz_convert(times.tz)


def _wall(stamps: pd.DataFrame) -> pd.Series:
    return stamps["date"] + stamps["time"]


def _in_zone(stamps: pd.DataFrame, zone: tzinfo, ending: bool, log: FileLog) -> pd.Series:
    """The moment of each stamp; missing where the zone's clocks skip it."""
    stamps = _hour_25_in_place(stamps)
    wall, is_first = _wall(stamps), _is_first_pass(stamps, zone)

    def localize(shift: pd.Timedelta) -> pd.Series:
        return (wall - shift).dt.tz_localize(zone, ambiguous=is_first, nonexistent="NaT") + shift

    # An hour's end is written either as its beginning plus one, or as the clock then shows it.
    readings = map(localize, [_INSTANT, ZERO] if ending else [ZERO])
    moments = min(readings, key=lambda reading: _misfit(reading, stamps))
    if stamps["form"].isin(["period", "number"]).any() or (stamps["time"] >= DAY).any():
        return _counted_from_midnight(moments, stamps, zone, log)
    return moments


def _misfit(moments: pd.Series, stamps: pd.DataFrame) -> tuple[int, int]:
    """How badly moments fit together: those missing or repeated, then the hours left empty."""
    steps = moments.dropna().drop_duplicates().sort_values().diff()
    repeats = stamps.assign(moment=moments).duplicated(["series", "moment"]).sum()
    return moments.isna().sum() + repeats, (steps > HOUR).sum()


def _hour_25_in_place(stamps: pd.DataFrame) -> pd.DataFrame:
    """Where hours run 1, 2, 25, 3, hour 25 repeats the one before it."""
    time = stamps["time"]
    if not (late := (time > DAY) & (stamps["form"] != "period")).any():
        return stamps
    days = stamps.assign(time=time.mask(late)).groupby(["series", "date"])["time"]
    before, after = days.ffill(), days.bfill()
    hour = before.where(before < after, after)
    between = late & (hour < _LATEST_CHANGE) & ((after - before).abs() <= HOUR)
    return stamps.assign(time=time.mask(between, hour + time - DAY - HOUR))


def _is_first_pass(stamps: pd.DataFrame, zone: tzinfo) -> np.ndarray:
    """Of two rows at a time that the clock shows twice, which is the earlier hour.

    A mark or an offset says so, on either row. Failing that the earlier row is, unless the file
    runs backwards.
    """
    wall, offset = _wall(stamps), stamps["utc_offset"]
    passes = stamps["mark"].map(_PASS_OF_MARK).astype(float)
    # DST is ERCOT's mark for the second pass. On more hours than that it means summer time.
    flagged = wall[stamps["mark"] == "DST"]
    if (flagged - flagged.groupby(flagged.dt.year).transform("min") > HOUR).any():
        passes = passes.mask(stamps["mark"] == "DST", 1)
    winter, *summer = sorted(set(offsets(zone, wall.max().year).values()))
    if summer and offset.nunique(dropna=False) > 1:
        passes = passes.fillna(offset.map({summer[0]: 1, winter: 2}).astype(float))

    twins = passes.groupby([stamps["series"], wall])
    forwards = bool((wall.diff() > ZERO).sum() >= (wall.diff() < ZERO).sum())
    by_order = 1 + twins.cumcount(ascending=forwards) % 2
    return (passes.fillna(3 - twins.transform("max")).fillna(by_order) == 1).to_numpy()


def _counted_from_midnight(
    moments: pd.Series, stamps: pd.DataFrame, zone: tzinfo, log: FileLog
) -> pd.Series:
    """Place numbered periods, and days that number their hours 1 to 23 or 1 to 25."""
    time, date, has_value = stamps["time"], stamps["date"], stamps["has_value"]
    midnight, next_midnight = (
        day.dt.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        for day in (date, date + DAY)
    )
    length = next_midnight - midnight
    last_row, last_value = (t.groupby(date).transform("max") for t in (time, time.where(has_value)))
    counted = (length != DAY) & ((last_row == length) | (last_value == length))
    counted |= stamps["form"] == "period"
    if len(overrun := length[has_value & (time > length.where(counted, DAY))]):
        raise log.at(overrun.index[0]).error(
            f"a time past hour {min(overrun.iloc[0], DAY) / HOUR:g}, on a day that is no longer in "
            f"{zone}; leave it blank if it is no value of that day, or else check time_zone"
        )
    return moments.mask(counted, (midnight + time).where(time <= length))
