"""The interval in which the system's least cost lies with each site."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from flexcep.report import style, wording
from flexcep.report.money import Money
from flexcep.report.numbers.sites import DEARER, FIRST, TIED, Ranking, rank_in_words

COLOURS = {FIRST: style.ACCENT, TIED: style.ACCENT, DEARER: "#8b949e"}
BAND, BAND_LABEL = "#e3eef7", "Interval of the cheapest plan's site"


def intervals(sites: pd.DataFrame, money: Money) -> tuple[np.ndarray, np.ndarray, str]:
    """Each site's two ends, the edges of the axis, and its label. An open end lies at an edge."""
    bounds = sites[["lower_bound", "upper_bound"]].to_numpy() / money.costs.size
    finite = bounds[np.isfinite(bounds)]
    divisor, word = wording.scale(np.abs(finite).max())
    margin = 0.08 * np.ptp(finite) or 1e-3 * abs(finite[0]) or 1.0
    edges = np.array([finite.min() - margin, finite.max() + margin])
    label = f"Least cost of the whole system ({word}{money.costs.name} a year)"
    return np.where(np.isfinite(bounds), bounds, edges) / divisor, edges / divisor, label


def row_labels(sites: pd.DataFrame) -> list[str]:
    return [
        f"{style.short(site.place, 32)}, rank {rank_in_words(site.rank, site.ties)}"
        for site in sites.itertuples()
    ]


@style.styled()
def sites_figure(ranking: Ranking, money: Money) -> Figure:
    sites = ranking.drawn
    ends, edges, label = intervals(sites, money)
    figure = style.new_figure(1.1 + 0.22 * len(sites))
    axes = figure.subplots()
    handles: list[Line2D | Patch] = []
    for row, site in enumerate(sites.itertuples()):
        looks: style.Keywords = {"color": COLOURS[site.standing], "linewidth": 3}
        axes.plot(ends[row], [row, row], solid_capstyle="butt", **looks)
        bounds = (site.lower_bound, site.upper_bound)
        for end, bound, arrow in zip(ends[row], bounds, "<>", strict=True):
            marker = "|" if wording.known(bound) else arrow
            axes.plot(end, row, color=looks["color"], marker=marker, ms=7, mew=1.4, clip_on=False)
        handles.append(Line2D([], [], label=site.standing, **looks))
    if (best := ranking.best) is not None and best.name in sites.index:
        axes.axvspan(*ends[sites.index.get_loc(best.name)], color=BAND, zorder=0)
        handles.append(Patch(color=BAND, label=BAND_LABEL))
    axes.set_yticks(range(len(sites)), row_labels(sites))
    axes.spines["left"].set_visible(False)
    axes.set(xlim=edges, ylim=(len(sites) - 0.4, -0.6), xlabel=label)
    style.bars_across(axes, ticks=6)
    style.legend_below(figure, handles)
    return figure
