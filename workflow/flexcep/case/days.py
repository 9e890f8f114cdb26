"""A case on some of its days."""

from dataclasses import replace

import numpy as np

from flexcep.case.case import Case


def on_days(case: Case, positions: np.ndarray, weights: np.ndarray | None = None) -> Case:
    """The days' probabilities are in proportion to the `weights`, by default to their own."""
    days = case.days.iloc[positions]
    weights = days["probability"].to_numpy(float) if weights is None else weights
    return replace(
        case,
        days=days.assign(probability=weights / weights.sum()),
        demand=case.demand.isel(day=positions),
        availability=case.availability.isel(day=positions),
    )
