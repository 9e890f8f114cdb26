"""Nodal prices, over the network and over the hours."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from flexcep.report import style
from flexcep.report.figures.network import MOST_NAMED_BUSES, draw_network
from flexcep.report.money import Money, Unit
from flexcep.report.numbers.accounts import Accounts

LINEAR_UP_TO = 1000.0
"""A few hours of scarcity above this price would flatten all others on a linear axis."""
MOST_STEPS = 700
"""About as many as the panel has pixels."""


@style.styled()
def price_figure(accounts: Accounts, positions: pd.DataFrame, money: Money) -> Figure:
    unit = money.prices
    figure = style.new_figure(3.5)
    places, hours = figure.subplots(1, 2)

    draw_network(places, accounts.branches, positions)
    mean = accounts.bus_prices["mean"].sort_values() / unit.size
    dots = places.scatter(
        *positions.loc[mean.index].to_numpy().T,
        c=mean,
        s=45 if len(mean) <= MOST_NAMED_BUSES else 10,
        cmap="viridis",
        vmin=np.floor(mean.min()),  # Whole units, so that rounding noise is not coloured.
        vmax=np.floor(mean.max()) + 1,
        edgecolors="white",
        linewidths=0.3,
        zorder=3,
    )
    bar = figure.colorbar(dots, shrink=0.8, aspect=28, format=style.plain_numbers())
    bar.set_label(f"Mean price ({unit.name}/MWh)")
    bar.outline.set_visible(False)
    places.set_title("By bus")

    prices = dearest_first(accounts.hourly_prices, unit)
    edges = np.r_[0, prices["hours"].cumsum()]
    spread = {"baseline": prices["lowest"], "fill": True, "color": "#cfe2f1"}
    hours.stairs(prices["highest"], edges, label="Range over buses", **spread)
    line = {"baseline": None, "color": style.ACCENT, "linewidth": 1.3}
    hours.stairs(prices["mean"], edges, label="Mean, weighted by demand", **line)
    hours.set(
        title="By hour, dearest first", xlabel="Hours a year", ylabel=f"Price ({unit.name}/MWh)"
    )
    hours.locator_params(axis="x", nbins=5)
    hours.use_sticky_edges = False
    hours.margins(x=0.01)
    if prices[["lowest", "highest"]].abs().max(axis=None) > LINEAR_UP_TO:
        hours.set_yscale("symlog", linthresh=100, linscale=1)
        hours.yaxis.set_minor_locator(NullLocator())
        hours.set_ylabel(f"Price ({unit.name}/MWh, logarithmic beyond 100)")
    for axis in (hours.xaxis, hours.yaxis):
        axis.set_major_formatter(style.plain_numbers())
    style.legend_below(figure, hours.get_legend_handles_labels()[0])
    return figure


def dearest_first(prices: pd.DataFrame, unit: Unit) -> pd.DataFrame:
    """The periods by price. Of very many, neighbours are merged, and each step shows its top."""
    prices = prices.sort_values("mean", ascending=False)
    prices[["mean", "lowest", "highest"]] /= unit.size
    if len(prices) <= MOST_STEPS:
        return prices
    steps = prices.groupby(np.arange(len(prices)) * MOST_STEPS // len(prices))
    return steps.agg({"hours": "sum", "mean": "max", "lowest": "min", "highest": "max"})
