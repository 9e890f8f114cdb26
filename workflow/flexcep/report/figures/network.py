"""Maps: what a plan builds and where, its congestion, and its nodal prices."""

from itertools import product

import numpy as np
import pandas as pd
from matplotlib import colormaps, patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from flexcep.report import style
from flexcep.report.figures.bars import swatch
from flexcep.report.numbers.accounts import BETWEEN_BUSES, Accounts
from flexcep.report.palette import Palette

MOST_NAMED_BUSES = 40
"""In a larger network only the largest sites are named."""
SHORT_SHARE = 0.02
"""A branch shorter than this share of the map's width is hidden by its buses."""
HEAT = ListedColormap(colormaps["inferno_r"](np.linspace(0.15, 0.9, 64)))
SQUARE: style.Keywords = {"ls": "", "marker": "s", "ms": 7, "mew": 0.7, "mec": style.INK}
DIAMOND: style.Keywords = {"marker": "D", "ms": 4.5, "mec": "white", "mew": 0.4}
HALO = [patheffects.withStroke(linewidth=1.6, foreground="white")]
NAME: style.Keywords = {
    "size": 6.5,
    "ha": "right",
    "va": "bottom",
    "path_effects": HALO,
    "zorder": 5,
}


@style.styled()
def network_figure(accounts: Accounts, positions: pd.DataFrame, palette: Palette) -> Figure:
    """New plants, loads and branches on the left, and congestion on the right."""
    figure = style.new_figure(4.0)
    left, right = figure.subplots(1, 2)
    branches = accounts.branches
    for axes in (left, right):
        draw_network(axes, branches, positions)
    right.set_ylabel("")

    left.set_title("What is built")
    handles = draw_additions(left, accounts.built, positions, palette)
    handles.append(Line2D([], [], color=style.FAINT, linewidth=0.8, label="Existing branch"))
    old_links = accounts.links[~accounts.links["new"]]
    handles += draw_lines(left, old_links, positions, "Existing link", color=style.MUTED, ls=":")

    hours = branches.loc[branches["congested_hours"] > 0, "congested_hours"]
    right.set_title("Congestion" if len(hours) else "No branch is congested")
    draw_hours(right, branches, hours, positions, "Time at the rating (hours a year)")
    style.legend_below(figure, handles)
    return figure


def draw_additions(
    axes: Axes, built: pd.DataFrame, positions: pd.DataFrame, palette: Palette
) -> list[Artist]:
    """The sites, branches and links of a plan, and their entries in a legend."""
    lines = built.rename(columns={"bus": "from_bus"})
    links = lines[lines["kind"] == "link"]
    return [
        *_draw_sites(axes, built[~built["kind"].isin(BETWEEN_BUSES)], positions, palette),
        *_draw_new_branches(axes, lines[lines["kind"] == "branch"], positions),
        *draw_lines(axes, links, positions, "New link", color=style.INK, ls=":"),
    ]


def draw_lines(
    axes: Axes, lines: pd.DataFrame, positions: pd.DataFrame, label: str, color: str, ls: str
) -> list[Artist]:
    if lines.empty:
        return []
    looks: style.Keywords = {"color": color, "linestyle": ls, "linewidth": 1.3}
    axes.add_collection(LineCollection(_segments(lines, positions), zorder=3.5, **looks))
    return [Line2D([], [], label=label, **looks)]


def draw_hours(
    axes: Axes, branches: pd.DataFrame, hours: pd.Series, positions: pd.DataFrame, label: str
) -> None:
    """Colour some branches by their hours, and name the buses of a small network."""
    if len(hours := hours.sort_values()):
        looks = {"array": hours, "cmap": HEAT, "norm": Normalize(0, hours.max()), "zorder": 3}
        segments = _segments(branches.loc[hours.index], positions)
        lines = LineCollection(segments, linewidths=2.2, capstyle="round", **looks)
        axes.add_collection(lines)
        x, y = np.mean(segments, axis=1).T
        axes.scatter(x, y, s=14, c=lines.to_rgba(hours), linewidths=0, zorder=3)
        bar = axes.figure.colorbar(lines, shrink=0.6, aspect=28, format=style.plain_numbers())
        bar.set_label(label)
        bar.outline.set_visible(False)
    if len(positions) <= MOST_NAMED_BUSES:
        name_buses(axes, positions, pd.Series(2.0, positions.index))


def draw_network(axes: Axes, branches: pd.DataFrame, positions: pd.DataFrame) -> None:
    """The faint network that lies under every map."""
    small = len(positions) <= MOST_NAMED_BUSES
    lines = _segments(branches, positions)
    axes.add_collection(LineCollection(lines, colors=style.FAINT, linewidths=0.9 if small else 0.5))
    x, y = positions.to_numpy().T
    axes.scatter(x, y, s=7 if small else 1, c=style.MUTED, linewidths=0, zorder=2)
    axes.margins(0.1)
    axes.grid(False)
    if "latitude" in positions:
        stretch = 1 / max(np.cos(np.radians(positions["latitude"].mean())), 0.1)
        axes.set_aspect(stretch, adjustable="datalim")
        axes.set(xlabel="Longitude", ylabel="Latitude")
        for axis, sides in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(
                FuncFormatter(lambda x, _, s=sides: f"{abs(x):g}°{s[int(x < 0)]}")
            )
    else:
        axes.set(xticks=[], yticks=[], xlabel="Schematic, not to scale")
        axes.spines[:].set_visible(False)


