"""The days that a case holds: representative days, the user's own, or all."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.errors import InputError
from flexcep.study.scenarios.series import Series
from flexcep.study.scenarios.settings import DaySettings
from flexcep.study.scenarios.store import read_dataset, write_dataset

_CONTENT = "days"


@dataclass(frozen=True, eq=False)
class Days:
    """Real days of a series, in date order and in the form that a `Case` takes."""

    days: pd.DataFrame
    """`probability` and `date`, by day. A day is named by its date."""
    demand: xr.DataArray
    """MW by (day, period, bus)."""
    availability: xr.DataArray
    """Fraction of capacity by (day, period, profile)."""

    @property
    def period_hours(self) -> float:
        """The length of a period."""
        return 24 / self.demand.sizes["period"]


def pick_days(series: Series, settings: DaySettings) -> Days:
    """The days that the settings ask for."""
    size = len(series.dates)
    if isinstance(settings.dates, dict):
        probability = np.zeros(size)
        probability[_positions(series, settings.dates)] = list(settings.dates.values())
        probability *= 1 / probability.sum()
    else:
        weights = series.day_weights
        probability = np.bincount(_assign(series, settings), weights, size) / weights.sum()

    chosen = np.flatnonzero(probability)
    names = series.dates[chosen].strftime("%Y-%m-%d").to_numpy(str)

    def by_period(hourly: xr.DataArray, dim: str) -> xr.DataArray:
        periods = 24 // settings.period_hours
        shape = (size, periods, settings.period_hours, hourly.sizes[dim])
        values = hourly.to_numpy().reshape(shape)[chosen].mean(axis=2)
        coords = {"day": names, "period": np.arange(periods), dim: hourly[dim].to_numpy()}
        return xr.DataArray(values, coords)

    return Days(
        _day_table(names, probability[chosen]),
        by_period(series.demand, "bus"),
        by_period(series.availability, "profile"),
    )


def every_day(series: Series, settings: DaySettings) -> Days:
    """All days of the series. Where `dates` names them all, they keep its probabilities."""
    if len(settings.dates or ()) < len(series.dates):
        settings = DaySettings(count="all", period_hours=settings.period_hours)
    return pick_days(series, settings)


def write_days(days: Days, path: Path) -> None:
    """Store days as NetCDF."""
    variables = {
        "demand": days.demand,
        "availability": days.availability,
        "probability": ("day", days.days["probability"].to_numpy()),
    }
    write_dataset(xr.Dataset(variables), _CONTENT, path)


def read_days(path: Path) -> Days:
    """Read stored days."""
    dataset = read_dataset(path, _CONTENT)
    table = _day_table(dataset["day"].to_numpy(), dataset["probability"].to_numpy())
    return Days(table, dataset["demand"], dataset["availability"])


def _assign(series: Series, settings: DaySettings) -> np.ndarray:
    """For each day of the series, the day that stands for it."""
    size = len(series.dates)
    count = settings.count
    if settings.is_all:
        return np.arange(size)

    # tsam takes seconds to import, which those who only read days should not pay.
    from flexcep.study.scenarios.cluster import cluster_days, nearest_days

    totals = series.totals()
    if settings.dates is not None:
        return nearest_days(totals, _positions(series, settings.dates))
    peak = int(totals["net_load"].argmax()) // 24
    fixed = sorted({peak, *_positions(series, settings.include)})
    if int(count) > size:
        raise InputError(f"days: count is {count}, but the series has only {size} whole days")
    if int(count) < len(fixed):
        raise InputError(
            f"days: count is {count}, but the days to include and the peak net-load day "
            f"({series.dates[peak]:%Y-%m-%d}) are {len(fixed)}"
        )
    return cluster_days(totals, int(count), fixed)


def _positions(series: Series, dates: Iterable[date]) -> list[int]:
    wanted = pd.to_datetime(list(dates)).unique()
    if len(unknown := wanted.difference(series.dates)):
        span = f"{series.dates[0]:%Y-%m-%d} to {series.dates[-1]:%Y-%m-%d}"
        raise InputError(
            *(f"days: {day:%Y-%m-%d} is not a day of the series ({span})" for day in unknown)
        )
    return series.dates.get_indexer(wanted).tolist()


def _day_table(names: np.ndarray, probability: np.ndarray) -> pd.DataFrame:
    index = pd.Index(names, name="day", dtype=str)
    return pd.DataFrame({"probability": probability, "date": index}, index=index)
