"""Gap against time, for a study's report and for the benchmark."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator

from flexcep.report import style

FLOOR_PERCENT = 0.01
"""Smaller gaps are drawn here, since a logarithmic axis has no zero."""
CEILING_PERCENT = 100.0
EARLIEST_SECONDS = 0.1
COLOURS = ["#0065ad", "#d2581d", "#169564", "#2d2a24", "#b47dc6", "#e79e00", "#6fc5fd"]
DASHES = ["-", "--", "-.", ":"]
MARKERS = "osD^v"


def gaps(progress: pd.DataFrame | None) -> pd.Series:
    """The gap as a fraction, by seconds, from when both bounds are known."""
    if progress is None or progress.empty:
        return pd.Series(dtype=float)
    bounds = progress.set_index("seconds")[["lower_bound", "upper_bound"]].astype(float)
    lower, upper = (bounds[np.isfinite(bounds).all(axis=1)][name] for name in bounds)
    return ((upper - lower) / upper.abs()).where(upper > lower, 0.0)


@style.styled()
def gap_figure(cases: Mapping[str, Mapping[str, pd.DataFrame | None]]) -> Figure:
    """A panel for each case, and a line for each labelled progress table of that case."""
    labels = dict.fromkeys(label for runs in cases.values() for label in runs)
    looks: dict[str, style.Keywords] = {
        label: {"color": colour, "linestyle": dash, "marker": marker, "label": style.short(label)}
        for label, colour, dash, marker in zip(
            labels, cycle(COLOURS), cycle(DASHES), cycle(MARKERS)
        )
    }
    figure, panels = style.panels(max(len(cases), 1), 2 if len(cases) == 4 else 3, 1.9, sharey=True)
    lowest = 1.0
    for axes, (name, runs) in zip(panels, cases.items(), strict=False):
        curves = {label: gaps(progress) for label, progress in runs.items()}
        drawn = {label: curve for label, curve in curves.items() if len(curve)}
        first, last = np.inf, 0.0
        for label, curve in drawn.items():
            seconds = np.maximum(curve.index, EARLIEST_SECONDS)
            percent = np.clip(100 * curve.to_numpy(), FLOOR_PERCENT, CEILING_PERCENT)
            axes.step(seconds, percent, where="post", markevery=[-1], **looks[label])
            first, last = min(first, seconds.min()), max(last, seconds.max())
            lowest = min(lowest, percent.min())
        if absent := [label for label in curves if label not in drawn]:
            note = style.short("gap unknown: " + ", ".join(absent), 34, lines=2)
            axes.annotate(note, (0.03, 0.03), xycoords="axes fraction", color=style.MUTED, size=7)
        first, last = (min(first, last / 4) / 1.2, last * 1.3) if drawn else (1, 100)
        axes.set(xscale="log", yscale="log", xlim=(first, last), xlabel="Time (s)")
        axes.set_title(style.short(name, 28))
        axes.axhline(1, color=style.MUTED, linewidth=0.7, linestyle=":")
        steps = (1, 2, 5) if last < 50 * first else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=steps, numticks=20))
        axes.yaxis.set_major_locator(LogLocator(numticks=20))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(style.plain_numbers())
            axis.set_minor_locator(NullLocator())
        if axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            axes.set_ylabel("Gap (%)")
    panels[0].set_ylim(min(lowest, 0.1) / 1.5, 1.5 * CEILING_PERCENT)
    style.legend_below(figure, [Line2D([], [], **look) for look in looks.values()])
    return figure
