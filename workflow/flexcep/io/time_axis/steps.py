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
    times, usual = values.index.as_unit("s").asi8, int(time_step(values.index, log).total_seconds())
    alike: dict[bytes, list[str]] = {}  # Series with values at the same times share the work.
    for name in values.columns[values.notna().any()]:
        alike.setdefault(values[name].notna().to_numpy().tobytes(), []).append(name)
    groups = []
    for names in alike.values():
        stamps = pd.DataFrame({"time": times, "row": rows[names[0]].to_numpy()})
        stamps = stamps[values[names[0]].notna().to_numpy()]
        groups.append((names, _intervals(stamps, usual, ending, log)))
    intervals = pd.concat([part for _, part in groups])

    step = int(np.gcd.reduce(intervals["end"] - intervals.index))
    grid = _grid(intervals, times, ending, step, values.shape[1], log)
    position = np.zeros((len(grid), values.shape[1]), np.int32)
    hours, covered = np.full(position.shape, np.nan), np.full(position.shape, False)
    for names, part in groups:
        latest, columns = part.reindex(grid, method="ffill"), values.columns.get_indexer(names)
        position[:, columns], hours[:, columns] = latest[["position"]].fillna(0), latest[["hours"]]
        covered[:, columns] = (latest["end"] > grid).to_frame()
    kept = covered.any(axis=1) | np.isin(grid, grid[[0, -1]])
    index = pd.to_datetime(grid, unit="s", utc=True).tz_convert(values.index.tz).as_unit("us")

    def on_grid(array: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(array, index, values.columns).where(covered)[kept]

    spread, spread_rows = (
        np.take_along_axis(f.to_numpy(float), position, 0) for f in (values, rows)
    )
    return on_grid(spread), on_grid(spread_rows), on_grid(hours), pd.Timedelta(seconds=step)


def _intervals(stamps: pd.DataFrame, usual: int, ending: bool, log: FileLog) -> pd.DataFrame:
    """The intervals of one series by their start: `end`, `hours` and the stamp's `position`.

    The hours are unknown where a stray row may have taken a part of the interval's energy.
    """
    # Stamps that end their intervals are stamps that begin them, with time running backwards.
    stamps = stamps[::-1] if ending else stamps
    begins = stamps["time"].to_numpy() * (-1 if ending else 1)
    length, in_run = _lengths(begins, usual)
    held = np.minimum(length, _HOUR)  # Between values that are hours apart lie gaps.
    stray = np.full(len(begins), False)
    for size in np.unique(held):
        phase = begins[held == size] % size
        stray[held == size] = phase != np.bincount(phase).argmax()
    if (stray & in_run).any() or stray.mean() > _MAX_STRAY_SHARE:
        first = (stray & in_run if (stray & in_run).any() else stray).argmax()
        raise log.at(stamps["row"].iloc[first]).error(
            f"its time falls between the file's steps of {held[first] / 60:g} minutes, as do "
            f"{stray.sum() - 1} more; give even steps"
        )
    if stray.any():
        listed = few(f"row {row:.0f}" for row in sorted(stamps["row"][stray]))
        log.note(f"left out {stray.sum()} row(s) between its time steps: {listed}")

    is_split = np.append(stray[1:] & (np.diff(begins) < held[:-1]), False)
    start = stamps["time"] - (held if ending else 0)
    stamps = stamps.assign(position=stamps.index, end=start + held, minutes=length / 60)
    stamps = stamps.assign(hours=np.where(is_split, np.nan, length / _HOUR))
    intervals = stamps.set_axis(start)[~stray].sort_index(kind="stable")
    _note_changes(intervals, log)
    return intervals[~intervals.index.duplicated(keep="last")]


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


def _note_changes(intervals: pd.DataFrame, log: FileLog) -> None:
    changes = intervals.assign(before=intervals["minutes"].shift())[1:]
    if len(changes := changes[changes["before"] != changes["minutes"]]):
        said = "from {0.before:g} to {0.minutes:g} minutes at row {0.row:.0f}".format
        log.note(f"its time step changes {few(map(said, changes.itertuples()))}")


def _grid(
    intervals: pd.DataFrame, times: np.ndarray, ending: bool, step: int, series: int, log: FileLog
) -> np.ndarray:
    """The start of every step, out to the blank rows at either end of the file."""
    start, end = intervals.index.min(), intervals["end"].max()
    if ((intervals.index - start) % step).any():
        raise log.error("its series or its parts are out of step; give even steps")
    held = (intervals["end"] - intervals.index).sort_index()
    first, last = (
        (times[0] - held.iloc[0], times[-1]) if ending else (times[0], times[-1] + held.iloc[-1])
    )
    start -= max(start - first, 0) // step * step
    end += max(last - end, 0) // step * step
    check_size((end - start) // step, series, log)
    return np.arange(start, end, step)
