"""The sites that depend on the weather, and which of them take the network's own series."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from flexcep.case.store import read_parts
from flexcep.io.network import Network
from flexcep.io.pypsa.network import PypsaNetwork
from flexcep.study.building.rows import Row
from flexcep.study.building.sites import Site, weather_sites
from flexcep.study.config.assumptions import Technology
from flexcep.study.scenarios.series import OTHER, NetworkSeries
from flexcep.study.scenarios.settings import SeriesSettings


def sites_and_series(
    rows: list[Row[Site]],
    network: Network,
    existing: pd.DataFrame,
    technologies: Mapping[str, Technology],
    settings: SeriesSettings,
    file: Path | None,
) -> tuple[pd.DataFrame, NetworkSeries | None]:
    """What `build_series` takes. A file that the config names comes before the network's series."""
    if not isinstance(network, PypsaNetwork) or not len(network.demand):
        sites = weather_sites(rows, network, existing, technologies)
        if network.tables:  # Their profiles are names in their own case, or in the user's table.
            standing_in = sites.index.isin(existing.index)
            sites.loc[standing_in & ~sites["resource"].isin(settings.weather), "profile"] = ""
        return sites, NetworkSeries() if _has_series(network, file) else None

    resources = {name: each.resource for name, each in technologies.items() if each.resource}
    follows = existing["profile"].isin(network.availability.columns)
    other = existing[follows & ~existing["technology"].isin(resources)]
    rest = existing.assign(profile=existing["profile"].mask(existing.index.isin(other.index), ""))
    other = other[["bus", "profile"]].assign(resource=OTHER, capacity_mw=other["existing_mw"])
    sites = pd.concat([weather_sites(rows, network, rest, technologies), other])
    return sites, NetworkSeries(network.demand, network.availability, network.weight)


def _has_series(network: Network, file: Path | None) -> bool:
    if isinstance(network, PypsaNetwork):
        return network.snapshots > 1
    return bool(
        network.tables and file and {"demand", "availability"} & {*read_parts(file).content}
    )
