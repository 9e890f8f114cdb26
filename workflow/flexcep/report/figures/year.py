"""What the representative days promised, beside what the full year gives."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from flexcep.report import style, wording
from flexcep.report.figures.bars import annotate_bars, swatch
from flexcep.report.figures.outcomes import MOST_LIMITS
from flexcep.report.names import Names
from flexcep.report.palette import Look
from flexcep.study.year.record import Round

LOOKS = [Look("Representative days", "#aeb9c7"), Look("Full year", "#44546a")]


@style.styled()
def year_figure(rounds: Mapping[str, Round], names: Names) -> Figure:
    totals = [side for each in rounds.values() for side in (each.promised, each.full_year)]
    limits = list(dict.fromkeys(name for side in totals for name in side.limits))[:MOST_LIMITS]
    quantities = [
        ("Cost", "$", [side.cost for side in totals]),
        *(
            (names.limit(n), names.unit(n), [side.limits.get(n, np.nan) for side in totals])
            for n in limits
        ),
        ("Unserved energy", "MWh", [side.unserved_mwh for side in totals]),
    ]
    figure, panels = style.panels(len(quantities), 3, 0.75 + 0.36 * len(rounds), sharey=True)
    middles = np.arange(len(rounds))
    rows = (middles[:, None] + [-0.19, 0.19]).ravel()
    for axes, (title, unit, numbers) in zip(panels, quantities, strict=True):
        divisor, word = wording.scale(np.nanmax(np.abs(numbers)))
        values = np.round(numbers, 1) / divisor
        axes.barh(rows, np.nan_to_num(values), 0.36, color=[look.colour for look in LOOKS])
        annotate_bars(axes, np.fmax(values, 0), values, rows=rows)
        axes.set(title=style.short(title), xlabel=f"{word}{style.short(unit, 14)} a year")
        style.bars_across(axes, ticks=3)
    panels[0].set_yticks(middles, [style.short(label) for label in rounds])
    panels[0].set_ylim(len(rounds) - 0.5, -0.5)
    style.legend_below(figure, [swatch(look) for look in LOOKS])
    return figure
