"""New capacity by experiment."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from flexcep.report import style
from flexcep.report.figures.bars import annotate_bars, stack_bars
from flexcep.report.numbers.accounts import KINDS
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.palette import Palette


@style.styled()
def buildout_figure(experiments: Sequence[Experiment], palette: Palette) -> Figure:
    """A bar for each experiment, in a panel for each kind of asset that any of them builds."""
    plans = {
        each.name: each.accounts.technologies["new_mw"] for each in experiments if each.accounts
    }
    new_mw = pd.DataFrame(plans).fillna(0.0).reindex(columns=[each.name for each in experiments])
    built = new_mw.index[new_mw.sum(axis=1) > 0]
    kinds = [kind for kind in KINDS if kind in built.get_level_values("kind")] or ["generator"]
    figure = style.new_figure(1.35 + 0.28 * len(experiments))
    widths = [2 if kind == "generator" else 1 for kind in kinds]
    panels = figure.subplots(1, len(kinds), sharey=True, squeeze=False, width_ratios=widths)[0]
    handles = []
    for axes, kind, width in zip(panels, kinds, widths, strict=True):
        layers = [
            (look, new_mw.loc[kind, name].to_numpy())
            for name, look in palette.items()
            if (kind, name) in built
        ]
        drawn, ends = stack_bars(axes, layers)
        handles += drawn
        total = new_mw[new_mw.index.isin([kind], "kind")].sum().where(new_mw.columns.isin(plans))
        annotate_bars(axes, ends, total.to_numpy().round(), absent="no plan", room=0.45 / width)
        axes.set(title=KINDS[kind], xlabel="New capacity (MW)")
        style.bars_across(axes, ticks=2 * width)
    panels[0].set_yticks(range(len(experiments)), [style.short(each.name) for each in experiments])
    panels[0].set_ylim(len(experiments) - 0.5, -0.5)
    style.legend_below(figure, handles)
    return figure
