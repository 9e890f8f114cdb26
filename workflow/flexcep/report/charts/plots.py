"""The charts that are not maps. Their traces and layout are Plotly's, but for `hover`.

That has the lines of each point's hover text.
"""

from typing import Any

import numpy as np
from matplotlib.scale import SymmetricalLogTransform
from matplotlib.transforms import IdentityTransform, Transform

from flexcep.report import style, wording
from flexcep.report.charts.canvas import Chart
from flexcep.report.figures import headroom as headroom_style
from flexcep.report.figures import sites as sites_style
from flexcep.report.figures.prices import LINEAR_UP_TO, dearest_first
from flexcep.report.money import Money
from flexcep.report.numbers.accounts import Accounts
from flexcep.report.numbers.headroom import Headroom, level_name, proved_mw
from flexcep.report.numbers.sites import Ranking, rank_in_words

SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x"]
PRICE_TICKS = np.array([-1e5, -1e4, -1e3, -100, -50, 0, 50, 100, 1e3, 1e4, 1e5])
HOVERS_ALONG = 9
"""The points along an interval at which hovering finds it."""


def curtailment_plot(headroom: Headroom) -> Chart:
    traces = []
    for curve, colour, symbol in zip(
        headroom.curves, headroom_style.COLOURS, SYMBOLS, strict=False
    ):
        mw = curve.mw.dropna()
        traces.append(
            {
                "name": style.short(curve.label, 48),
                "x": (100 * mw.index).tolist(),
                "y": mw.tolist(),
                "mode": "lines+markers",
                "marker": {"color": colour, "symbol": symbol, "size": 8},
                "hover": [
                    [curve.label, f"{level_name(level)}: {proved_mw(value)} MW"]
                    for level, value in mw.items()
                ],
            }
        )
    across = {"title": {"text": headroom_style.LEVEL_LABEL}, "ticksuffix": "%"}
    up = {"title": {"text": headroom_style.MW_LABEL}, "rangemode": "tozero"}
    return _plot(traces, 420, xaxis=across, yaxis=up)


def sites_plot(ranking: Ranking, money: Money) -> Chart:
    sites, traces, listed = ranking.drawn, [], set()
    ends, edges, label = sites_style.intervals(sites, money)
    for row, site in enumerate(sites.itertuples()):
        left = "line-ns-open" if wording.known(site.lower_bound) else "triangle-left"
        right = "line-ns-open" if wording.known(site.upper_bound) else "triangle-right"
        between = HOVERS_ALONG - 2
        traces.append(
            {
                "name": site.standing,
                "legendgroup": site.standing,
                "showlegend": site.standing not in listed,
                "x": np.linspace(ends[row, 0], ends[row, 1], HOVERS_ALONG).tolist(),
                "y": [row] * HOVERS_ALONG,
                "mode": "lines+markers",
                "line": {"color": sites_style.COLOURS[site.standing], "width": 5},
                "marker": {
                    "symbol": [left, *["circle"] * between, right],
                    "size": [13, *[0] * between, 13],
                    "opacity": 1,
                    "line": {
                        "width": [2 * (left[0] == "l"), *[0] * between, 2 * (right[0] == "l")]
                    },
                },
                "hover": [_about(site, money)] * HOVERS_ALONG,
            }
        )
        listed.add(site.standing)
    shapes = []
    if (best := ranking.best) is not None and best.name in sites.index:
        low, high = ends[sites.index.get_loc(best.name)]
        band = {"type": "rect", "x0": low, "x1": high, "yref": "paper", "y0": 0, "y1": 1}
        looks = {"fillcolor": sites_style.BAND, "line": {"width": 0}, "layer": "below"}
        shapes.append(band | looks | {"showlegend": True, "name": sites_style.BAND_LABEL})
    rows = {
        "tickvals": list(range(len(sites))),
        "ticktext": sites_style.row_labels(sites),
        "range": [len(sites) - 0.4, -0.6],
        "showgrid": False,
        "fixedrange": True,
    }
    room = 0.02 * np.ptp(edges) * np.array([-1, 1])  # For the arrows.
    across = {"title": {"text": label}, "range": (edges + room).tolist()}
    return _plot(traces, 140 + 26 * len(sites), xaxis=across, yaxis=rows, shapes=shapes)


def price_plot(accounts: Accounts, money: Money) -> Chart:
    prices = dearest_first(accounts.hourly_prices, money.prices).dropna()
    unit = f"{money.prices.name}/MWh"
    hours = [0.0, *prices["hours"].cumsum().round(2)]
    up: Chart = {"title": {"text": f"Price ({unit})"}}
    axis: Transform = IdentityTransform()
    if prices[["lowest", "highest"]].abs().max(axis=None) > LINEAR_UP_TO:
        axis = SymmetricalLogTransform(10, linthresh=100, linscale=1)
        up = {
            "title": {"text": f"Price ({unit}, logarithmic beyond 100)"},
            "tickvals": axis.transform(PRICE_TICKS[:, None])[:, 0].tolist(),
            "ticktext": [wording.number(tick) for tick in PRICE_TICKS],
        }

    def steps(column: str, **looks: Any) -> Chart:
        values = axis.transform(prices[[column]].to_numpy())[:, 0].round(2).tolist()
        return {"x": hours, "y": values + values[-1:], "mode": "lines", **looks}

    edge = {"line": {"width": 0, "shape": "hv"}, "hoverinfo": "skip", "legendgroup": "range"}
    line = {"color": style.ACCENT, "shape": "hv"}
    hover = [[f"{wording.figures(price)} {unit}"] for price in prices["mean"]]
    traces = [
        steps("lowest", showlegend=False, **edge),
        steps("highest", name="Range over buses", fill="tonexty", fillcolor="#cfe2f1", **edge),
        steps("mean", name="Mean, weighted by demand", line=line, hover=hover + hover[-1:]),
    ]
    across = {"title": {"text": "Hours a year, dearest first"}}
    return _plot(traces, 380, xaxis=across, yaxis=up)


def _plot(traces: list[Chart], height: int, **layout: Any) -> Chart:
    return {"type": "plot", "traces": traces, "layout": layout, "height": height}


def _about(site: Any, money: Money) -> list[str]:
    extra = money.between(site.extra_cost_low, site.extra_cost_high)
    return [
        site.place,
        f"Rank: {rank_in_words(site.rank, site.ties)}",
        f"Cost a year: {money.between(site.lower_bound, site.upper_bound)}",
        f"Above the best: {extra}",
        *([f"Tied with {wording.listing(site.ties, 3)}"] if site.ties else []),
    ]
