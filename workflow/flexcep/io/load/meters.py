"""What meters and their exports do to load: a value that sticks, and two hours given as one."""

import numpy as np
import pandas as pd

from flexcep.io.file_log import FileLog
from flexcep.io.load.checks import recurring
from flexcep.io.time_axis.clock import repeated_times
from flexcep.io.time_axis.gaps import HOUR, Years, in_years
from flexcep.io.time_axis.table import TimeTable

_SUM_OF_TWO = (1.5, 2.75)
"""Its ratio to the load before and after."""
_PAUSE_HOURS = 3
"""A load that varies may well keep one value for so long."""
_STUCK = 6
"""A stuck value lasts over so many hours, and so many times as long as the others do."""
_SET_POINT = 3
"""A value that a load rests at so often is a set point, or comes of rounding."""
_VARYING_HOURS, _VARYING_SHARE = 24, 0.1


def split_repeated_hour(load: pd.DataFrame, table: TimeTable, log: FileLog) -> pd.DataFrame:
    """Where one row holds the sum of both passes through the repeated hour, give each a half."""
    first, second = repeated_times(load.index, table.zone)
    for year in first.year.unique():
        early, late = (times[first.year == year] for times in (first, second))
        one, other = (load.reindex(times).fillna(0).to_numpy() for times in (early, late))
        around = load.reindex([early[0] - table.step, late[-1] + table.step]).mean()
        halves = pd.DataFrame((one + other) / 2, columns=load.columns)
        summed = (2 * halves.mean() / around).between(*_SUM_OF_TWO) & ~(one * other).any(axis=0)
        if summed.any():
            load = load.reindex(load.index.union(early).union(late))
            for times in (early, late):
                load.loc[times, summed] = halves.loc[:, summed].to_numpy()
            log.note(
                f"the hour that the clocks repeat on {early[0]:%Y-%m-%d} is given "
                "once, at twice the load around it; each of the two hours gets a half"
            )
    return load


def without_stuck(
    load: pd.DataFrame, step: pd.Timedelta, max_gap_hours: float, years: Years, log: FileLog
) -> pd.DataFrame:
    """Where a varying load keeps one value for long, the repeats are a gap. Refuse a long one."""
    load = load.copy()
    for name in load:
        given = load[name].dropna()
        for first, end in _stuck(given, step / HOUR):
            times = given.index[first + 1 : end]
            load.loc[times, name] = np.nan
            if not in_years(times, years).any():
                continue
            hours = len(times) * step / HOUR
            said = (
                f"load in {name!r} is stuck at {given.iloc[first]:,.10g} MW, which leaves a gap of "
                f"{hours:g} h from {times[0]:%Y-%m-%d %H:%M %Z}"
            )
            if hours > max_gap_hours:
                raise log.error(
                    f"{said}, longer than max_gap_hours ({max_gap_hours:g}); mend it, or set "
                    "impossible_values to keep if the load really was constant"
                )
            log.note(said)
    return load


def _stuck(load: pd.Series, step_hours: float) -> list[tuple[int, int]]:
    """Each run of one value that is unlike the rest: its first position, and the one after it."""
    values = load.to_numpy()
    first = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    count = np.diff(first, append=len(values))
    hours = count * step_hours
    rests = hours > _PAUSE_HOURS
    if not rests.any() or hours[~rests].sum() < max(_VARYING_HOURS, _VARYING_SHARE * hours.sum()):
        return []
    runs = list(zip(first[rests].tolist(), (first + count)[rests].tolist(), strict=True))
    level, usual = pd.Series(values[first[rests]]), set(recurring(runs, load.index))
    odd = (level != 0) & (level.groupby(level).transform("size") < _SET_POINT)
    odd &= hours[rests] > _STUCK * max(hours[~rests].mean(), 1)
    return [run for run, is_odd in zip(runs, odd, strict=True) if is_odd and run not in usual]
