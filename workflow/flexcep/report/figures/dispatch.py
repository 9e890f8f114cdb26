"""How the system is run: one plan over its days, and several plans on one day."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from flexcep.report import style
from flexcep.report.figures.bars import swatch
from flexcep.report.numbers.accounts import NEGLIGIBLE_MW, Accounts
from flexcep.report.palette import Look, Palette

MOST_DAYS = 28
"""Of more days, those with the highest net load are drawn."""
DAYS_ACROSS = 7
MOST_STEPS = 400
"""A series of more days than this is drawn by the week, or by several."""
LOSSES = {
    "shed": Look("Load shed", "#e8000b", "xxxxxx"),
    "spill": Look("Spilled", "#5d6875", "xxxxxx"),
    "link_loss": Look("Lost in links", "#999999", "//////"),
    "injection": Look("Injected by hooks", "#44546a", "......"),
    "withdrawal": Look("Drawn by hooks", "#aeb9c7", "......"),
}


@style.styled()
def days_figure(accounts: Accounts, palette: Palette) -> Figure:
    """The days side by side, a week to a row."""
    peaks = accounts.peak_net_load_mw
    days = peaks.index[peaks.index.isin(peaks.nlargest(MOST_DAYS).index)]
    rows = np.array_split(days.to_numpy(), -(-len(days) // DAYS_ACROSS))
    figure, panels = style.panels(len(rows), 1, 2.7 if len(rows) == 1 else 1.75, sharey=True)
    weights = accounts.hourly_prices["hours"].groupby("day").sum() / 24
    periods = len(accounts.balance) // len(peaks)
    day_hours = periods * accounts.period_hours
    handles = []
    for axes, row in zip(panels, rows, strict=True):
        balance = accounts.balance.loc[row]
        handles += _stack(axes, balance, palette, accounts.period_hours)
        starts = np.arange(len(row)) * day_hours
        for start in starts[1:]:
            axes.axvline(start, color="white", linewidth=2, zorder=3)
        labels = [f"{style.short(day, 14)}\n{weights[day]:.3g} d a year" for day in row]
        axes.set_xticks(starts + day_hours / 2, labels)
        axes.tick_params(axis="x", length=0)
        axes.set(xlim=(0, len(rows[0]) * day_hours), ylabel="Power (MW)")
    panels[-1].set_xlabel(
        f"Day ({day_hours:g} hours each), and the days of the year that it stands for"
    )
    style.legend_below(figure, _in_order(handles, palette))
    return figure


@style.styled()
def series_figure(accounts: Accounts, palette: Palette) -> Figure:
    """Every day of a series as daily or weekly means, and its hardest week period by period."""
    days = accounts.peak_net_load_mw.index
    figure, (whole, week) = style.panels(2, 1, 2.2)

    span = 1 if len(days) <= MOST_STEPS else 7 * -(-len(days) // (7 * MOST_STEPS))
    periods = len(accounts.balance) // len(days)
    means = accounts.balance.groupby(np.arange(len(accounts.balance)) // (span * periods)).mean()
    handles = _stack(whole, means, palette, span, line_width=0.6)
    whole.set_xticks(*_calendar_ticks(days))
    whole.set(xlim=(0, len(days)), title=f"Mean of each {'day' if span == 1 else f'{span} days'}")

    hardest = int(accounts.peak_net_load_mw.argmax())
    first = max(min(hardest - DAYS_ACROSS // 2, len(days) - DAYS_ACROSS), 0)
    shown = days[first : first + DAYS_ACROSS]
    handles += _stack(week, accounts.balance.loc[shown], palette, 1 / periods)
    for midnight in range(1, len(shown)):
        week.axvline(midnight, color="white", linewidth=0.6, zorder=3)
    week.set_xticks(np.arange(len(shown)) + 0.5, [style.short(day, 14) for day in shown])
    week.tick_params(axis="x", length=0)
    week.set(xlim=(0, len(shown)), title="The week of the highest net load")
    for axes in (whole, week):
        axes.set_ylabel("Power (MW)")
    style.legend_below(figure, _in_order(handles, palette))
    return figure


def _calendar_ticks(days: pd.Index) -> tuple[np.ndarray, list[str]]:
    """Where months or, in a long series, years begin among days that are named by their dates."""
    names = days.str[: len("2020-01") if len(days) <= 2 * MOST_STEPS else len("2020")]
    starts = np.flatnonzero(~names.duplicated())
    starts = starts[np.diff(starts, append=len(days)) >= min(len(days) / 14, 28)]  # Room to label.
    starts = starts[:: max(-(-len(starts) // 12), 1)]
    return starts, list(names[starts])


@style.styled()
def one_day_figure(plans: Mapping[str, Accounts], day: str, palette: Palette) -> Figure:
    """One day under each plan, with what the large loads draw underneath on a scale of its own."""
    has_loads = any(
        len(_layers(a.balance.loc[[day]], ["large_load"], palette)) for a in plans.values()
    )
    figure = style.new_figure(4.3 if has_loads else 3.2)
    heights = [2.6, 1] if has_loads else [1]
    grid = figure.subplots(
        len(heights), len(plans), sharex=True, sharey="row", squeeze=False, height_ratios=heights
    )
    handles = []
    for column, (name, accounts) in zip(grid.T, plans.items(), strict=True):
        balance, step = accounts.balance.loc[[day]], accounts.period_hours
        handles += _stack(column[0], balance, palette, step)
        column[0].set_title(style.short(name, 72 // len(plans)))
        if has_loads:
            _pile(column[1], _layers(balance, ["large_load"], palette), step, +1)
            built_mw = accounts.built.loc[accounts.built["kind"] == "large_load", "mw"].sum()
            looks = {"color": style.MUTED, "linewidth": 0.9, "linestyle": "--"}
            handles.append(column[1].axhline(built_mw, label="Large loads' capacity", **looks))
            column[1].yaxis.set_major_formatter(style.plain_numbers())
        column[-1].set(xlim=(0, len(balance) * step), xlabel="Time of day (h)")
        column[-1].xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 3, 6, 10]))
    for axes, label in zip(grid[:, 0], ["Power (MW)", "Large loads (MW)"], strict=False):
        axes.set_ylabel(label)
    style.legend_below(figure, _in_order(handles, palette))
    return figure


def _stack(
    axes: Axes, balance: pd.DataFrame, palette: Palette, step: float, line_width: float = 0.9
) -> list[Artist]:
    """Supply above zero, and what is drawn besides ordinary demand below it."""
    supply = _layers(balance, ["generation", "discharge", "injection", "shed"], palette)
    drawn = _layers(balance, ["large_load", "charge", "withdrawal", "spill", "link_loss"], palette)
    _pile(axes, supply, step, +1)
    _pile(axes, drawn, step, -1)
    hours = np.arange(len(balance) + 1) * step
    demand = _closed(balance["demand", ""].to_numpy())
    axes.step(hours, demand, where="post", color="white", linewidth=2 * line_width)
    axes.step(hours, demand, where="post", color=style.INK, linewidth=line_width)
    axes.axhline(0, color=style.INK, linewidth=0.5)
    axes.yaxis.set_major_formatter(style.plain_numbers())
    return [
        *(swatch(look) for look, _ in supply + drawn),
        Line2D([], [], color=style.INK, linewidth=0.9, label="Ordinary demand"),
    ]


def _layers(
    balance: pd.DataFrame, roles: list[str], palette: Palette
) -> list[tuple[Look, np.ndarray]]:
    return [
        (LOSSES.get(role) or palette[name], balance[role, name].to_numpy())
        for role in roles
        for name in ([""] if role in LOSSES else palette)
        if (role, name) in balance and balance[role, name].max() > NEGLIGIBLE_MW
    ]


def _pile(axes: Axes, layers: list[tuple[Look, np.ndarray]], step: float, sign: int) -> None:
    base = np.zeros(1)
    for look, mw in layers:
        top = base + sign * _closed(mw)
        axes.fill_between(np.arange(len(top)) * step, base, top, step="post", **look.fill)
        base = top


def _closed(mw: np.ndarray) -> np.ndarray:
    """With the last period's value repeated at its end."""
    return np.r_[mw, mw[-1]]


def _in_order(handles: list[Artist], palette: Palette) -> list[Artist]:
    rank = {style.short(look.label, 28): place for place, look in enumerate(palette.values())}
    return sorted(handles, key=lambda handle: rank.get(str(handle.get_label()), len(rank)))
