"""For how many solves a row or a column has been idle."""

import numpy as np

ABSENT, AT_UPPER = -1, -2
"""In place of the count, for one that the solver does not hold. Such a column rests at its lower
bound, unless it is `AT_UPPER`."""
LONGEST = 100
"""Counting stops here, so that a count fits in a byte."""


def counted_on(count: np.ndarray, is_idle: np.ndarray) -> np.ndarray:
    """After one more solve."""
    return np.where(count < 0, count, (np.minimum(count, LONGEST) + 1) * is_idle)
