"""MATPOWER's cost curves, of generators and of DC lines, as one cost per MWh."""

import numpy as np
import pandas as pd

_PIECEWISE, _POLYNOMIAL = 1, 2


def mean_costs(curves: object, range_mw: pd.Series) -> np.ndarray:
    """Each row's mean slope from 0 to `range_mw`, of either sign; NaN where it has no curve."""
    costs = np.full(len(range_mw), np.nan)
    if not isinstance(curves, np.ndarray) or curves.ndim != 2 or curves.shape[1] < 5:
        return costs
    for unit, (row, end_mw) in enumerate(zip(curves, range_mw, strict=False)):
        model, count, values = row[0], int(np.nan_to_num(row[3])), row[4:]
        if model == _POLYNOMIAL and 1 <= count <= len(values):
            costs[unit] = np.polyval(values[: count - 1], end_mw)
        elif model == _PIECEWISE and 2 <= count <= len(values) // 2:
            costs[unit] = _mean_slope(values[: 2 * count].reshape(-1, 2), end_mw)
    return costs


def _mean_slope(points: np.ndarray, end_mw: float) -> float:
    """Of a curve through points of (MW, $/h), whose end pieces run on as they do in MATPOWER."""
    mw, first = np.unique(points[:, 0], return_index=True)
    if len(mw) < 2 or not np.isfinite(points).all():
        return np.nan
    slopes = np.diff(points[first, 1]) / np.diff(mw)
    if end_mw == 0:
        return slopes[np.searchsorted(mw[1:-1], 0, side="right")]
    low, high = sorted((0, end_mw))
    return slopes @ np.diff([low, *mw[1:-1].clip(low, high), high]) / (high - low)
