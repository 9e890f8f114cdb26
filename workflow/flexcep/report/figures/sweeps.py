"""How cost, buildout and the limits move with a swept setting."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flexcep.report import style, wording
from flexcep.report.figures.bars import swatch
from flexcep.report.money import Unit
from flexcep.report.names import Names
from flexcep.report.numbers.experiment import Experiment, used_quantities

MOST_TICKS = 12


@style.styled()
def sweep_figure(setting: str, points: Mapping[str, Experiment], names: Names) -> Figure:
    """`points` are by the setting's value, as text. They are spaced evenly, in the order given."""
    experiments = list(points.values())
    limits = used_quantities(experiments)[:1]
    figure, panels = style.panels(4 if limits else 2, 2, 2.0, sharex=True)
    handles = _cost(panels[0], experiments, names.money.costs) + _capacity(
        panels[1], experiments, names
    )
    for limit in limits:
        unit = style.short(names.unit(limit), 14)
        label = style.short(names.limit(limit))
        value = np.array([each.net_use(limit) for each in experiments])
        price = np.array([each.planning_price(limit) for each in experiments])
        title = f"Planning price of {label}"
        if np.isnan(price).all():
            price = np.array([each.implied_price(limit) for each in experiments])
            title = f"Price of {label} at the fixed plan"
        divisor, word = wording.scale(np.abs(np.nan_to_num(value)).max())
        panels[2].plot((value / divisor).round(3), "o", color=style.ACCENT)
        panels[2].set(title=label, ylabel=f"{word}{unit} a year")
        panels[3].plot((price / names.money.prices.size).round(2), "o", color=style.ACCENT)
        panels[3].set(title=title, ylabel=f"{names.money.prices.name}/{unit}")
    places = range(0, len(points), -(-len(points) // MOST_TICKS))
    labels = [style.short(list(points)[place], 16) for place in places]
    crowded = len(labels) * max(map(len, labels)) > 36
    slant: style.Keywords = {"rotation": 35, "ha": "right"} if crowded else {}
    for axes in panels:
        axes.yaxis.set_major_formatter(style.plain_numbers())
    for axes in panels[-2:]:
        axes.set_xticks(places, labels, **slant)
        axes.set(xlabel=style.short(setting, 48), xlim=(-0.6, len(points) - 0.4))
    style.legend_below(figure, handles)
    return figure


def _cost(axes: Axes, experiments: list[Experiment], unit: Unit) -> list[Artist]:
    bounds = np.array([each.bounds for each in experiments]) / unit.size
    divisor, word = wording.scale(np.abs(bounds[np.isfinite(bounds)]).max())
    lower, upper = np.where(np.isfinite(bounds), bounds / divisor, np.nan).T
    axes.vlines(range(len(lower)), lower, upper, color=style.ACCENT)
    handles: list[Artist] = [
        *axes.plot(upper, "o", color=style.ACCENT, label="Best plan"),
        *axes.plot(lower, "_", color=style.ACCENT, ms=8, mew=1.3, label="Lower bound"),
    ]
    for place, each in enumerate(experiments):
        if each.best is None or each.misses:
            text = "misses a target" if each.misses else each.status.replace("_", " ")
            looks: style.Keywords = {
                "rotation": 90,
                "ha": "center",
                "size": 7,
                "color": style.ALERT,
            }
            axes.text(place, 0.04, text, transform=axes.get_xaxis_transform(), **looks)
    axes.set(title="Cost", ylabel=f"{word}{unit.name} a year")
    return handles


def _capacity(axes: Axes, experiments: list[Experiment], names: Names) -> list[Artist]:
    plans: list[dict[str, float]] = [
        each.accounts.built.groupby("technology")["mw"].sum().to_dict() if each.accounts else {}
        for each in experiments
    ]
    new_mw = pd.DataFrame(plans).fillna(0.0)
    handles: list[Artist] = []
    total = np.zeros(len(plans))
    for name, look in names.palette.items():
        if name in new_mw:
            axes.bar(range(len(plans)), new_mw[name], 0.7, bottom=total, **look.fill)
            total = total + new_mw[name].to_numpy()
            handles.append(swatch(look))
    axes.set(title="New capacity", ylabel="MW", ylim=(0, 1.05 * total.max() or 1))
    return handles
