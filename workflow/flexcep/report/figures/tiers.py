"""Each tier's service against its requirement."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from flexcep.report import style, wording
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.palette import Palette


@style.styled()
def tiers_figure(experiments: Sequence[Experiment], palette: Palette) -> Figure:
    """A panel for each technology, and a row for each tier in each experiment that builds it."""
    service = pd.concat(
        each.tiers_by_technology().assign(experiment=each.name) for each in experiments
    )
    groups = [(name, service[service["technology"] == name]) for name in palette]
    groups = [(name, rows) for name, rows in groups if len(rows)]
    heights = [len(rows) + 0.2 for _, rows in groups]
    figure = style.new_figure(0.85 + 0.3 * len(groups) + 0.17 * sum(heights))
    panels = figure.subplots(len(groups), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    handles = []
    for axes, (name, rows) in zip(panels, groups, strict=True):
        places = np.arange(len(rows))
        axes.barh(places, 100 * rows["served"], 0.62, **palette[name].fill)
        looks = {"marker": "|", "ms": 11, "mew": 1.8, "color": style.INK, "label": "Required"}
        handles += axes.plot(
            100 * rows["required"], places, ls="", clip_on=False, zorder=4, **looks
        )
        several = (rows["sites"] > 1).to_numpy()
        if several.any():
            looks = {"marker": "o", "mfc": "white", "mec": style.INK, "label": "Worst-served site"}
            handles += axes.plot(
                100 * rows["worst"][several],
                places[several],
                ls="",
                clip_on=False,
                zorder=5,
                **looks,
            )
        labels = []
        for place, row in enumerate(rows.itertuples()):
            band = wording.band(row.above, row.up_to)
            labels.append(f"{style.short(row.experiment)}: {band} of capacity")
            text, colour = (
                (f"{row.served:.1%}", style.INK)
                if row.met
                else (f"{row.served:.1%} missed", style.ALERT)
            )
            axes.text(102, place, text, color=colour, va="center", size=7)
        axes.set_yticks(places, labels)
        axes.set(
            title=style.short(palette[name].label, 60), ylim=(len(rows) - 0.4, -0.6), xlim=(0, 100)
        )
        style.bars_across(axes, ticks=5)
    panels[-1].set_xlabel("Energy served over the year (% of the tier's full demand)")
    style.legend_below(figure, handles)
    return figure
