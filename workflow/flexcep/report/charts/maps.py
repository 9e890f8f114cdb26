"""The maps of a plan, of its prices, of its security and of headroom."""

import numpy as np
import pandas as pd
from matplotlib import colormaps

from flexcep.case.case import Case
from flexcep.report import style, wording
from flexcep.report.charts.canvas import Canvas, Chart, key, scale, view
from flexcep.report.figures import headroom as headroom_style
from flexcep.report.figures.network import HEAT, MOST_NAMED_BUSES
from flexcep.report.figures.security import DROPPED, LOST
from flexcep.report.money import Money
from flexcep.report.numbers.accounts import BETWEEN_BUSES, Accounts
from flexcep.report.numbers.headroom import Headroom, level_name, proved_mw
from flexcep.report.numbers.security import Security
from flexcep.report.palette import Palette

SQUARE_SIDE = np.sqrt(np.pi) / 2
"""Of the square with the area of a circle of diameter 1."""


def plan_map(case: Case, accounts: Accounts, positions: pd.DataFrame, palette: Palette) -> Chart:
    canvas, branches = Canvas(case, positions, _in_service(accounts)), accounts.branches
    hours = branches.loc[branches["congested_hours"] > 0, "congested_hours"]
    flows = _flows(canvas, accounts)
    built = _additions(canvas, "What is built", accounts.built, palette)
    built["line_notes"] += flows
    congestion = _hours(canvas, "Congestion", hours, "Time at the rating (hours a year)")
    return canvas.chart([built, congestion | {"line_notes": flows}], built.pop("bus_notes"))


def price_map(case: Case, accounts: Accounts, positions: pd.DataFrame, money: Money) -> Chart:
    canvas, unit = Canvas(case, positions, _in_service(accounts)), f"{money.prices.name}/MWh"
    prices = accounts.bus_prices.dropna() / money.prices.size
    mean = prices["mean"].sort_values()
    low, high = (np.floor(mean.min()), np.floor(mean.max()) + 1) if len(mean) else (0, 1)
    by_bus = view(
        "By bus",
        [canvas.at_buses(mean.index, values=mean.round(2).tolist())],
        scale=scale(f"Mean price ({unit})", colormaps["viridis"], low, high),
        bus_notes=[
            canvas.bus_note(f"{name.capitalize()} price", prices[name], unit) for name in prices
        ],
        line_notes=_flows(canvas, accounts),
    )
    return canvas.chart([by_bus])


def security_map(security: Security, positions: pd.DataFrame, palette: Palette) -> Chart:
    case, accounts, binding = security.secure.case, security.secure.accounts, security.binding
    assert case and accounts
    lines = _in_service(accounts)
    dropped = security.dropped.query("kind == 'branch'").rename(columns={"bus": "from_bus"})
    dropped = dropped.loc[~dropped.index.isin(lines.index), lines.columns]
    canvas = Canvas(case, positions, pd.concat([lines, dropped]))

    worst = binding.sort_values("hours").groupby("branch").last()
    label = "At the emergency rating (hours a year)"
    outages = _hours(canvas, "Outages that bind", worst["hours"], label)
    lost = case.outages.loc[case.outages["outage"].isin(binding["outage"]), "branch"]
    _mark(canvas, outages, pd.Index(lost), "Branch whose outage binds", LOST, "dot")
    absent = canvas.line_note("Built", pd.Series("only without outages", dropped.index))
    outages["line_notes"] = [
        absent,
        canvas.line_note("Emergency rating", worst["emergency_mw"], "MW"),
        canvas.line_note("At that rating", worst["hours"], "h a year"),
        canvas.line_note("After outage", worst["outage"]),
    ]
    if security.plain is None:
        return canvas.chart([outages])
    added = _additions(canvas, "What security adds", security.added, palette)
    _mark(canvas, added, dropped.index, "Branch no longer built", DROPPED, "dash")
    added["line_notes"].append(absent)
    return canvas.chart([added, outages])


