"""Values on one even step, from a file whose step may change or have stray rows.

Times are in whole seconds here.
"""

import numpy as np
import pandas as pd

from flexcep.io.file_log import FileLog, few
from flexcep.io.time_axis.gaps import check_size, time_step

_HOUR = 3600
_MIN_RUN = 4
"""So many equal steps in a row, over an hour or more, are a step and not gaps or stray rows."""
_MAX_STRAY_SHARE = 0.25


def even_steps(
    values: pd.DataFrame, rows: pd.DataFrame, ending: bool, log: FileLog
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, pd.Timedelta]:
    """Put values by (moment of the stamp, series), and their row numbers, on the finest step.

    A value of a longer interval fills each step that it spans. Returns the values, the rows and the
    hours of each value's interval, all by the start of the step; and that step.
    """
    usual = int(time_step(values.index, log).total_seconds())
    # Stamps that end their intervals are stamps that begin them, with time running backwards.
    sign, zone = -1 if ending else 1, values.index.tz
    times = sign * values.index.as_unit("s").asi8[::sign]
    values, rows = values[::sign].set_axis(times), rows[::sign].set_axis(times)
    given = {name: rows[name][values[name].notna()] for name in values}
    intervals = {name: _intervals(each, usual, log) for name, each in given.items() if len(each)}
    lengths, hours = (
        pd.DataFrame(
            {name: each[part] for name, each in intervals.items()}, times, list(given), float
        )
        for part in ("seconds", "hours")
    )
    held = lengths.clip(upper=_HOUR)  # Between values that are hours apart lie gaps.

    sizes = np.unique(held.to_numpy()[held.notna()]).astype(int)
    step, begins = int(np.gcd.reduce(sizes)), times[held.notna().any(axis="columns")]
    if ((begins - begins[0]) % step).any():
        raise log.error("its series or its parts are out of step; give even steps")
    if len(sizes) > 1:
        log.note(f"has steps of {few(f'{size / 60:g}' for size in sizes)} minutes")
    # The steps reach out to the blank rows at either end of the file.
    start = times[0] + (begins[0] - times[0]) % step
    ends = held.add(times, axis="index")
    end = int(max(ends.max(axis=None), times[-1] + held.loc[begins[-1]].min()))
    check_size((end - start) // step, values.shape[1], log)
    grid = np.arange(start, end - step + 1, step)

    def latest(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.where(held.notna()).reindex(grid).ffill()

    covered = latest(ends).gt(grid, axis="index")
    starts = pd.to_datetime(-grid - step if ending else grid, unit="s", utc=True)
    values, rows, hours = (
        latest(frame).where(covered).set_axis(starts.tz_convert(zone).as_unit("us"))[::sign]
        for frame in (values, rows, hours)
    )
    return values, rows, hours.where(hours > 0), pd.Timedelta(seconds=step)


def _intervals(rows: pd.Series, usual: int, log: FileLog) -> pd.DataFrame:
    """From a series' row numbers by time, the length of each interval that is in step.

    Its `hours`, which energy is divided by, are 0 if a stray row may have taken a part of that.
    """
    begins = rows.index.to_numpy()
    length, in_run = _lengths(begins, usual)
    held = np.minimum(length, _HOUR)
    stray = np.full(len(begins), False)
    for size in np.unique(held):
        phase = begins[held == size] % size
        stray[held == size] = phase != np.bincount(phase).argmax()
    if stray.any():
        listed = few(f"row {row:.0f}" for row in sorted(rows[stray]))
        if (stray & in_run).any() or stray.mean() > _MAX_STRAY_SHARE:
            raise log.error(f"has times between its steps, in {listed}; give even steps")
        log.note(f"left out {stray.sum()} row(s) between its time steps: {listed}")
    is_split = np.append(stray[1:] & (np.diff(begins) < held[:-1]), False)
    hours = np.where(is_split, 0, length / _HOUR)
    return pd.DataFrame({"seconds": length, "hours": hours}, begins)[~stray]


def _lengths(begins: np.ndarray, usual: int) -> tuple[np.ndarray, np.ndarray]:
    """The step in force at each stamp, and whether the stamp is within a run of such steps."""
    gaps = np.diff(begins)
    first = np.flatnonzero(np.diff(gaps, prepend=0))
    count, size = np.diff(first, append=len(gaps)), gaps[first]
    is_step = (count >= _MIN_RUN) & (count * size >= _HOUR)
    is_step &= (_HOUR % size == 0) | ((size % _HOUR == 0) & (size < 24 * _HOUR))
    in_run = np.append(np.repeat(is_step, count), False)
    first, count, size = first[is_step], count[is_step], size[is_step]

    length = np.full(len(begins), size[0] if size.size else usual)
    for run in np.flatnonzero(np.diff(size)):
        # Between two runs, the finer step holds as far as a gap does not fit the coarser one.
        end, start = first[run] + count[run], first[run + 1]
        before, after = size[run : run + 2]
        fine = end + np.flatnonzero(gaps[end:start] % max(before, after))
        change = fine.min(initial=start) if after < before else fine.max(initial=end - 1) + 1
        length[change:] = after
    return np.where((length > _HOUR) & ~in_run, usual, length), in_run
