"""Group like days, and choose a real day to stand for each group.

Days are numbered from 0. An assignment gives, for each day, the day that stands for it.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import tsam
from scipy.spatial.distance import cdist

_LEVELS = 50
"""The levels at which duration curves are compared."""
_ENERGY_WEIGHT = 3.0
"""How much more an error in the mean counts than a like error along the duration curve."""
_LEAST_WEIGHT = 0.01


def cluster_days(totals: pd.DataFrame, count: int, fixed: Sequence[int]) -> np.ndarray:
    """Assign the days to `count` of them, of which the `fixed` stand for themselves alone."""
    values, weights = _normalised(totals)
    assignment = np.arange(len(values))
    free = np.setdiff1d(assignment, fixed)
    if count == len(values):
        return assignment
    if count == len(fixed):
        return nearest_days(totals, fixed)

    hourly = pd.DataFrame(values[free].reshape(-1, len(weights)), columns=totals.columns)
    clustering = tsam.aggregate(
        hourly,
        count - len(fixed),
        period_duration=24,
        temporal_resolution=1,
        cluster=tsam.ClusterConfig(method="hierarchical", representation="medoid"),
        weights=dict(zip(totals.columns, weights, strict=True)),
        preserve_column_means=False,
    ).clustering
    groups = np.array(clustering.cluster_assignments)
    medoids = np.array(clustering.cluster_centers)
    chosen = _fit_curves(_signatures(values[free], weights), groups, medoids)
    assignment[free] = free[chosen[groups]]
    return assignment


def nearest_days(totals: pd.DataFrame, chosen: Sequence[int]) -> np.ndarray:
    """Assign each day to the chosen day that is most like it."""
    values, weights = _normalised(totals)
    points = (values * weights).reshape(len(values), -1)
    days = np.array(chosen)
    assignment = days[cdist(points, points[days]).argmin(axis=1)]
    assignment[days] = days
    return assignment


def _normalised(totals: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Values from 0 to 1 by (day, hour, quantity), and the weight of each quantity.

    A resource that swings by fewer MW than demand does counts for that much less.
    """
    swing = (totals.max() - totals.min()).clip(lower=1e-9)
    values = ((totals - totals.min()) / swing).to_numpy().reshape(-1, 24, totals.shape[1])
    return values, (swing / swing["demand"]).clip(_LEAST_WEIGHT, 1).to_numpy()


def _signatures(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each day's means, and its share of hours above each level: both add up over days."""
    levels = (np.arange(_LEVELS) + 0.5) / _LEVELS
    above = (values[..., None] > levels).mean(axis=1) / np.sqrt(_LEVELS)
    means = _ENERGY_WEIGHT * values.mean(axis=1)[..., None]
    return (np.concatenate([above, means], axis=-1) * weights[:, None]).reshape(len(values), -1)


def _fit_curves(signatures: np.ndarray, groups: np.ndarray, medoids: np.ndarray) -> np.ndarray:
    """Swap each group's day for another member while that brings the whole closer to the year.

    Medoids alone are biased: the middle day of a group is calmer and clearer than its mean.
    """
    chosen = medoids.copy()
    sizes = np.bincount(groups)
    error = sizes @ signatures[chosen] - signatures.sum(axis=0)
    improved = True
    while improved:
        improved = False
        for group, size in enumerate(sizes):
            members = np.flatnonzero(groups == group)
            errors = error + size * (signatures[members] - signatures[chosen[group]])
            best = np.square(errors).sum(axis=1).argmin()
            if errors[best] @ errors[best] < error @ error - 1e-9:
                chosen[group], error, improved = members[best], errors[best], True
    return chosen
