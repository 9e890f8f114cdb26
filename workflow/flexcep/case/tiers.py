"""How much of a tier of a large load counts as firm."""

from __future__ import annotations

import numpy as np
import numpy.typing as npt

DAYS_PER_YEAR = 365


def firm_share(
    reliability: npt.ArrayLike, daily_reliability: npt.ArrayLike = 0.0
) -> npt.NDArray[np.float64]:
    """Return the share of each tier that must still be served on one bad day a year.

    The bad day takes the whole of the year's allowed curtailment, unless the daily reliability
    forbids that. Reserve margins and outages count a tier by this share.
    """
    yearly = 1 - DAYS_PER_YEAR * (1 - np.asarray(reliability, dtype=float))
    return np.maximum(np.maximum(yearly, np.asarray(daily_reliability, dtype=float)), 0.0)
