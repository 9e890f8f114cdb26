"""The series that a network file itself holds, on the study's clock."""

from dataclasses import dataclass, field
from datetime import timezone

import numpy as np
import pandas as pd

from flexcep.io.file_log import FileLog
from flexcep.io.settings import parse_zone
from flexcep.io.time_axis.zones import standard_time
from flexcep.study.scenarios import calendar
from flexcep.study.scenarios.settings import SeriesSettings


@dataclass(frozen=True, eq=False)
class NetworkSeries:
    """Whole days by hour beginning, with no time zone.

    It is empty if the file has series, but no whole calendar day of them.
    """

    demand: pd.DataFrame = field(default_factory=pd.DataFrame)
    """MW by bus."""
    availability: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Fraction of capacity by profile."""
    weight: pd.DataFrame = field(default_factory=pd.DataFrame)
    """In one column, how much each hour counts."""


def network_demand(
    given: NetworkSeries, settings: SeriesSettings, buses: pd.DataFrame, notes: list[str]
) -> tuple[pd.DataFrame, timezone]:
    """MW by bus in whole days of local standard time, and that clock."""
    zone = parse_zone(settings.time_zone or settings.network_time_zone or "UTC")
    clock = standard_time(zone, given.demand.index[-1].year)
    notes.append("Load is that of the network file")
    notes += calendar.far_from_sun(clock, buses, "check time_zone and network_time_zone")
    demand = _on_clock(given.demand, settings, clock, notes)
    return calendar.whole_days(demand, settings.years, FileLog("network.file", notes)), clock


def network_availability(
    hourly: pd.DataFrame,
    settings: SeriesSettings,
    hours: pd.Index,
    clock: timezone,
    notes: list[str],
) -> pd.DataFrame:
    """Profiles for the hours of the load. Their main year serves for any that they lack."""
    years = hourly.index.year
    pairs = {int(year): int(np.median(years)) for year in hours.year.unique() if year not in years}
    notes.append(f"Profiles of availability from the network file: {hourly.shape[1]:,}")
    hourly = _on_clock(hourly, settings, clock, notes)
    return calendar.pair_with_load(hourly, hours, pairs, False, FileLog("network.file", notes))


def day_weights(
    given: NetworkSeries, settings: SeriesSettings, hours: pd.Index, clock: timezone
) -> np.ndarray:
    """How much each day of these hours counts, as a share of the most."""
    by_hour = given.weight.to_numpy().reshape(-1, 24)
    if len(uneven := np.flatnonzero(np.ptp(by_hour, axis=1) > 1e-4 * by_hour.max(axis=1))):
        raise FileLog("network.file").error(
            f"the snapshots of {given.weight.index[24 * uneven[0]]:%Y-%m-%d} count for unequal "
            "hours of the year, and a study's day has one weight; even them out, or use "
            "`flexcep import`"
        )
    local = _on_clock(given.weight, settings, clock, []).loc[hours]
    by_day = local.to_numpy().reshape(-1, 24).mean(axis=1)
    return (by_day / by_day.max()).round(12)


def _on_clock(
    hourly: pd.DataFrame, settings: SeriesSettings, clock: timezone, notes: list[str]
) -> pd.DataFrame:
    if settings.network_time_zone:
        own = standard_time(parse_zone(settings.network_time_zone), hourly.index[-1].year)
        return calendar.on_clock(hourly.tz_localize(own), clock)
    notes.append(f"The series has no network_time_zone, so snapshots are taken to be at {clock}")
    return hourly
