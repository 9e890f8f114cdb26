"""What a day's subproblem is given, and what it gives back."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np


class Network(Enum):
    """How much of it the days heed. Each is a relaxation of the next, so its cuts are valid too."""

    COPPER_PLATE = auto()
    TRANSPORT = auto()
    FULL = auto()


@dataclass(frozen=True)
class FirstStage:
    """The decisions made before any day is dispatched, and the penalties on what a day violates."""

    build: np.ndarray
    """(candidate,): the investments x, in steps. They need not be whole."""
    budgets: np.ndarray | None
    """(day, budget): each day's share b of the requirements that couple the days.

    None: the days have no budgets, and pay `excess_price` on all that they choose to use.
    """
    excess_price: np.ndarray
    """(requirement,): $/MWh of use beyond a budget, or of a firm tier's shortfall."""
    overload_price: float
    """$/MWh beyond a branch's rating."""
    network: Network = Network.FULL
    tightening: np.ndarray | float = 0.0
    """(requirement,): how much of each allowance is not to be shared out among the days."""

    @property
    def copper_plate(self) -> bool:
        return self.network == Network.COPPER_PLATE


class CircuitValues(NamedTuple):
    """What a dispatch says of each circuit, by (circuit,). Money is in M$ for a year."""

    rent: np.ndarray
    """The congestion rent of a MW in its corridor."""
    earnings: np.ndarray
    """What it carries, or would, times the difference between the prices at its ends."""
    relief_mw: np.ndarray
    """If it is built: the mean of what its corridor carries beyond the other branches' ratings."""


@dataclass(frozen=True)
class SubproblemResult:
    """A day's best dispatch at a `FirstStage`, and its Benders optimality cut:

        the day's cost at any x and b  >=  intercept + slope @ x + budget_slope @ b

    Money is in M$ for a year of such days.
    """

    cost: float
    """Of operation, without the penalties."""
    use: np.ndarray
    """(requirement,)"""
    gross_use: np.ndarray
    """The use with every term counted as positive: the scale of its tolerance."""
    overload_mw: float
    intercept: float
    slope: np.ndarray
    """(candidate,). NaN for an unbuilt one that `has_shortcut`: its slope follows from `prices`."""
    budget_slope: np.ndarray
    """(budget,)"""
    prices: np.ndarray
    """(bus, period): the nodal prices in $/MWh."""
    circuits: CircuitValues
    series_duals: np.ndarray
    """(series, period): those of the bounds that the series are in. Empty unless days are grouped.

    Days differ only in those bounds, so with these the cut can be carried over to any other day.
    """
    work: float = 0.0
    """About the seconds that it took, from counts that are the same in every run."""
