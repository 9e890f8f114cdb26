"""For how many solves a row or a column has been idle."""

import numpy as np

ABSENT = -1
"""In place of the count, for one that the solver does not hold."""


def counted_on(count: np.ndarray, is_idle: np.ndarray, patience: int) -> np.ndarray:
    """After one more solve. Counting stops just past `patience`, so that a count fits in a byte."""
    return np.where(count == ABSENT, count, (np.minimum(count, patience) + 1) * is_idle)
