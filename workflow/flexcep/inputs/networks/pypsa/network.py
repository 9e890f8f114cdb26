"""A network that brings its own load and availability."""

from dataclasses import dataclass, field, replace

import pandas as pd

from flexcep.inputs.networks.network import Network
from flexcep.inputs.networks.pypsa.components import differ
from flexcep.inputs.networks.pypsa.snapshots import hourly
from flexcep.inputs.networks.pypsa.translation import Translation


@dataclass(frozen=True, eq=False)
class PypsaNetwork(Network):
    """Its series cover the whole days among its snapshots, by hour beginning, and may be empty."""

    demand: pd.DataFrame = field(default_factory=pd.DataFrame)
    """MW by bus."""
    availability: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Fraction of capacity by profile."""


def with_series(network: Network, translation: Translation) -> PypsaNetwork:
    """The checked tables, with what only the translation knows."""
    horizon, notes = translation.horizon, [*network.notes]
    demand, availability = (
        _whole_days(hourly(values, horizon))
        for values in (translation.demand, translation.availability)
    )
    weight = horizon.weights["objective"] / horizon.weights["stores"]
    if not len(demand) and len(horizon.kept) > 1:
        notes.append("The snapshots make no whole calendar day, so a study cannot use their series")
    elif differ(weight, weight.iloc[0]).any():
        notes.append(
            "The snapshots have unequal weightings, but a study weighs all days alike unless "
            "days.dates gives their probabilities"
        )
    branches = network.branches.assign(**translation.branch_details)
    network = replace(network, branches=branches, notes=tuple(notes))
    return PypsaNetwork(**vars(network), demand=demand, availability=availability)


def _whole_days(values: pd.DataFrame) -> pd.DataFrame:
    day = pd.DatetimeIndex(values.index).normalize()
    return values[day.value_counts().loc[day].to_numpy() == 24]
