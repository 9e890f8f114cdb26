"""Load that cannot be right, and load that is odd enough to be named."""

from datetime import tzinfo
from itertools import compress

import numpy as np
import pandas as pd

from flexcep.io.file_log import FileLog
from flexcep.io.time_axis.clock import repeated_times
from flexcep.io.time_axis.gaps import DAY, HOUR

_MAX_MW = 3e6
"""About twice the peak of the world's largest grid."""
_OUTLIER = 10.0
_SPIKE = 3.0
_JUMP = 2.0
"""The hourly load of a real system changes by less; San Diego's by up to 1.75 as the sun sets."""
_DOUBLED = 1.7
_OTHER_UNIT = 100.0
_LONGEST_SPIKE = 2 * DAY
_LONGEST_JUMP = 7 * HOUR
"""Across a longer gap, a change need not have been sudden."""
_DAILY_SHARE = 0.1
"""What comes at one time of day on this share of the days is part of the load, as shifts are."""


def impossible(load: pd.DataFrame, level: str, zone: tzinfo) -> dict[str, pd.DataFrame]:
    """Values that cannot be right, by cause. One bus may well switch off, or export."""
    size = load.abs()
    usual = size.where(size > 0).quantile(0.9)
    causes = {
        f"is over {_MAX_MW:,.0f} MW, so its unit may be wrong": size > _MAX_MW,
        f"is over {_OUTLIER:g} times the series' usual high": size > _OUTLIER * usual,
    }
    if level != "bus":
        ratio = load / load.where(load > 0).rolling(5, center=True, min_periods=3).median()
        causes["is zero or negative"] = (load <= 0) & (usual.notna() | (level == "system"))
        causes[f"differs {_SPIKE:g}-fold from the values around it"] = (ratio > _SPIKE) | (
            (ratio > 0) & (ratio < 1 / _SPIKE)
        )
        sound = load.where(load > 0).mask(np.any(list(causes.values()), axis=0))
        cause = f"is in a stretch that differs {_SPIKE:g}-fold from the hours around it"
        causes[cause] = sound.apply(_in_spikes)
        cause = f"is on a day under 1/{_OTHER_UNIT:g} of the usual high, as if in another unit"
        causes[cause] = sound.groupby(load.index.normalize()).transform("max") < usual / _OTHER_UNIT
        cause = "is about twice the load around it as the clocks go back, so may be two hours' sum"
        causes[cause] = _doubled(sound, zone)
    return causes


def note_oddities(hourly: pd.DataFrame, log: FileLog) -> None:
    """Name the sudden changes and lone peaks that stay in the load of a system or its zones."""
    load = hourly.where(hourly > 0)
    ratio = load / load.shift(freq=HOUR).reindex(load.index)
    usual = load.groupby(load.index.normalize()).max().quantile(0.5, interpolation="lower")
    for oddity, found in {
        f"jumps over {_SPIKE:g}-fold": (ratio > _SPIKE) | (ratio < 1 / _SPIKE),
        f"has a peak over {_SPIKE:g} times that of a usual day": load > _SPIKE * usual,
    }.items():
        for name, first in found.idxmax()[found.any()].items():
            log.note(f"{name!r} {oddity}, first at {first:%Y-%m-%d %H:%M %Z}; check it")


def _doubled(load: pd.DataFrame, zone: tzinfo) -> pd.DataFrame:
    """Which values stand out in the hours around one that the clocks repeat."""
    wrong = pd.DataFrame(False, load.index, load.columns)
    for time in repeated_times(load.index, zone)[0].floor("h").unique():
        near = load[time - HOUR : time + 2 * HOUR]
        before, after = (load[time + at * HOUR : time + (at + 1) * HOUR].max() for at in (-3, 3))
        wrong.loc[near.index] |= near > _DOUBLED * np.fmax(before, after)
    return wrong


def _in_spikes(load: pd.Series) -> pd.Series:
    """Which values are in a stretch that jumps far up or down, and jumps back."""
    given = load.dropna()
    wrong = pd.Series(False, given.index)
    if len(given) > 1:
        level, time = np.log(given.to_numpy()), given.index
        found = [_stretches(level, time), _stretches(-level, time)]
        usual = [each for stretches in found for each in recurring(stretches, time)]
        for first, end in set(found[0] + found[1]) - set(usual):
            # A stretch that an end of the file cuts off may be a part of one that recurs.
            wrong.iloc[first:end] |= not usual or (first > 0 and end < len(time))
    return wrong.reindex(load.index, fill_value=False)


def _stretches(level: np.ndarray, time: pd.DatetimeIndex) -> list[tuple[int, int]]:
    """Where the logarithm of load is raised: each first position, and the one after the last."""
    change = np.where(time[1:] - time[:-1] <= _LONGEST_JUMP, np.diff(level), 0)
    rises = 1 + np.flatnonzero(change > np.log(_JUMP))
    falls = 1 + np.flatnonzero(change < -np.log(_JUMP))
    if not falls.size + rises.size:
        return []
    longest = min(_LONGEST_SPIKE, (time[-1] - time[0]) / 4)
    ends = np.append(falls, len(level))
    stretches: list[tuple[int, int]] = []
    for first in [0, *rises]:
        end = ends[ends.searchsorted(first, side="right")]
        around = [level[at] for at in (first - 1, end) if 0 <= at < len(level)]
        is_new = not stretches or end > stretches[-1][1]
        is_short = bool(around) and time[end - 1] - time[first] < longest
        if is_new and is_short and np.median(level[first:end]) - np.mean(around) > np.log(_SPIKE):
            stretches.append((first, end))
    return stretches


def recurring(stretches: list[tuple[int, int]], time: pd.DatetimeIndex) -> list[tuple[int, int]]:
    """The stretches that begin at a time of day at which many others do."""
    days = (time[-1] - time[0]) / DAY
    hours = time.hour.to_numpy()[[first for first, _ in stretches]]
    starts = np.bincount(hours, minlength=24)
    near = starts + np.roll(starts, 1) + np.roll(starts, -1)
    usual = near[hours] >= max(np.clip(np.ceil(days), 2, 3), _DAILY_SHARE * days)
    return list(compress(stretches, usual))
