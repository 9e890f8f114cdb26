"""The *age* of a row or column is the number of solves since it last mattered."""

import numpy as np

ABSENT = -1
"""In place of the age of one that the solver does not hold."""


def aged(age: np.ndarray, idle: np.ndarray, patience: int) -> np.ndarray:
    """After one more solve. Counting stops just past `patience`, so that an age fits in a byte."""
    return np.where(age == ABSENT, age, (np.minimum(age, patience) + 1) * idle)
