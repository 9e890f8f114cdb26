"""The interval in which each comparison's saving lies."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from flexcep.report import style, wording
from flexcep.report.money import Money
from flexcep.report.numbers.comparison import Comparison

COLOURS = {"saves": style.ACCENT, "costs more": "#d2581d", "undecided": "#8b949e"}


@style.styled()
def comparisons_figure(comparisons: Sequence[Comparison], money: Money) -> Figure:
    """A panel for each group, on a scale of its own. At least one verdict must be known."""
    by_group: dict[str, list[Comparison]] = {}
    for comparison in comparisons:
        if comparison.saving.verdict != "unknown":
            by_group.setdefault(comparison.group, []).append(comparison)
    heights = [len(rows) + 0.3 for rows in by_group.values()]
    figure = style.new_figure(0.3 + 0.65 * len(heights) + 0.34 * sum(heights))
    panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    handles = []
    for axes, (group, rows) in zip(panels, by_group.items(), strict=True):
        handles += _intervals(axes, rows, money)
        axes.set_title(style.short(group, 50))
    style.legend_below(figure, handles)
    return figure


def _intervals(axes: Axes, comparisons: list[Comparison], money: Money) -> list[Line2D]:
    ends = (
        np.array([(each.saving.low, each.saving.high) for each in comparisons]) / money.costs.size
    )
    finite = np.r_[0, ends[np.isfinite(ends)]]
    divisor, word = wording.scale(np.abs(finite).max())
    margin = 0.08 * np.ptp(finite) or 1.0
    edges = np.array([finite.min() - margin, finite.max() + margin]) / divisor
    handles = []
    for row, comparison in enumerate(comparisons):
        verdict, fair = comparison.saving.verdict, comparison.like_for_like
        label = verdict.capitalize() if fair else "Not like for like: a hard target is missed"
        colour = COLOURS[verdict] if fair else style.INK
        looks: style.Keywords = {"color": colour, "linewidth": 3 if fair else 1}
        low, high = np.clip(ends[row] / divisor, *edges)
        axes.plot([low, high], [row, row], solid_capstyle="butt", **looks)
        for end, bound, arrow in zip((low, high), ends[row], "<>", strict=True):
            marker: style.Keywords = (
                {"marker": "|", "ms": 9, "mew": 1.4}
                if np.isfinite(bound)
                else {"marker": arrow, "ms": 7}
            )
            axes.plot(end, row, color=colour, clip_on=False, **marker)
        handles.append(Line2D([], [], label=label, **looks))
    labels = [
        f"{style.short(each.title, 44)}\n{style.short(each.alternative.name, 14)} against "
        f"{style.short(each.baseline.name, 14)}, {each.over}"
        for each in comparisons
    ]
    axes.set_yticks(range(len(labels)), labels)
    axes.axvline(0, color=style.MUTED, linewidth=0.8, zorder=1)
    axes.spines["left"].set_visible(False)
    axes.set(
        xlim=edges,
        ylim=(len(labels) - 0.4, -0.6),
        xlabel=f"Saving ({word}{money.costs.name} a year)",
    )
    style.bars_across(axes, ticks=7)
    return handles
