"""Fill the short gaps of a series, and average it to hours."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io.file_log import FileLog, few

ZERO, HOUR, DAY = pd.Timedelta(0), pd.Timedelta(hours=1), pd.Timedelta(days=1)
MAX_VALUES = 100_000_000
"""Time steps times columns: over five years of hours at 2,000 buses."""
_MAX_FILLED_SHARE = 0.25

Years = Collection[int] | None
"""The years in use, outside which faults do not matter. None is all."""


class NoSuchYears(InputError):
    """A file has no values in the years asked of it."""


def time_step(times: pd.Index, log: FileLog) -> pd.Timedelta:
    """The usual step between times, which must divide an hour."""
    steps = times.unique().sort_values().to_series().diff().dropna()
    if steps.empty:
        raise log.error("has fewer than two time stamps")
    if HOUR % (step := steps.mode().min()):
        raise log.error(
            f"its usual time step is {step / HOUR:g} hours; hourly values are needed, or steps "
            "that divide an hour"
        )
    return step


def check_size(steps: int, series: int, log: FileLog) -> None:
    """Refuse what would not fit in memory."""
    if steps * series > MAX_VALUES:
        raise log.error(
            f"{steps:,} time steps of {series:,} series are over the limit of {MAX_VALUES:,} "
            "values; use fewer years"
        )


def near_years(times: pd.DatetimeIndex, years: Years) -> np.ndarray:
    """Which times may fall in the given years on some clock."""
    return in_years(times - DAY, years) | in_years(times + DAY, years)


def in_years(times: pd.DatetimeIndex, years: Years) -> np.ndarray:
    return times.year.isin(years) if years else np.full(len(times), True)


def fill_gaps(
    values: pd.DataFrame,
    step: pd.Timedelta,
    max_gap_hours: float,
    years: Years,
    log: FileLog,
    to_ends: bool = False,
) -> pd.DataFrame:
    """Values at every step, with short gaps bridged by straight lines.

    A long gap is refused if it touches the years asked for, and is otherwise left out. With
    `to_ends`, a short run of blank rows at either end is a gap too, and takes the nearest value.
    """
    times = values.index[values.notna().any(axis="columns")]
    if times.empty:
        raise log.error("has no values")
    if absent := sorted(set(years or ()) - set(times.year.unique())):
        span = f"{times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d}"
        raise NoSuchYears(f"{log.source}: has no values in {absent}; it covers {span}")
    if to_ends:
        ends = values.index[[0, -1]]
        times = times.union(ends[abs(ends - times[[0, -1]]) <= max_gap_hours * HOUR])
    first, last = times[near_years(times, years)][[0, -1]]
    check_size((last - first) // step, values.shape[1], log)
    grid = pd.date_range(first, last, freq=step)
    values = _with_leap_days(values.reindex(grid), step, log)

    wanted, kept = in_years(grid, years), near_years(grid, years)
    faults: list[str] = []
    filled: list[str] = []
    for name in values.columns[values.isna().any()]:
        column = f" in {name!r}" if values.shape[1] > 1 else ""
        for first, end in _runs(values[name].isna()):
            hours = (end - first) * step / HOUR
            kept[first:end] &= hours <= max_gap_hours
            if wanted[first:end].any():
                gap = f"gap of {hours:g} h from {grid[first]:%Y-%m-%d %H:%M %Z}{column}"
                (filled if hours <= max_gap_hours else faults).append(gap)
    advice = "mend it, raise that setting, or choose other years"
    log.refuse(
        [f"a {gap} is longer than max_gap_hours ({max_gap_hours:g}); {advice}" for gap in faults]
    )
    missing = values[wanted].isna().mean()
    if missing.max() > _MAX_FILLED_SHARE:
        raise log.error(
            f"{missing.max():.0%} of the values of {missing.idxmax()!r} are missing, too many to "
            "fill; are its time steps uneven?"
        )
    if filled:
        log.note(f"filled gaps by straight lines, or by the nearest value at an end: {few(filled)}")
    return values.interpolate(limit_direction="both")[kept]


def hourly_means(values: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """The mean of each hour for which every step is there. Hourly values stay as they are."""
    if step == HOUR:
        return values
    hours = values.resample("h")
    return hours.mean()[hours.size() == HOUR // step]


def _with_leap_days(values: pd.DataFrame, step: pd.Timedelta, log: FileLog) -> pd.DataFrame:
    """Many files keep every year to 8,760 hours by leaving out 29 February."""
    day = DAY // step
    for first, end in _runs(values.isna().all(axis="columns")):
        middle = values.index[(first + end) // 2]
        if end - first == day and first >= day and (middle.month, middle.day) == (2, 29):
            values.iloc[first:end] = values.iloc[first - day : first].to_numpy()
            log.note(f"lacks 29 February {middle.year}, which repeats the 28th")
    return values


def _runs(flags: pd.Series) -> np.ndarray:
    """The first position of each run of True, and the one after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
