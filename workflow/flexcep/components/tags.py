"""What a component says of its variables and rows. It is all that the methods know of them."""

from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Any, Protocol

import numpy as np
import pandas as pd

Expression = Any
"""A Pyomo expression, or a plain number."""


class Role(IntEnum):
    """Of a family of variables or of rows."""

    PLAIN = auto()
    LAST_RESORT = auto()
    """A variable that seldom pays, and may stay out of the solver until it does."""
    LAZY = auto()
    """A row that seldom binds, and may stay out of the solver until it is violated."""

    # The network, which a solver may eliminate. Every row on its variables is lazy.
    ANGLE = auto()
    CIRCUIT_FLOW = auto()
    BALANCE = auto()
    RATING = auto()
    OHM = auto()


@dataclass(frozen=True)
class Requirement:
    """A row that couples the days: the expectation of a day's *use* is at most the `allowance`.

    A day's use is linear in its variables, and is what a year of such days would use.
    """

    name: str
    """As a message names it."""
    allowance: float = 0.0
    penalty: float | None = None
    """$ for each unit of excess. None: hard."""
    per_mwh: float = 1.0
    """The most that one MWh changes the use. It makes the prices of requirements comparable."""
    couples_days: bool = True
    """False if no day can make up for another, since the use is never negative or `is_daily`."""
    is_daily: bool = False
    """A day's use counts only as far as it is positive, so the row holds on each day by itself."""
    limit: str | None = None
    """The limit of the case under whose name its price is reported."""
    sized_by: str | None = None
    """The decision without which it is empty."""
    family: str = ""
    """The same for requirements that differ only in that decision, and so have like prices."""

    def __str__(self) -> str:
        return self.name


class Shortcut(Protocol):
    """What a MW of assets that are not built would earn in a day, without a linear program.

    `prices` are in $/MWh by (..., asset, period), and the result is in $/MWh summed over the
    periods. The assets' own costs count `cost_weight` times.
    """

    def earnings(self, prices: np.ndarray, assets: pd.Index, cost_weight: float) -> np.ndarray: ...

    def upper_bound(self, prices: np.ndarray, assets: pd.Index, cost_weight: float) -> np.ndarray:
        """No less than `earnings`, and far quicker."""
