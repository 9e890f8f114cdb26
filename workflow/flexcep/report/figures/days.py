"""The representative days against the series that they stand for."""

import pandas as pd
from matplotlib.figure import Figure

from flexcep.report import style


@style.styled()
def duration_figure(curves: pd.DataFrame) -> Figure:
    """A panel for each quantity of `scenarios.accuracy.duration_curves` that is not always zero."""
    quantities = [
        item for item in curves.groupby("quantity", sort=False) if item[1]["full_mw"].any()
    ]
    figure, panels = style.panels(len(quantities), 2 if len(quantities) == 4 else 3, 1.7)
    for axes, (quantity, curve) in zip(panels, quantities, strict=True):
        share = 100 * curve["share_of_hours"]
        axes.plot(share, curve["full_mw"], color=style.FAINT, linewidth=3, label="All days")
        axes.plot(
            share, curve["days_mw"], color=style.ACCENT, linewidth=1, label="Representative days"
        )
        title = str(quantity).replace("_", " ").capitalize()
        axes.set(title=title, xlabel="Share of hours (%)", ylabel="Power (MW)", xlim=(0, 100))
        axes.yaxis.set_major_formatter(style.plain_numbers())
    style.legend_below(figure, panels[0].get_lines())
    return figure
