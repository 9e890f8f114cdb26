"""What the cylinders of any wheel tell one another."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from flexcep.methods.outcome import Solution, State


class Signal(Enum):
    SAVE = auto()
    """A checkpoint is due."""
    EXHAUSTED = auto()
    """The hub has nothing more to try. The incumbent spoke ends the solve when it has none."""
    END = auto()
    """To rank 0, it asks for the end. From rank 0, it announces it."""


class Proposal(NamedTuple):
    """From the hub to the spokes that look for plans: investments to round."""

    build: np.ndarray
    budgets: np.ndarray
    cost: float
    """In M$/year, before rounding."""


class NewIncumbent(NamedTuple):
    solution: Solution
    cylinder: str


class Saved(NamedTuple):
    state: State
    cylinder: str
