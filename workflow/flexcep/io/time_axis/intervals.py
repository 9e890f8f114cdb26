"""The interval that a stamp stands for: which step it is on, and whether it begins or ends it."""

import re
from collections.abc import Sequence

import pandas as pd

from flexcep.io.file_log import FileLog
from flexcep.io.time_axis.gaps import DAY, HOUR, ZERO, time_step

_MINUTE = pd.Timedelta(minutes=1)
_TOLERANCE = pd.Timedelta(seconds=2)
_MAX_DRIFT = {5: 1, 10: 1, 15: 2, 20: 2, 30: 3, 60: 4}
"""By a file's step, how far from it a stamp may be. Both are in minutes."""
_ENDING_TITLE = re.compile(r"(?i)\b(?:hour|interval|period)s?[ -]ending|end of (?:\w+ )?hour")


def without_drift(stamps: pd.DataFrame, hour: str | None, log: FileLog) -> pd.DataFrame:
    """Move stamps such as 00:59:59 or 23:59 to the step that they stand for.

    The end of a day becomes 24:00, unless the file's other midnights begin their days.
    """
    time = minutes = _rounded(stamps, _MINUTE, _MINUTE)
    walls = stamps[["series"]].assign(wall=stamps["date"] + minutes).drop_duplicates()
    usual = walls.sort_values("wall").groupby("series")["wall"].diff().median()
    for step, drift in _MAX_DRIFT.items():
        if 0.95 * step * _MINUTE <= usual <= 1.05 * step * _MINUTE:
            time = _rounded(stamps.assign(time=minutes), step * _MINUTE, drift * _MINUTE)
    if moved := (time - minutes).abs().gt(_TOLERANCE).sum():
        log.note(f"moved {moved} stamp(s) by a few minutes, onto its steps")
    begins = hour == "beginning" or (time == ZERO).any()
    next_day = DAY * (begins & (time == DAY) & (stamps["time"] < DAY)).astype(int)
    return stamps.assign(date=stamps["date"] + next_day, time=time - next_day)


def with_closing_midnights(stamps: pd.DataFrame) -> pd.DataFrame:
    """Read 00:00 as 24:00 where it always closes its date, as when a spreadsheet has shown it."""
    midnight, days = stamps["time"] == ZERO, stamps.groupby(["series", "date"])["time"]
    closes = (days.shift() >= DAY - HOUR) & days.shift(-1).isna()
    return stamps.assign(time=stamps["time"].mask(midnight & closes[midnight].all(), DAY))


def is_ending(
    stamps: pd.DataFrame, hour: str | None, header: str, titles: Sequence[str], log: FileLog
) -> bool:
    """Whether stamps end their intervals. `hour` is the setting, and `header` is the time's."""
    times = pd.Index(stamps["date"] + stamps["time"]).unique().sort_values()
    step, form, late = time_step(times, log), stamps["form"].iloc[0], stamps["time"] >= DAY
    if hour == "beginning" and late.any() and form not in ("period", "range"):
        raise log.at(late.idxmax()).error("an interval cannot begin at hour 24; set 'hour: ending'")
    opens_late = times[0] - times[0].normalize() in (step, min(times[1] - times[0], HOUR))
    said = set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))
    rules = [
        (form == "period", "end", "as periods are counted from midnight"),
        (form == "range", "beginning", "as each is the start of a range"),
        (hour == "ending", "end", "as set"),
        (hour == "beginning", "beginning", "as set"),
        (late.any() or form == "number", "end", "as hours are counted from 1"),
        (said & {"end", "ending", "he", "hourending"}, "end", "as the header says"),
        (
            said & {"begin", "beginning", "start", "starting", "hb"},
            "beginning",
            "as the header says",
        ),
        (_ENDING_TITLE.search(" ".join(titles)), "end", "as a line above the header says"),
        (
            opens_late and times[-1] == times[-1].normalize(),
            "end",
            "which is assumed since they run up to a midnight; if not, set 'hour: beginning'",
        ),
        (True, "beginning", "which is assumed; if they end them, set 'hour: ending'"),
    ]
    side, reason = next((side, reason) for holds, side, reason in rules if holds)
    log.note(f"stamps are read as the {side} of {step / _MINUTE:g}-minute intervals, {reason}")
    return side == "end"


def _rounded(stamps: pd.DataFrame, step: pd.Timedelta, most: pd.Timedelta) -> pd.Series:
    """Times of day at the nearest step, unless they are far from it or another row is nearer."""
    rounded = stamps["time"].dt.round(step)
    drift = (stamps["time"] - rounded).abs()
    moment = stamps["date"] + rounded - stamps["utc_offset"].fillna(ZERO)
    nearest = drift.groupby([stamps["series"], moment]).transform("min")
    return rounded.mask((drift > nearest + _TOLERANCE) | (drift > most), stamps["time"])
