"""What a method is asked, and what it gives back."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.dispatch import expanded
from flexcep.methods.registry import DEFAULT

Solver = Literal["highs", "gurobi"]
Status = Literal["optimal", "time_limit", "interrupted", "no_plan", "infeasible"]

State = dict[str, np.ndarray]
"""What a method needs in order to go on, whatever the count of ranks."""

Plan: TypeAlias = pd.Series
"""What is newly built, by asset name: MW of a plant, large load or link, 1 for a branch.

An asset that is absent is not built.
"""


@dataclass(frozen=True)
class Options:
    """The settings that every method takes."""

    method: str = DEFAULT
    """Its name in `registry.METHODS`."""
    solver: Solver = "highs"
    gap: float = 0.005
    threads: int = 1
    """Solver threads on each rank."""
    screen: bool | None = None
    """Leave out candidates and branch limits until they matter. None: as suits the method."""
    starts: tuple[Plan, ...] = field(default=(), compare=False)
    """Plans to try first. They may come from a related case, so they need not be feasible."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan with a dispatch that meets every hard constraint, and their cost in $/year."""

    plan: Plan
    held: xr.Dataset
    """The dispatch, which may be compact."""
    cost: float
    gross: float = 0.0
    """The sum of the sizes of the cost's terms, where it is known: the scale of its rounding."""

    @property
    def dispatch(self) -> xr.Dataset:
        """The arrays that the components `report`, by (day, period, ...) and for every asset.

        It also has `angle_rad` and `price_per_mwh` (bus), `flow_mw` (branch), and `limit_price`
        (limit), the cost in $ of one unit less of each limit.
        """
        return expanded(self.held)


class Infeasible(Exception):
    """Proof that no plan meets the hard constraints. The message names those that fail."""
