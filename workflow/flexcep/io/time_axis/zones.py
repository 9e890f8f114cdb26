"""From times as a file writes them to the moments that they stand for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timezone, tzinfo

import pandas as pd

from flexcep.errors import InputError
from flexcep.io.settings import TimeTableSettings, parse_zone
from flexcep.io.time_axis.gaps import DAY, HOUR, time_step
from flexcep.io.time_axis.marks import (
    marked_offsets,
    same_clock,
    seasons,
    zone_in_header,
    zone_in_titles,
)
from flexcep.io.time_axis.placing import misfits, place_in_zone
from flexcep.io.time_axis.stamps import Stamps

_DRIFT = pd.Timedelta(seconds=2)
_MINUTE = pd.Timedelta(minutes=1)
_MAX_DRIFT = {5: 1, 10: 1, 15: 2, 20: 2, 30: 3, 60: 4}
"""By a file's step, how far from it a stamp may be. Both are in minutes."""
_ENDING_TITLE = re.compile(r"(?i)\b(?:hour|interval|period)s?[ -]ending|end of (?:\w+ )?hour")


@dataclass(frozen=True, eq=False)
class Moments:
    """The moment of each row's stamp."""

    time: pd.Series
    """In the file's standard time. Missing where a row without a value has a skipped time."""
    ending: bool
    """Whether a stamp ends its interval."""
    zone: tzinfo
    clock: str
    """The clock of the stamps, in words."""
    reason: str
    """Why they are taken to end, or to begin, their intervals."""


def standard_time(zone: tzinfo, year: int) -> timezone:
    """The zone's offset without daylight saving, so that every day has 24 hours."""
    return timezone(min(seasons(zone, year).values()))


def read_moments(
    stamps: Stamps,
    header: str,
    titles: Sequence[str],
    series: pd.Series,
    has_value: pd.Series,
    settings: TimeTableSettings,
    notes: list[str],
) -> Moments:
    """Put stamps on a clock.

    `series` tells apart the series of a long table, each of which repeats the stamps. A row
    without a value may stand at a time that the clocks skip.
    """
    source = str(settings.file)
    stamps = _closing_midnights(_without_drift(stamps, series, settings, notes), series)
    wall, year = stamps.wall, stamps.wall.max().year
    ending, reason = _is_ending(stamps, header, titles, settings)
    zone = _zone(stamps, header, titles, settings, notes)
    offset = stamps.utc_offset.fillna(marked_offsets(stamps.mark, zone, year))
    by_offset = (wall - offset).dt.tz_localize("UTC")

    if offset.notna().all():
        time, clock = by_offset, "their own offsets"
        zone = zone or timezone(offset.min().to_pytimedelta())
        if stamps.utc_offset.isna().any() and _is_loosely_marked(offset, zone, year):
            by_zone = place_in_zone(stamps, offset, zone, ending, series, has_value, source, [])
            if misfits(by_zone, series) < misfits(by_offset, series):
                time, clock = by_zone, f"{zone}, which fits them better than their zone marks"
    elif zone:
        _check_offsets(offset, zone, year, source)
        time = place_in_zone(stamps, offset, zone, ending, series, has_value, source, notes)
        clock = str(zone)
        unknown = offset.isna() & stamps.mark.str.fullmatch("[A-Z]+T") & (stamps.mark != "DST")
        if unknown.any():
            notes.append(
                f"{source}, row {unknown.idxmax()}: {stamps.mark[unknown.array].iloc[0]} is not a "
                f"mark of {zone}, in which the stamps are read; check time_zone"
            )
    else:
        raise InputError(
            f"{source}: the time zone is ambiguous, since '{header}' does not state one"
            + (f" in row {offset.isna().idxmax()}" if offset.notna().any() else "")
            + "; set time_zone to UTC, a fixed offset such as UTC-5, or a zone such as "
            "America/New_York"
        )
    if (skipped := time.isna() & has_value).any():
        row, shown = skipped.idxmax(), wall[skipped.array].iloc[0]
        hint = "" if ending else "set 'hour: ending' if stamps end their hours, or "
        raise InputError(
            f"{source}, row {row}: {shown:%Y-%m-%d %H:%M} does not exist in {zone}, where the "
            f"clocks go forward; {hint}set time_zone to {standard_time(zone, shown.year)} if "
            "the file keeps standard time all year"
        )
    return Moments(time.dt.tz_convert(standard_time(zone, year)), ending, zone, clock, reason)


def _without_drift(
    stamps: Stamps, series: pd.Series, settings: TimeTableSettings, notes: list[str]
) -> Stamps:
    """Move stamps such as 00:59:59 or 23:59 to the step that they stand for.

    The end of a day becomes 24:00, unless the file's other midnights begin their days.
    """
    time = minutes = _rounded(stamps, series, _MINUTE, _MINUTE)
    walls = pd.DataFrame({"series": series.array, "wall": (stamps.date + minutes).array})
    usual = walls.drop_duplicates().sort_values("wall").groupby("series")["wall"].diff().median()
    for step, drift in _MAX_DRIFT.items():
        if 0.95 * step * _MINUTE <= usual <= 1.05 * step * _MINUTE:
            on_minutes = replace(stamps, time_of_day=minutes)
            time = _rounded(on_minutes, series, step * _MINUTE, drift * _MINUTE)
    if moved := (time - minutes).abs().gt(_DRIFT).sum():
        notes.append(f"{settings.file}: moved {moved} stamp(s) by a few minutes, onto its steps")
    begins = settings.hour == "beginning" or (time == pd.Timedelta(0)).any()
    next_day = DAY * (begins & (time == DAY) & (stamps.time_of_day < DAY)).astype(int)
    return replace(stamps, date=stamps.date + next_day, time_of_day=time - next_day)