def headroom_map(headroom: Headroom, positions: pd.DataFrame) -> Chart:
    canvas = Canvas(headroom.case, positions, headroom.branches)
    colours, top = colormaps[headroom_style.SCALE], headroom_style.top_of_scale(headroom)
    views = []
    for level, rows in headroom.levels.items():
        mw, cut = rows["mw"].iloc[::-1], rows[rows["curtailed_hours"] > 0]
        limiting = rows.loc[rows["limited_by"] == "branch", "branch"].value_counts()
        each = view(
            level_name(level),
            [canvas.at_buses(mw.index, values=mw.round(1).tolist())],
            scale=scale(headroom_style.MW_LABEL, colours, 0, top),
            key=[key("Bus without an answer", style.MUTED, "circle")] * (len(mw) < len(positions)),
            bus_notes=[
                canvas.bus_note("Headroom", mw.map(proved_mw), "MW"),
                canvas.bus_note("Limited by", rows["limit"]),
                canvas.bus_note("Curtailed", cut["curtailed_hours"], "h a year"),
                canvas.bus_note("Longest event", cut["longest_event_hours"], "h"),
                canvas.bus_note("Deepest cut", cut["deepest_cut_mw"].map(proved_mw), "MW"),
            ],
            line_notes=[canvas.line_note("Buses that it limits", limiting)],
        )
        _mark(canvas, each, limiting.index, "Branch that limits a bus", DROPPED, "solid")
        views.append(each)
    return canvas.chart(views) | {"opened": len(views) - 1}


def _in_service(accounts: Accounts) -> pd.DataFrame:
    return pd.concat([accounts.branches, accounts.links])[["from_bus", "to_bus"]]


def _flows(canvas: Canvas, accounts: Accounts) -> list[Chart]:
    hours = accounts.branches["congested_hours"]
    return [
        canvas.line_note("Highest flow", accounts.branches["peak_mw"], "MW"),
        canvas.line_note("At its rating", hours[hours > 0], "h a year"),
    ]


def _mark(canvas: Canvas, to: Chart, lines: pd.Index, label: str, colour: str, dash: str) -> None:
    """Add some lines to a view and to its key, if there are any."""
    if (layer := canvas.on_lines(lines, colour=colour, dash=dash))["at"]:
        to["layers"].append(layer)
        to.setdefault("key", []).append(key(label, colour, dash))


def _hours(canvas: Canvas, title: str, hours: pd.Series, label: str) -> Chart:
    hours = hours.reindex(canvas.lines.index).dropna()
    if hours.empty:
        return view(f"{title}: none", [])
    layer = canvas.on_lines(hours.index, values=hours.round(2).tolist())
    return view(title, [layer], scale=scale(label, HEAT, 0, hours.max() or 1))


def _additions(canvas: Canvas, title: str, built: pd.DataFrame, palette: Palette) -> Chart:
    """The technologies at a bus as rings whose areas are their MW, and the new lines."""
    is_line = built["kind"].isin(BETWEEN_BUSES)
    sites = built[~is_line].groupby(["kind", "technology", "bus"], as_index=False)["mw"].sum()
    sites = sites.assign(is_load=sites["kind"] == "large_load").sort_values(["is_load", "mw"])
    sites["within_mw"] = sites.groupby("bus")["mw"].cumsum()
    sites = sites.sort_values("within_mw", ascending=False)
    is_load, shares = sites["is_load"], sites["within_mw"] / sites["within_mw"].max()
    widest = 52 if len(canvas.positions) <= MOST_NAMED_BUSES else 32
    sizes = widest * np.sqrt(shares) * np.where(is_load, SQUARE_SIDE, 1)
    sites["symbol"] = np.where(is_load, "square", "circle")
    markers = canvas.at_buses(
        sites["bus"],
        colour=[palette[name].colour for name in sites["technology"]],
        size=sizes.fillna(0).clip(lower=5).round(1).tolist(),
        symbol=sites["symbol"].tolist(),
    )
    keys, notes = [], []
    for name, look in palette.items():
        if len(own := sites[sites["technology"] == name]):
            keys.append(key(look.label, look.colour, own["symbol"].iloc[0]))
            notes.append(
                canvas.bus_note(f"{look.label}, new", own.groupby("bus")["mw"].sum(), "MW")
            )
    new = built.loc[is_line, "mw"].map(lambda mw: wording.amount(mw, "MW"))
    line_notes = [canvas.line_note("New", new)]
    additions = view(title, [markers], key=keys, bus_notes=notes, line_notes=line_notes)
    links = canvas.lines.index.intersection(canvas.case.links.index).difference(built.index)
    _mark(
        canvas, additions, built.index[built["kind"] == "branch"], "New branch", style.INK, "solid"
    )
    _mark(canvas, additions, built.index[built["kind"] == "link"], "New link", style.INK, "dot")
    _mark(canvas, additions, links, "Existing link", style.MUTED, "dot")
    return additions
