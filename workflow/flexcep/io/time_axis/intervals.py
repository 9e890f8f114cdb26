"""The interval that a stamp stands for: which step it is on, and whether it begins or ends it."""

import re
from collections.abc import Sequence

import pandas as pd

from flexcep.io.file_log import FileLog
from flexcep.io.time_axis.gaps import DAY, HOUR, ZERO, time_step
from flexcep.io.time_axis.headers import mentions

_MINUTE = pd.Timedelta(minutes=1)
_STEPS = [minutes * _MINUTE for minutes in range(1, 61) if 60 % minutes == 0]
_MAX_DRIFT = 4 * _MINUTE
_ENDING_TITLE = re.compile(r"(?i)\b(?:hour|interval|period)s?[ -]ending|end of (?:\w+ )?hour")


def on_steps(stamps: pd.DataFrame, hour: str | None, log: FileLog) -> pd.DataFrame:
    """Move stamps such as 00:59:59 or 23:59 to the step that they stand for.

    The end of a day becomes 24:00, unless the file's other midnights begin their days.
    """
    given, date, series = stamps["time"], stamps["date"], stamps["series"]
    walls = stamps[["series"]].assign(wall=date + given).drop_duplicates().sort_values("wall")
    usual = walls.groupby("series")["wall"].diff().median()
    step = min(_STEPS, key=lambda step: abs(step - usual))
    rounded = given.dt.round(step)
    drift = (given - rounded).abs()
    moment = date + rounded - stamps["utc_offset"].fillna(ZERO)
    is_nearest = drift == drift.groupby([series, moment]).transform("min")
    time = rounded.where(is_nearest & (drift <= min(step / 4, _MAX_DRIFT)), given)
    if moved := (time != given).sum():
        log.note(f"moved {moved} stamp(s) by up to {(time - given).abs().max().seconds} s")

    # A spreadsheet shows 24:00 as a 00:00 that closes its date.
    midnight, days = time == ZERO, time.groupby([series, date])
    closes = (days.shift() >= DAY - HOUR) & days.shift(-1).isna()
    time = time.mask(midnight & closes[midnight].all(), DAY)
    begins = hour == "beginning" or (time == ZERO).any()
    next_day = DAY * (begins & (time == DAY) & given.between(ZERO, DAY, "neither")).astype(int)
    return stamps.assign(date=date + next_day, time=time - next_day)


def is_ending(
    stamps: pd.DataFrame, hour: str | None, header: str, titles: Sequence[str], log: FileLog
) -> bool:
    """Whether stamps end their intervals. `hour` is the setting, and `header` is the time's."""
    times = pd.Index(stamps["date"] + stamps["time"]).unique().sort_values()
    step, form, late = time_step(times, log), stamps["form"].iloc[0], stamps["time"] >= DAY
    if hour == "beginning" and late.any() and form not in ("period", "range"):
        raise log.at(late.idxmax()).error("an interval cannot begin at hour 24; set 'hour: ending'")
    opens_late = times[0] - times[0].normalize() in (step, min(times[1] - times[0], HOUR))
    header, reason = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header), "as the file shows"
    if form in ("period", "range"):
        ending = form == "period"
    elif hour:
        ending, reason = hour == "ending", "as set"
    elif late.any() or form == "number" or mentions(header, "end ending he hourending"):
        ending = True
    elif mentions(header, "begin beginning start starting hb"):
        ending = False
    elif not (ending := bool(_ENDING_TITLE.search(" ".join(titles)))):
        ending = opens_late and times[-1] == times[-1].normalize()
        reason = f"which is assumed; if not, set 'hour: {'beginning' if ending else 'ending'}'"
    side = "end" if ending else "beginning"
    log.note(f"stamps are read as the {side} of {step / _MINUTE:g}-minute intervals, {reason}")
    return ending
