"""How far the chosen days are from the full series, in energy, peak and duration curve."""

import numpy as np
import pandas as pd

from flexcep.study.scenarios.days import Days
from flexcep.study.scenarios.series import Series


def day_errors(series: Series, days: Days) -> pd.DataFrame:
    """A row for each of demand, net load and the resources.

    `energy_error` and `peak_error` are signed shares of the full series' mean size and largest
    size. `duration_error` is the mean gap between the duration curves, as a share of the latter.
    """
    full = series.totals()
    chosen, weights = _totals(series, days)
    curves = duration_curves(series, days, points=len(full))
    gap = (curves["days_mw"] - curves["full_mw"]).abs().groupby(curves["quantity"]).mean()
    # Net load may be near zero or negative, so errors are set against absolute values.
    size = full.abs().loc[:, full.any()]
    mean, shares = chosen.T @ weights, _hour_shares(series)
    full_mean = full.T @ shares
    table = pd.DataFrame(
        {
            "full_mean_mw": full_mean,
            "days_mean_mw": mean,
            "energy_error": (mean - full_mean) / (size.T @ shares),
            "full_peak_mw": full.max(),
            "days_peak_mw": chosen.max(),
            "peak_error": (chosen.max() - full.max()) / size.max(),
            "duration_error": gap / size.max(),
        },
        index=full.columns,
    )
    return table.fillna(0.0).rename_axis("quantity")


def duration_curves(series: Series, days: Days, points: int = 200) -> pd.DataFrame:
    """The MW that each quantity reaches for a share of the hours, in full and on the days."""
    full = series.totals()
    chosen, weights = _totals(series, days)
    shares = (np.arange(points) + 0.5) / points
    curves = [
        pd.DataFrame(
            {
                "quantity": quantity,
                "share_of_hours": shares,
                "full_mw": _reached(full[quantity].to_numpy(), _hour_shares(series), shares),
                "days_mw": _reached(chosen[quantity].to_numpy(), weights, shares),
            }
        )
        for quantity in full
    ]
    return pd.concat(curves, ignore_index=True)


def _hour_shares(series: Series) -> np.ndarray:
    return np.repeat(series.day_weights / series.day_weights.sum() / 24, 24)


def _totals(series: Series, days: Days) -> tuple[pd.DataFrame, np.ndarray]:
    """System-wide MW in each period of the days, and the share of the year that each stands for."""
    hourly = series.totals()
    periods = days.demand.sizes["period"]
    chosen = series.dates.get_indexer(pd.to_datetime(days.days["date"]))
    values = hourly.to_numpy().reshape(len(series.dates), periods, -1, hourly.shape[1])[chosen]
    totals = pd.DataFrame(values.mean(axis=2).reshape(-1, hourly.shape[1]), columns=hourly.columns)
    return totals, np.repeat(days.days["probability"].to_numpy() / periods, periods)


def _reached(values: np.ndarray, weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    order = np.argsort(-values)
    return values[order][np.searchsorted(weights[order].cumsum(), shares - 1e-12)]