def _segments(branches: pd.DataFrame, positions: pd.DataFrame) -> list[np.ndarray]:
    ends = [positions.loc[branches[end]].to_numpy() for end in ("from_bus", "to_bus")]
    return list(np.stack(ends, axis=1))


def _draw_new_branches(axes: Axes, new: pd.DataFrame, positions: pd.DataFrame) -> list[Artist]:
    """A line for each, and a diamond where that would be too short to see."""
    if new.empty:
        return []
    segments = np.array(_segments(new, positions))
    axes.add_collection(LineCollection(list(segments), colors=style.INK, linewidths=1.3, zorder=2))
    lengths = np.ptp(segments, axis=1).max(axis=1)
    places = segments[lengths <= SHORT_SHARE * np.ptp(positions.to_numpy(), axis=0).max()][:, 0]
    diamond = DIAMOND if len(places) else {}
    size: style.Keywords = {} if len(positions) <= MOST_NAMED_BUSES else {"ms": 2.8}
    axes.plot(*places.T, ls="", color=style.INK, zorder=4.5, **diamond | size)
    return [Line2D([], [], color=style.INK, label="New branch", **diamond)]


def _draw_sites(
    axes: Axes, built: pd.DataFrame, positions: pd.DataFrame, palette: Palette
) -> list[Artist]:
    """A pie of plants and a square for each large load, all with area in proportion to MW."""
    if built.empty:
        return []
    # The buses of one substation share a position, and so a marker.
    site = positions.index.to_series().groupby([positions[c] for c in positions]).transform("first")
    built = built.assign(site=built["bus"].map(site), is_load=built["kind"] == "large_load")
    totals = built.groupby(["is_load", "site"])["mw"].sum()
    widest = 26.0 if len(positions) <= MOST_NAMED_BUSES else 20.0
    points_per_root_mw = widest / np.sqrt(totals.max())
    reach = pd.Series(2.0, positions.index)
    drawn: dict[tuple[bool, str], Artist] = {}

    for (is_load, bus), total_mw in totals.sort_values(ascending=False).items():
        here = built[(built["site"] == bus) & (built["is_load"] == is_load)]
        mw = here.groupby("technology")["mw"].sum()
        mw = mw[[name for name in palette if name in mw]]
        width = max(points_per_root_mw * np.sqrt(total_mw), 3.0)
        reach[bus] = max(reach[bus], width / 2)
        x, y = positions.loc[bus]
        edges = np.r_[0, mw.cumsum() / total_mw]
        for name, start, end in zip(mw.index, edges, edges[1:], strict=False):
            look = palette[name]
            shape = _slab(start, end, (False, bus) in totals) if is_load else _wedge(start, end)
            outline = {"edgecolor": style.INK, "linewidth": 0.7} if is_load else {"linewidth": 0.3}
            marker = axes.scatter(x, y, s=width**2, zorder=4, **look.fill | outline)
            marker.set_paths([shape])
            label = style.short(look.label, 28)
            drawn[is_load, name] = (
                Line2D([], [], mfc=look.colour, label=label, **SQUARE) if is_load else swatch(look)
            )

    largest = (
        totals.groupby("site").sum().nlargest(len(reach) if len(reach) <= MOST_NAMED_BUSES else 8)
    )
    name_buses(axes, positions, reach[largest.index])
    step = 10 ** np.floor(np.log10(totals.max()))
    key_mw = step * max(factor for factor in (1, 2, 5) if factor * step <= totals.max())
    key = Line2D([], [], ls="", marker="o", ms=points_per_root_mw * np.sqrt(key_mw), mew=0.6)
    key.set(markerfacecolor="none", markeredgecolor=style.MUTED)
    axes.legend([key], [f"{key_mw:,g} MW"], loc="best", borderpad=1.1, handletextpad=1.3)
    return [drawn[each] for each in product((False, True), palette) if each in drawn]


def _wedge(start: float, end: float) -> Path:
    """A share of a circle of diameter 1, clockwise from the top."""
    path = (
        Path.unit_circle() if end - start > 0.9999 else Path.wedge(90 - 360 * end, 90 - 360 * start)
    )
    return Path(np.asarray(path.vertices) / 2, path.codes)


def _slab(start: float, end: float, aside: bool) -> Path:
    """A share of a square with that circle's area. Set `aside`, its corner is at the bus."""
    corners = np.array([(0, -start), (1, -start), (1, -end), (0, -end), (0, -start)])
    return Path((corners + (0 if aside else (-0.5, 0.5))) * np.sqrt(np.pi) / 2, closed=True)


def name_buses(axes: Axes, positions: pd.DataFrame, reach: pd.Series) -> None:
    """Name buses, `reach` points away from each, skipping any that would cover an earlier name."""
    scaled = (positions - positions.min()) / max(np.ptp(positions.to_numpy(), axis=0).max(), 1e-9)
    named: list[str] = []
    for bus, points in reach.items():
        if named and (scaled.loc[named] - scaled.loc[bus]).abs().max(axis=1).min() < 0.035:
            continue
        named.append(bus)
        offset: style.Keywords = {
            "xytext": (-0.7 * points, 0.7 * points),
            "textcoords": "offset points",
        }
        axes.annotate(style.short(bus, 14), positions.loc[bus], in_layout=False, **offset, **NAME)
