"""Put a series on even steps, fill its short gaps, and average it to hours."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.tables.table import abridge

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
MAX_VALUES = 100_000_000
"""Time steps times columns: over five years of hours at 2,000 buses."""

_MAX_FILLED_SHARE = 0.25
_SHOWN = 5


class NoSuchYears(InputError):
    """A file has no values in the years asked of it."""


def time_step(stamps: pd.Index, source: str) -> pd.Timedelta:
    """The usual step between stamps, which must divide an hour."""
    steps = stamps.unique().sort_values().to_series().diff().dropna()
    if steps.empty:
        raise InputError(f"{source}: has fewer than two time stamps")
    step = steps.mode().min()
    if HOUR % step:
        raise InputError(
            f"{source}: its usual time step is {step / HOUR:g} hours; hourly values are needed, "
            "or steps that divide an hour"
        )
    return step


def near_years(stamps: pd.DatetimeIndex, years: Collection[int] | None) -> np.ndarray:
    """Which stamps may fall in the given years on some clock; all, if none are given."""
    if not years:
        return np.full(len(stamps), True)
    return (stamps - DAY).year.isin(years) | (stamps + DAY).year.isin(years)


def fill_gaps(
    values: pd.DataFrame,
    step: pd.Timedelta,
    max_gap_hours: float,
    years: Collection[int] | None,
    source: str,
    notes: list[str],
    to_ends: bool = False,
) -> pd.DataFrame:
    """Values at every step, with short gaps bridged by straight lines.

    A long gap is refused if it touches the years asked for, and is otherwise left out. With
    `to_ends`, a short run of blank rows at either end is a gap too, and takes the nearest value.
    """
    stamps = values.index[values.notna().any(axis="columns")]
    if stamps.empty:
        raise InputError(f"{source}: has no values")
    if absent := sorted(set(years or ()) - set(stamps.year.unique())):
        raise NoSuchYears(f"{source}: has no values in {absent}; it covers {_span(stamps)}")
    if to_ends:
        ends = values.index[[0, -1]]
        stamps = stamps.union(ends[abs(ends - stamps[[0, -1]]) <= max_gap_hours * HOUR])
    near = stamps[near_years(stamps, years)]
    if (near[-1] - near[0]) // step * values.shape[1] > MAX_VALUES:
        raise InputError(
            f"{source}: {values.shape[1]} series from {_span(near)} are over the limit of "
            f"{MAX_VALUES:,} values; choose fewer years"
        )
    grid = pd.date_range(near[0], near[-1], freq=step)
    values = _fill_leap_days(values.reindex(grid), step, source, notes)

    wanted = grid.year.isin(years) if years else np.full(len(grid), True)
    keep = near_years(grid, years)
    faults, filled = [], []
    for name in values.columns[values.isna().any()]:
        column = f" in {name!r}" if values.shape[1] > 1 else ""
        missing = values[name].isna().to_numpy()
        short = 0
        for first, end in _runs(missing):
            hours = (end - first) * step / HOUR
            if hours > max_gap_hours:
                keep[first:end] = False
            if not wanted[first:end].any():
                continue
            gap = f"{hours:g} h from {grid[first]:%Y-%m-%d %H:%M %Z}{column}"
            if hours > max_gap_hours:
                faults.append(
                    f"{source}: a gap of {gap} is longer than max_gap_hours ({max_gap_hours:g}); "
                    "mend it, raise that setting, or choose other years"
                )
            else:
                at_end = first == 0 or end == len(grid)
                filled.append(f"{gap} (by the nearest value)" if at_end else gap)
                short += end - first
        if short > _MAX_FILLED_SHARE * wanted.sum():
            faults.append(
                f"{source}: {short} of {wanted.sum()} values{column} are missing, too many to "
                "fill; are its time steps uneven?"
            )
    if faults:
        raise InputError(*abridge(faults, source))
    if filled:
        more = f", and {len(filled) - _SHOWN} more" if len(filled) > _SHOWN else ""
        notes.append(f"{source}: filled gaps by straight lines: {', '.join(filled[:_SHOWN])}{more}")
    return values.interpolate(limit_direction="both")[keep]


def hourly_means(values: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """The mean of each hour for which every step is there. Hourly values stay as they are."""
    if step == HOUR:
        return values
    hours = values.groupby(values.index.floor("h"))
    return hours.mean()[hours.size() == HOUR // step]


def some(names: Collection[str]) -> str:
    """The first few names, quoted."""
    shown = ", ".join(repr(str(name)) for name in list(names)[:8])
    return shown + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _fill_leap_days(
    values: pd.DataFrame, step: pd.Timedelta, source: str, notes: list[str]
) -> pd.DataFrame:
    """Many files keep every year to 8,760 hours by leaving out 29 February."""
    day = DAY // step
    for first, end in _runs(values.isna().all(axis="columns").to_numpy()):
        middle = values.index[(first + end) // 2]
        if end - first == day and first >= day and (middle.month, middle.day) == (2, 29):
            values.iloc[first:end] = values.iloc[first - day : first].to_numpy()
            notes.append(f"{source}: lacks 29 February {middle.year}, which repeats the 28th")
    return values


def _runs(flags: np.ndarray) -> np.ndarray:
    """The first position of each run of True, and the one after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _span(stamps: pd.Index) -> str:
    return f"{stamps[0]:%Y-%m-%d} to {stamps[-1]:%Y-%m-%d}"