def _rounded(
    stamps: Stamps, series: pd.Series, step: pd.Timedelta, most: pd.Timedelta
) -> pd.Series:
    """Times of day at the nearest step, unless they are far from it or another row is nearer."""
    time = stamps.time_of_day
    rounded = time.dt.round(step)
    drift = (time - rounded).abs()
    if drift.max() > _DRIFT:
        moment = stamps.date + rounded - stamps.utc_offset.fillna(pd.Timedelta(0))
        nearest = drift.groupby([series.to_numpy(), moment.to_numpy()]).transform("min")
        rounded = rounded.mask((drift > nearest + _DRIFT) | (drift > most), time)
    return rounded


def _closing_midnights(stamps: Stamps, series: pd.Series) -> Stamps:
    """Read 00:00 as 24:00 where it always closes its date, as when a spreadsheet has shown it."""
    time = stamps.time_of_day.fillna(pd.Timedelta(0))
    midnight = time == pd.Timedelta(0)
    before = time.groupby([series.to_numpy(), stamps.date.to_numpy()]).shift()
    after = time.groupby([series.to_numpy(), stamps.date.to_numpy()]).shift(-1)
    if (before[midnight] >= DAY - HOUR).all() and after[midnight].isna().all():
        time = time.mask(midnight, DAY)
    return replace(stamps, time_of_day=time)


def _zone(
    stamps: Stamps,
    header: str,
    titles: Sequence[str],
    settings: TimeTableSettings,
    notes: list[str],
) -> tzinfo | None:
    """The zone that the settings or the file name. Offsets in all stamps need none."""
    given = parse_zone(settings.time_zone) if settings.time_zone else None
    if stamps.utc_offset.notna().all():
        return given
    year = stamps.wall.max().year
    named, titled = stamps.zone or zone_in_header(header), zone_in_titles(titles, header)
    if given and named and not same_clock(given, named, year):
        said = "its column of zones" if stamps.zone else f"the header '{header}'"
        raise InputError(
            f"{settings.file}: {said} says {named}, but time_zone is {given}. That "
            "setting is the file's clock; the time_zone of the series is where days are cut"
        )
    if given and titled and not named and not same_clock(given, titled, year):
        notes.append(
            f"{settings.file}: a line above the header says that times are in {titled}, but they "
            f"are read in {given}, as time_zone says; check that setting"
        )
    return given or named or titled


def _is_loosely_marked(offset: pd.Series, zone: tzinfo, year: int) -> bool:
    """Whether marks may only name the zone, as when a file writes EST all year."""
    own = set(seasons(zone, year).values())
    return len(own) > 1 and bool(offset.isin(own).all())


def _check_offsets(offset: pd.Series, zone: tzinfo, year: int, source: str) -> None:
    """Where only some rows state their offset, it must be one of the zone's."""
    if (foreign := offset.notna() & ~offset.isin(seasons(zone, year).values())).any():
        stated = timezone(offset[foreign.array].iloc[0].to_pytimedelta())
        raise InputError(
            f"{source}, row {foreign.idxmax()}: states {stated}, which {zone} does not keep, and "
            f"row {offset.isna().idxmax()} states no offset; set time_zone to the file's own zone"
        )


def _is_ending(
    stamps: Stamps, header: str, titles: Sequence[str], settings: TimeTableSettings
) -> tuple[bool, str]:
    """Whether stamps end their intervals, and on what grounds."""
    times = pd.Index(stamps.wall).unique().sort_values()
    step = time_step(times, str(settings.file))
    if stamps.form == "period":
        return True, "as periods are counted from midnight"
    if stamps.form == "range":
        return False, "as each is the start of a range"
    late = stamps.time_of_day >= DAY
    if settings.hour == "beginning" and late.any():
        raise InputError(
            f"{settings.file}, row {late.idxmax()}: an interval cannot begin at hour 24; set "
            "'hour: ending'"
        )
    if settings.hour:
        return settings.hour == "ending", ""
    words = set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))
    if late.any() or stamps.form == "number":
        return True, "as hours are counted from 1"
    if words & {"end", "ending", "he", "hourending"}:
        return True, "as the header says"
    if words & {"begin", "beginning", "start", "starting", "hb"}:
        return False, "as the header says"
    if _ENDING_TITLE.search(" ".join(titles)):
        return True, "as a line above the header says"
    first_steps = (step, min(times[1] - times[0], HOUR))
    if times[0] - times[0].normalize() in first_steps and times[-1] == times[-1].normalize():
        return (
            True,
            "which is assumed since they run up to a midnight; if not, set 'hour: beginning'",
        )
    return False, "which is assumed; if they end them, set 'hour: ending'"
