"""The sites that depend on the weather, and which of them take the network's own series."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from flexcep.case.store import read_parts
from flexcep.errors import InputError
from flexcep.io.network import Network
from flexcep.io.pypsa.network import PypsaNetwork
from flexcep.study.building.rows import Row
from flexcep.study.building.sites import Site, lay_out_sites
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
        sites = _weather_sites(rows, network, existing, technologies)
        if network.tables:  # Their profiles are names in their own case, or in the user's table.
            standing_in = sites.index.isin(existing.index)
            sites.loc[standing_in & ~sites["resource"].isin(settings.weather), "profile"] = ""
        return sites, NetworkSeries() if _has_series(network, file) else None

    resources = {name: each.resource for name, each in technologies.items() if each.resource}
    follows = existing["profile"].isin(network.availability.columns)
    other = existing[follows & ~existing["technology"].isin(resources)]
    rest = existing.assign(profile=existing["profile"].mask(existing.index.isin(other.index), ""))
    other = other[["bus", "profile"]].assign(resource=OTHER, capacity_mw=other["existing_mw"])
    sites = pd.concat([_weather_sites(rows, network, rest, technologies), other])
    return sites, NetworkSeries(network.demand, network.availability, network.weight)


def _has_series(network: Network, file: Path | None) -> bool:
    if isinstance(network, PypsaNetwork):
        return network.snapshots > 1
    return bool(
        network.tables and file and {"demand", "availability"} & {*read_parts(file).content}
    )


def _weather_sites(
    rows: list[Row[Site]],
    network: Network,
    existing: pd.DataFrame,
    technologies: Mapping[str, Technology],
) -> pd.DataFrame:
    """The sites that depend on the weather, as `build_series` takes them."""
    resources = {name: each.resource for name, each in technologies.items() if each.resource}
    chosen = [row for row in rows if row.values.technology in resources]
    sites = lay_out_sites(chosen, network, existing, technologies)
    if len(firm := sites[(sites["profile"] != "") & ~sites["technology"].isin(resources)]):
        raise InputError(
            *(
                f"technologies.{name}: generators of it in the network have a profile, so give it "
                "a resource: wind, solar or hydro"
                for name in firm["technology"].unique()
            )
        )
    sites = sites[sites["technology"].isin(resources)]
    # A case table's generator with a blank profile is always available.
    sites = sites[(sites["profile"] != "") | ~(sites["own"] & bool(network.tables))]
    return sites.assign(
        resource=sites["technology"].map(resources),
        capacity_mw=sites["existing_mw"] + sites["max_new_mw"],
    )[["resource", "bus", "capacity_mw", "latitude", "longitude", "profile"]]
