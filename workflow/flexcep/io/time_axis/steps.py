"""The length of each value's interval, in a file whose step may change or have stray rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io.time_axis.gaps import MAX_VALUES, time_step

_HOUR_S = 3600
_MIN_RUN = 4
"""So many equal steps in a row, over an hour or more, are a step and not gaps or stray rows."""
_MAX_STRAY_SHARE = 0.25
_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Steps:
    """Values on the file's finest step. One of a longer interval fills each step that it spans."""

    values: pd.DataFrame
    """By (start of step, series)."""
    rows: pd.DataFrame
    """The row of the file that gives each value."""
    hours: pd.DataFrame
    """The length of the interval that the file gives each value for."""
    split: pd.DataFrame
    """Whether a stray row stood within that interval."""
    step: pd.Timedelta


@dataclass(frozen=True, eq=False)
class _Intervals:
    """Of the stamps of one series, those that are in step. Times are in seconds."""

    kept: np.ndarray
    start: np.ndarray
    length: np.ndarray
    split: np.ndarray

    @property
    def held(self) -> np.ndarray:
        """How long each value holds. Between values that are hours apart lie gaps."""
        return np.minimum(self.length, _HOUR_S)


def even_steps(
    values: pd.DataFrame, rows: pd.DataFrame, ending: bool, source: str, notes: list[str]
) -> Steps:
    """Put values, sorted by the moment of their stamp, on one step. `rows` has the same shape."""
    time = values.index.as_unit("s").asi8
    usual = int(time_step(values.index, source).total_seconds())
    given, row_of = values.notna().to_numpy(), rows.to_numpy(float)
    alike: dict[bytes, list[int]] = {}
    for column in range(values.shape[1]):
        alike.setdefault(given[:, column].tobytes(), []).append(column)

    found, stray, changes = [], set[int](), dict[int, str]()
    for columns in alike.values():
        if (at := np.flatnonzero(given[:, columns[0]])).size:
            numbers = row_of[at, columns[0]].astype(int)
            intervals = _intervals(time[at], numbers, usual, ending, source)
            stray.update(np.delete(numbers, intervals.kept).tolist())
            changes |= _changes(intervals, numbers)
            found.append((np.array(columns), at[intervals.kept], intervals))
    if not found:
        raise InputError(f"{source}: has no values")
    notes += _notes(sorted(stray), changes, source)

    step = int(np.gcd.reduce(np.concatenate([np.unique(part.held) for *_, part in found])))
    grid = _grid(time, [part for *_, part in found], step, ending, values.shape[1], source)
    shape = len(grid), values.shape[1]
    spread, spread_rows = np.full(shape, np.nan), np.full(shape, np.nan, np.float32)
    hours, split = np.full(shape, np.nan), np.full(shape, False)
    given_values = values.to_numpy(float)
    for group, at, part in found:
        starts, of = _spans(part, step)
        target = np.ix_(grid.searchsorted(starts), group)
        spread[target] = given_values[np.ix_(at[of], group)]
        spread_rows[target] = row_of[np.ix_(at[of], group)]
        hours[target], split[target] = part.length[of, None] / _HOUR_S, part.split[of, None]
    index = pd.to_datetime(grid, unit="s", utc=True).tz_convert(values.index.tz).as_unit("us")
    frames = [
        pd.DataFrame(array, index, values.columns, copy=False)
        for array in (spread, spread_rows, hours, split)
    ]
    return Steps(frames[0], frames[1], frames[2], frames[3], pd.Timedelta(seconds=step))


def _intervals(
    time: np.ndarray, rows: np.ndarray, usual: int, ending: bool, source: str
) -> _Intervals:
    """Stamps that end their intervals are stamps that begin them, with time running backwards."""
    order = slice(None, None, -1 if ending else 1)
    begins = (-time if ending else time)[order]
    length, in_run = _lengths(begins, usual)
    held = np.minimum(length, _HOUR_S)
    in_step = np.full(len(time), True)
    for size in np.unique(held):
        phase = begins[held == size] % size
        in_step[held == size] = phase == np.bincount(phase).argmax()
    shifted = ~in_step & in_run
    if shifted.any() or (~in_step).mean() > _MAX_STRAY_SHARE:
        first = (shifted if shifted.any() else ~in_step).argmax()
        raise InputError(
            f"{source}, row {rows[order][first]}: its time falls between the file's steps of "
            f"{held[first] / 60:g} minutes, as do {(~in_step).sum() - 1} more; give even steps"
        )
    split = in_step & np.append(~in_step[1:] & (np.diff(begins) < held[:-1]), False)
    kept = np.flatnonzero(in_step[order])
    start = time - held[order] if ending else time
    return _Intervals(kept, start[kept], length[order][kept], split[order][kept])


def _lengths(begins: np.ndarray, usual: int) -> tuple[np.ndarray, np.ndarray]:
    """The step in force at each stamp, and whether the stamp is within a run of such steps."""
    gaps = np.diff(begins)
    first = np.flatnonzero(np.diff(gaps, prepend=0))
    count, size = np.diff(first, append=len(gaps)), gaps[first]
    is_step = (count >= _MIN_RUN) & (count * size >= _HOUR_S)
    is_step &= (_HOUR_S % size == 0) | ((size % _HOUR_S == 0) & (size < 24 * _HOUR_S))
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
    return np.where((length > _HOUR_S) & ~in_run, usual, length), in_run


def _spans(part: _Intervals, step: int) -> tuple[np.ndarray, np.ndarray]:
    """The start of every step that the intervals span, and the interval that each is of."""
    count = part.held // step
    of = np.repeat(np.arange(len(count)), count)
    return part.start[of] + step * (np.arange(len(of)) - (count.cumsum() - count)[of]), of


def _grid(
    time: np.ndarray, parts: list[_Intervals], step: int, ending: bool, series: int, source: str
) -> np.ndarray:
    """The steps that have a value, and the outermost that blank rows at either end stand for."""
    if max(int(part.held.sum()) for part in parts) // step * series > MAX_VALUES:
        raise InputError(f"{source}: its times by its series are over the limit of {MAX_VALUES:,}")
    grid = np.empty(0, int)
    for part in parts:
        grid = np.union1d(grid, _spans(part, step)[0])
    if (np.diff(grid) % step).any():
        raise InputError(f"{source}: its series or its parts are out of step; give even steps")
    first = time[0] - (parts[0].held[0] if ending else 0)
    end = time[-1] + (0 if ending else parts[0].held[-1])
    before, after = max(grid[0] - first, 0) // step, max(end - step - grid[-1], 0) // step
    return np.union1d(grid, [grid[0] - before * step, grid[-1] + after * step])


def _changes(part: _Intervals, rows: np.ndarray) -> dict[int, str]:
    """Each change of step in words, by the row at which it comes."""
    return {
        rows[part.kept[at + 1]]: f"{part.length[at] / 60:g} to {part.length[at + 1] / 60:g} minutes"
        for at in np.flatnonzero(np.diff(part.length))
    }


def _notes(stray: list[int], changes: dict[int, str], source: str) -> list[str]:
    def few(items: list[str]) -> str:
        more = f", and {len(items) - _SHOWN} more" if len(items) > _SHOWN else ""
        return ", ".join(items[:_SHOWN]) + more

    notes = []
    if changes:
        listed = few([f"from {change} at row {row}" for row, change in sorted(changes.items())])
        notes.append(f"{source}: its time step changes {listed}")
    if stray:
        listed = few([f"row {row}" for row in stray])
        notes.append(f"{source}: left out {len(stray)} row(s) between its time steps: {listed}")
    return notes
