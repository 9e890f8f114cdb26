"""What the representative days promised, beside what the whole year gives."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from flexcep.report import style, wording
from flexcep.report.figures.bars import annotate_bars, swatch
from flexcep.report.figures.outcomes import MOST_LIMITS
from flexcep.report.names import Names
from flexcep.report.palette import Look
from flexcep.study.year import Totals

LOOKS = [
    Look("Promised by the chosen days", "#aeb9c7"),
    Look("That plan on all days", "#44546a"),
    Look("Whole-year plan", style.ACCENT),
]


@style.styled()
def year_figure(plans: Mapping[str, Sequence[Totals | None]], names: Names) -> Figure:
    """Each plan has its totals in the order of `LOOKS`, and None for those that are not known."""
    bars = [
        (look, side)
        for sides in plans.values()
        for look, side in zip(LOOKS, sides, strict=True)
        if side
    ]
    totals = [side for _, side in bars]
    limits = list(dict.fromkeys(name for side in totals for name in side.limits))[:MOST_LIMITS]
    quantities = [
        ("Cost", names.money.costs.name, [side.cost / names.money.costs.size for side in totals]),
        *(
            (names.limit(n), names.unit(n), [side.limits.get(n, np.nan) for side in totals])
            for n in limits
        ),
        ("Unserved energy", "MWh", [side.unserved_mwh for side in totals]),
    ]
    counts = np.array([sum(side is not None for side in sides) for sides in plans.values()])
    rows = np.arange(len(bars)) + 0.6 * np.repeat(np.arange(len(plans)), counts)
    figure, panels = style.panels(len(quantities), 3, 0.75 + 0.135 * (rows[-1] + 1.6), sharey=True)
    for axes, (title, unit, numbers) in zip(panels, quantities, strict=True):
        divisor, word = wording.scale(np.nanmax(np.abs(numbers)))
        values = np.round(numbers, 1) / divisor
        axes.barh(rows, np.nan_to_num(values), 0.94, color=[look.colour for look, _ in bars])
        annotate_bars(axes, np.fmax(values, 0), values, rows=rows)
        axes.set(title=style.short(title), xlabel=f"{word}{style.short(unit, 14)} a year")
        style.bars_across(axes, ticks=3)
    middles = [own.mean() for own in np.split(rows, counts.cumsum()[:-1])]
    panels[0].set_yticks(middles, [style.short(label) for label in plans])
    panels[0].set_ylim(rows[-1] + 0.8, -0.8)
    drawn = {look for look, _ in bars}
    style.legend_below(figure, [swatch(look) for look in LOOKS if look in drawn])
    return figure
