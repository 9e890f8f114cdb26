"""A network that brings its own load and availability."""

from dataclasses import dataclass, field, replace

import pandas as pd

from flexcep.io.network import Network
from flexcep.io.pypsa.snapshots import hourly
from flexcep.io.pypsa.translation import Translation


@dataclass(frozen=True, eq=False)
class PypsaNetwork(Network):
    """Its series cover the whole days among its snapshots, by hour beginning, and may be empty."""

    demand: pd.DataFrame = field(default_factory=pd.DataFrame)
    """MW by bus."""
    availability: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Fraction of capacity by profile."""
    lost_load_cost: float | None = None
    """The price of the generators that stand for shed load, if it has any."""
    snapshots: int = 1
    """How many it has, whether they make whole days or not."""
    weight: pd.DataFrame = field(default_factory=pd.DataFrame)
    """In one column, by the hours of `demand`: the hours of the year that each stands for."""


def with_series(network: Network, translation: Translation) -> PypsaNetwork:
    """The checked tables, with what only the translation knows."""
    horizon, notes = translation.horizon, [*network.notes]
    weight = hourly(horizon.weights[["objective"]] * horizon.to_year, horizon, totals=True)
    day = pd.DatetimeIndex(weight.index).normalize()
    whole = day.value_counts().loc[day].to_numpy() == 24
    if whole.any() and not whole.all():
        notes.append(f"Hours in no whole calendar day, which a study leaves out: {(~whole).sum()}")
    branches = network.branches.assign(**translation.branch_details)
    return PypsaNetwork(
        **vars(replace(network, branches=branches, notes=tuple(notes))),
        demand=hourly(translation.demand, horizon)[whole],
        availability=hourly(translation.availability, horizon)[whole],
        lost_load_cost=translation.lost_load_cost,
        snapshots=len(horizon.kept),
        weight=weight[whole],
    )
