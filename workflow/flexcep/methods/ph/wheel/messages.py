"""What the cylinders tell one another. Bounds and costs are in M$/year, except in `NewBound`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flexcep.methods.benders.domain import Domain
from flexcep.methods.outcome import Solution, State


class Cut(NamedTuple):
    """A Benders cut on one day's operating cost, in the investments and uses. See `CutPool`."""

    intercept: float
    slope: np.ndarray
    budget_slope: np.ndarray
    prices: np.ndarray


@dataclass(frozen=True)
class BoundRequest:
    """From the hub to a bounding spoke."""

    node: str
    domain: Domain
    held: np.ndarray
    weights: np.ndarray
    """By (day, shared decision)."""
    multipliers: np.ndarray
    upper: float
    cuts: list[list[Cut]]
    """By day, those found since the last request."""


@dataclass(frozen=True)
class BoundReply:
    source: str
    node: str
    bound: float
    """The node's lower bound. It is minus infinity if a day gave no minorant."""
    narrowed: Domain | None = None
    """What is left of the domain, without plans that cost more than the request's `upper`."""


@dataclass(frozen=True)
class ConsensusPoint:
    """From the hub to the spokes that look for plans: a consensus to round."""

    build: np.ndarray
    budgets: np.ndarray
    cost: float
    """Its cost before rounding."""


@dataclass(frozen=True)
class Exhausted:
    """The hub has nothing more to try. The incumbent spoke ends the solve when it has none."""


@dataclass(frozen=True)
class NewIncumbent:
    source: str
    solution: Solution


@dataclass(frozen=True)
class NewBound:
    source: str
    dollars: float
    """A lower bound for the whole case."""


@dataclass(frozen=True)
class NewPrices:
    planning_prices: Mapping[str, float]


@dataclass(frozen=True)
class LogLine:
    text: str


@dataclass(frozen=True)
class ProvedInfeasible:
    reason: str


@dataclass(frozen=True)
class SaveNow:
    """A checkpoint is due."""


@dataclass(frozen=True)
class Saved:
    cylinder: str
    state: State


@dataclass(frozen=True)
class End:
    """To rank 0, it asks for the end. From rank 0, it announces it."""
