"""One plan in each calendar year of its series."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flexcep.report import style, wording
from flexcep.report.figures.bars import swatch
from flexcep.report.figures.outcomes import MOST_LIMITS
from flexcep.report.names import Names
from flexcep.report.numbers.calendar_years import CalendarYears
from flexcep.report.palette import Look

MOST_TIERS = 6
MOST_TICKS = 6
USUAL, WORST = Look("Other years", "#8494a7"), Look("Worst year", style.ALERT)


@style.styled()
def calendar_figure(years: CalendarYears, names: Names) -> Figure:
    """A panel for operating cost, each limit, unserved energy, and each tier that may pause."""
    totals = years.totals
    limits = list(years.limits.groupby("limit", sort=False))[:MOST_LIMITS]
    service = years.service()
    pausing = [
        (key, rows)
        for key, rows in service.groupby(["technology", "tier"])
        if (rows["served"] < 0.9995).any()
    ][:MOST_TIERS]
    count = 2 + len(limits) + len(pausing)
    figure, panels = style.panels(count, 2 if count == 4 else 3, 1.75)
    colours = [(WORST if year == years.worst else USUAL).colour for year in totals.index]
    handles: list[Artist] = [swatch(WORST), swatch(USUAL)]

    def draw(axes: Axes, title: str, unit: str, values: pd.Series, mark: float = np.nan) -> None:
        divisor, word = wording.scale(values.abs().max())
        axes.bar(range(len(values)), values.round(1) / divisor, 0.66, color=colours)
        if np.isfinite(mark) and abs(mark) <= 3 * max(values.abs().max(), 1):
            looks: style.Keywords = {"color": style.INK, "linewidth": 0.9, "linestyle": "--"}
            handles.append(axes.axhline(mark / divisor, label="Asked of the mean year", **looks))
        if not values.round(1).any():
            axes.set_ylim(0, 1)
        axes.set(title=style.short(title, 32), ylabel=f"{word}{unit}")
        _label_years(axes, totals)

    costs = names.money.costs
    draw(
        panels[0],
        "Cost of operation",
        f"{costs.name} a year",
        totals["operating_cost"] / costs.size,
    )
    for axes, (name, rows) in zip(panels[1:], limits, strict=False):
        unit = f"{style.short(names.unit(str(name)), 14)} a year"
        draw(axes, names.limit(str(name)), unit, rows["value"], rows["max_per_year"].iloc[0])
    draw(panels[1 + len(limits)], "Unserved energy", "MWh a year", totals["unserved_mwh"])
    for axes, ((technology, _), rows) in zip(panels[2 + len(limits) :], pausing, strict=True):
        band = wording.band(*rows[["above", "up_to"]].iloc[0])
        title = f"{style.short(names.technology(technology), 21)}, {band}"
        draw(axes, title, "% served", 100 * rows["served"], 100 * rows["required"].iloc[0])
    style.legend_below(figure, handles)
    return figure


def _label_years(axes: Axes, totals: pd.DataFrame) -> None:
    labels = [f"{year}{'*' * partial}" for year, partial in totals["partial"].items()]
    step = -(-len(labels) // MOST_TICKS)
    axes.set_xticks(range(0, len(labels), step), labels[::step], size=6.5)
    axes.yaxis.set_major_formatter(style.plain_numbers())
