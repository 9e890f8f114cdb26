"""Cost, each limited quantity such as CO2, and unserved energy, by experiment."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flexcep.report import style, wording
from flexcep.report.figures.bars import annotate_bars, stack_bars
from flexcep.report.figures.dispatch import LOSSES
from flexcep.report.money import Unit
from flexcep.report.names import Names
from flexcep.report.numbers.experiment import Experiment, used_quantities
from flexcep.report.palette import Look

MOST_LIMITS = 4
COSTS = [
    Look("Investment", "#44546a"),
    Look("Operation", "#aeb9c7"),
    Look("Penalties", "#aeb9c7", "////"),
]
SHORTFALL = Look("Tier shortfall", "#6b1511", "////")


@style.styled()
def outcomes_figure(experiments: Sequence[Experiment], names: Names) -> Figure:
    limits = used_quantities(experiments)[:MOST_LIMITS]
    count = 2 + len(limits)
    figure, panels = style.panels(count, 3, 1.25 + 0.3 * len(experiments), sharey=True)
    handles = _costs(panels[0], experiments, names.money.costs)
    for axes, limit in zip(panels[1:], limits, strict=False):
        handles += _limit(axes, experiments, limit, names)
    handles += _unserved(panels[-1], experiments)
    for axes in panels:
        style.bars_across(axes, ticks=3)
    panels[0].set_yticks(range(len(experiments)), [style.short(each.name) for each in experiments])
    panels[0].set_ylim(len(experiments) - 0.5, -0.5)
    style.legend_below(figure, handles)
    return figure


def _values(experiments: Sequence[Experiment], key: str) -> np.ndarray:
    return np.array([each.value(key) for each in experiments])


def _costs(axes: Axes, experiments: Sequence[Experiment], unit: Unit) -> list[Artist]:
    cost = np.array([each.cost for each in experiments])
    divisor, word = wording.scale(np.nanmax(np.abs(cost)) / unit.size)
    divisor *= unit.size
    investment, operation = (
        _values(experiments, f"{part}_cost") for part in ("investment", "operating")
    )
    parts = np.array([investment, operation, cost - investment - operation]) / divisor
    handles, ends = stack_bars(axes, zip(COSTS, parts, strict=True))
    annotate_bars(axes, ends, cost / divisor, absent="no plan")
    axes.set(title="Cost", xlabel=f"{word}{unit.name} a year")
    return handles


def _limit(axes: Axes, experiments: Sequence[Experiment], limit: str, names: Names) -> list[Artist]:
    """What each technology adds or takes away, the net value and the target."""
    parts = pd.DataFrame([dict(each.uses.get(limit, {})) for each in experiments]).fillna(0.0)
    net = np.array([each.net_use(limit) for each in experiments]).round(1)
    most = np.array([each.limits.get(limit, {}).get("max_per_year") for each in experiments], float)
    largest = parts.abs().sum(axis=1).max()
    divisor, word = wording.scale(largest)
    layers = [
        (look, parts[name].to_numpy() / divisor)
        for name, look in names.palette.items()
        if name in parts
    ]
    handles, ends = stack_bars(axes, layers)
    rows = np.arange(len(experiments))
    most[np.abs(most) > 3 * largest] = np.nan  # A target far out of reach would flatten the bars.
    if np.isfinite(most).any():
        handles += axes.plot(most / divisor, rows, "|", ms=19, mew=1.2, c=style.INK, label="Limit")
    looks: style.Keywords = {"ms": 4.5, "mfc": "white", "mec": style.INK, "label": "Net"}
    handles += axes.plot(net / divisor, rows, "D", clip_on=False, zorder=5, **looks)
    annotate_bars(axes, np.fmax(ends, most / divisor), net / divisor, prefix=" net ")
    axes.set(
        title=style.short(names.limit(limit)),
        xlabel=f"{word}{style.short(names.unit(limit), 14)} a year",
    )
    return handles


def _unserved(axes: Axes, experiments: Sequence[Experiment]) -> list[Artist]:
    total, shed = (_values(experiments, key).round(1) for key in ("unserved_mwh", "shed_mwh"))
    divisor, word = wording.scale(np.nanmax(total))
    layers = [(LOSSES["shed"], shed / divisor), (SHORTFALL, (total - shed) / divisor)]
    handles, ends = stack_bars(axes, layers)
    annotate_bars(axes, ends, total / divisor)
    axes.set(title="Unserved energy", xlabel=f"{word}MWh a year")
    return handles
