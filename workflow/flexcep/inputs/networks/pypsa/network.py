"""A network that brings its own load and availability."""

from dataclasses import dataclass, field, replace

import pandas as pd

from flexcep.inputs.networks.network import Network
from flexcep.inputs.networks.pypsa.snapshots import hourly, whole_days
from flexcep.inputs.networks.pypsa.translation import Translation


@dataclass(frozen=True, eq=False)
class PypsaNetwork(Network):
    """Its series cover the whole days among its snapshots, by hour beginning, and may be empty."""

    demand: pd.DataFrame = field(default_factory=pd.DataFrame)
    """MW by bus."""
    availability: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Fraction of capacity by profile."""
    lost_load_cost: float | None = None
    """The price of the generators that stand for shed load, if it has any."""
    load_faults: tuple[str, ...] = ()
    """Why a study that has no load file cannot use this network."""


def with_series(network: Network, translation: Translation) -> PypsaNetwork:
    """The checked tables, with what only the translation knows."""
    horizon, notes = translation.horizon, [*network.notes]
    demand = whole_days(translation.demand, horizon)
    if not len(demand) and len(horizon.kept) > 1:
        notes.append("The snapshots make no whole calendar day, so a study cannot use their series")
    elif spare := len(hourly(translation.demand.iloc[:, :1], horizon)) - len(demand):
        notes.append(f"Hours that are in no whole calendar day, which a study leaves out: {spare}")
    branches = network.branches.assign(**translation.branch_details)
    return PypsaNetwork(
        **vars(replace(network, branches=branches, notes=tuple(notes))),
        demand=demand,
        availability=whole_days(translation.availability, horizon),
        lost_load_cost=translation.lost_load_cost,
        load_faults=tuple(translation.load_faults),
    )
