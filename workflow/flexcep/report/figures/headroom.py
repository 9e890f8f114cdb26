"""Headroom: a map for each level of curtailment, and its growth at the best buses."""

import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from flexcep.report import style
from flexcep.report.figures.network import MOST_NAMED_BUSES, draw_network, name_buses
from flexcep.report.numbers.headroom import Headroom, level_name

SCALE, MW_LABEL = "viridis_r", "Headroom (MW)"
LEVEL_LABEL = "Share of the new load's energy that may be curtailed"
COLOURS = ["#0065ad", "#d2581d", "#169564", "#a1025b", "#e79e00", "#6fc5fd", "#2d2a24"]
MARKERS = "osD^vPX"
NAMED_IN_LARGE_NETWORKS = 5


def top_of_scale(headroom: Headroom) -> float:
    """All levels share one scale of colours, so that they can be compared."""
    return max(float(headroom.table["mw"].max()), 1.0)


@style.styled()
def headroom_figure(headroom: Headroom, positions: pd.DataFrame) -> Figure:
    levels, small = headroom.levels, len(positions) <= MOST_NAMED_BUSES
    figure, panels = style.panels(len(levels), 2, 4.2 if len(levels) == 1 else 2.9)
    looks: style.Keywords = {
        "s": 50 if small else 12 if len(headroom.mw) <= 600 else 5,
        "cmap": SCALE,
        "norm": Normalize(0, top_of_scale(headroom)),
        "edgecolors": style.MUTED,
        "linewidths": 0.3 if small else 0.1,
    }
    for axes, (level, rows) in zip(panels, levels.items(), strict=True):
        draw_network(axes, headroom.branches, positions)
        mw = rows["mw"].iloc[::-1]  # The largest on top.
        x, y = positions.loc[mw.index].to_numpy().T
        dots = axes.scatter(x, y, c=mw, zorder=3, **looks)
        named = rows.index if small else rows.index[:NAMED_IN_LARGE_NETWORKS]
        name_buses(axes, positions, pd.Series(4.0 if small else 2.0, named))
        axes.set_title(level_name(level))
        if "latitude" in positions:
            axes.set(xlabel="", ylabel="")
    bar = figure.colorbar(dots, ax=panels, shrink=0.6, aspect=30, format=style.plain_numbers())
    bar.set_label(MW_LABEL)
    bar.outline.set_visible(False)
    return figure


@style.styled()
def curtailment_figure(headroom: Headroom) -> Figure:
    figure = style.new_figure(3.4)
    axes = figure.subplots()
    for curve, colour, marker in zip(headroom.curves, COLOURS, MARKERS, strict=False):
        looks: style.Keywords = {"color": colour, "marker": marker, "clip_on": False}
        axes.plot(100 * curve.mw.index, curve.mw, label=style.short(curve.label, 48), **looks)
    axes.set(xlabel=LEVEL_LABEL, ylabel=MW_LABEL, ylim=(0, 1.05 * top_of_scale(headroom)))
    axes.xaxis.set_major_formatter(style.plain_numbers("%"))
    axes.yaxis.set_major_formatter(style.plain_numbers())
    style.legend_below(figure, axes.get_lines())
    return figure
