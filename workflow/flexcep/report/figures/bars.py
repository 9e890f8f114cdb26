"""Stacked bars with a row for each experiment."""

from collections.abc import Iterable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from flexcep.report import style, wording
from flexcep.report.palette import Look


def swatch(look: Look) -> Patch:
    return Patch(label=style.short(look.label, 28), **look.fill)


def stack_bars(
    axes: Axes, layers: Iterable[tuple[Look, np.ndarray]]
) -> tuple[list[Artist], np.ndarray]:
    """Stack positive values rightwards and negative ones leftwards.

    Returns the legend's entries and the right end of each row.
    """
    handles: list[Artist] = []
    left = right = np.zeros(1)
    for look, values in layers:
        sizes = np.nan_to_num(values)
        if np.abs(sizes).max() > 1e-6:
            axes.barh(range(len(sizes)), sizes, 0.66, np.where(sizes < 0, left, right), **look.fill)
            handles.append(swatch(look))
            left, right = left + sizes.clip(max=0), right + sizes.clip(min=0)
    return handles, right


def annotate_bars(
    axes: Axes,
    ends: np.ndarray,
    values: np.ndarray,
    prefix: str = "",
    absent: str = wording.UNKNOWN,
    room: float = 0.3,
    rows: np.ndarray | None = None,
) -> None:
    """Write each row's value at its end, and widen the panel by a share `room` to hold them."""
    rows = np.arange(len(values)) if rows is None else rows
    for row, end, value in np.broadcast(rows, ends, values):
        text = prefix + wording.figures(value) if wording.known(value) else absent
        offset: style.Keywords = {"xytext": (4, 0), "textcoords": "offset points"}
        axes.annotate(text, (end, row), va="center", size=7, in_layout=False, **offset)
    lowest = min(axes.dataLim.x0, 0)
    span = np.max(ends) - lowest or 1.0
    axes.set_xlim(1.05 * lowest, lowest + span * (1 + room + 0.04 * len(prefix)))
