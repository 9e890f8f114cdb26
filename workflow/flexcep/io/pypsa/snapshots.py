"""Snapshots and their weightings, as days, periods and probabilities."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.case import HOURS_PER_YEAR
from flexcep.errors import InputError
from flexcep.io.findings import Findings
from flexcep.io.pypsa.components import differ
from flexcep.io.pypsa.draft import Draft

_LONGEST_UNCUT_HOURS = 168
"""A longer horizon that is no whole number of days is still cut, where that changes nothing."""


@dataclass(frozen=True, eq=False)
class Horizon:
    """The snapshots that are kept."""

    kept: np.ndarray
    """Their positions in the network."""
    weights: pd.DataFrame
    """`objective`, `generators` and `stores`, with those of investment periods multiplied in."""
    investment_period: np.ndarray
    """Of each, or 0 in a network that has none."""
    times: pd.DatetimeIndex | None
    capital_weight: float
    """How often PyPSA's objective counts a capital cost."""
    period_hours: float = 1.0

    @property
    def to_year(self) -> float:
        """What turns PyPSA's objective into a yearly cost."""
        return HOURS_PER_YEAR / float(self.weights["objective"].sum())


def read_horizon(
    network: Any, times: pd.DatetimeIndex | None, first_period_only: bool, findings: Findings
) -> Horizon:
    weights = network.snapshot_weightings.astype(float).reset_index(drop=True)
    weights = weights.reindex(columns=["objective", "generators", "stores"], fill_value=1.0)
    snapshots = network.snapshots
    period, capital_weight = np.zeros(len(snapshots), int), 1.0
    if isinstance(snapshots, pd.MultiIndex):
        period = snapshots.get_level_values(0).to_numpy()
        by_period = network.investment_period_weightings
        weights["objective"] *= by_period["objective"][period].to_numpy()
        weights["generators"] *= by_period["years"][period].to_numpy()
        capital_weight = float(
            by_period["objective"].iloc[: 1 if first_period_only else None].sum()
        )
    wrong = ~(np.isfinite(weights) & (weights >= 0)).all(axis="columns")
    findings.fault("snapshots", "a weighting is blank or negative", map(str, snapshots[wrong]))
    wanted = (period == period[0]) | (not first_period_only)
    weightless = (weights["objective"] == 0).to_numpy() & wanted
    findings.obstacle(
        "snapshots.objective",
        "snapshots count for nothing in the objective",
        map(str, snapshots[weightless]),
        "they are left out",
    )
    kept = np.flatnonzero(wanted & ~weightless)
    if not len(kept):
        findings.fault("snapshots", "none has a weighting above 0", map(str, snapshots))
    findings.raise_faults()
    times = None if times is None else times[kept]
    weights = weights.iloc[kept]
    hours = _period_hours(weights["stores"], times, len(network.c.storage_units.static) > 0)
    return Horizon(kept, weights, period[kept], times, capital_weight, hours)


def _period_hours(stated: pd.Series, times: pd.DatetimeIndex | None, has_storage: bool) -> float:
    """Only storage gives the `stores` weighting a meaning, so it is often not the true length."""
    if times is not None and len(times) > 1 and not has_storage:
        step = (times[1:] - times[:-1]).median() / pd.Timedelta(hours=1)
        if 0 < step <= HOURS_PER_YEAR:
            return float(step)
    return float(stated.mean() if differ(stated, stated.iloc[0]).any() else stated.iloc[0]) or 1.0


def periods_per_day(horizon: Horizon, asked: int | None, coupled: bool, source: object) -> int:
    """A day has one weighting and one investment period. It is 24 hours long if it can be.

    `coupled` says that storage joins the snapshots, so that a cut is not free.
    """
    weight, size = horizon.weights["objective"].to_numpy(), len(horizon.kept)
    period = horizon.investment_period
    changes = np.flatnonzero(differ(weight[1:] / weight[:-1], 1) | (period[1:] != period[:-1])) + 1
    longest = int(np.gcd.reduce([size, *changes]))
    if asked:
        if longest % asked:
            raise InputError(
                f"{source}: its {size:,} snapshots cannot be cut into days of {asked:,} that have "
                f"one weighting each; give --periods a divisor of {longest:,}"
            )
        return asked
    in_a_day = 24 / horizon.period_hours
    whole = max(round(in_a_day), 1)
    if not differ(in_a_day, whole) and longest % whole == 0 and not (coupled and whole == 1):
        return whole
    if coupled or longest * horizon.period_hours <= _LONGEST_UNCUT_HOURS:
        return longest
    return max(count for count in range(1, whole + 1) if longest % count == 0)


def day_table(horizon: Horizon, periods: int) -> pd.DataFrame:
    """The days, named by their dates if those tell them apart."""
    weight = horizon.weights["objective"].to_numpy()[::periods]
    names = pd.Index([f"day{number + 1}" for number in range(len(weight))])
    dates = "" if horizon.times is None else horizon.times[::periods].strftime("%Y-%m-%d")
    if isinstance(dates, pd.Index) and dates.is_unique:
        names = dates
    return pd.DataFrame({"probability": weight / weight.sum(), "date": dates}, names)


def write_days(draft: Draft) -> None:
    """Each day is an investment period, in which every asset is active.

    Storage then cycles within a day, and a limit sums over all days. PyPSA's scenarios would hold
    a limit on each day separately. Investment is paid in each period by its weight, so those must
    sum to exactly 1.
    """
    network, case = draft.network, draft.case
    probability = case.days["probability"].to_numpy(float)
    days = range(len(probability))
    network.set_snapshots(pd.MultiIndex.from_product([days, range(case.periods)]))
    network.investment_periods = days
    for use in ("objective", "years"):
        network.investment_period_weightings[use] = probability / probability.sum()
    for use in ("objective", "generators"):
        network.snapshot_weightings[use] = probability.sum() * HOURS_PER_YEAR / case.periods
    network.snapshot_weightings["stores"] = case.period_hours
