"""The hourly series of a grid: demand at every bus and availability at every site."""

import json
from dataclasses import dataclass
from datetime import timezone
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.errors import InputError
from flexcep.io.file_log import FileLog
from flexcep.io.settings import Resource
from flexcep.io.time_axis.gaps import HOUR
from flexcep.io.weather.weather import POSITION
from flexcep.study.scenarios.demand import local_load, scaled, to_buses
from flexcep.study.scenarios.network import (
    NetworkSeries,
    day_weights,
    network_availability,
    network_demand,
)
from flexcep.study.scenarios.profiles import local_profiles
from flexcep.study.scenarios.settings import SeriesSettings
from flexcep.study.scenarios.store import read_dataset, write_dataset

OTHER = "other"
"""The resource of a plant whose availability is in the network file and is not weather."""
_CONTENT = "hourly series"


@dataclass(frozen=True, eq=False)
class Series:
    """Whole days of hourly values, by hour beginning in local standard time."""

    demand: xr.DataArray
    """MW by (time, bus)."""
    availability: xr.DataArray
    """Fraction of capacity by (time, profile), with each profile's `resource`."""
    capacity_mw: xr.DataArray
    """The capacity behind each profile, which is its weight in net load."""
    site_profiles: pd.Series
    """The profile of each site."""
    utc_offset_hours: float
    notes: tuple[str, ...]
    """Where the values come from, and all that was filled, scaled or left out."""
    day_weights: np.ndarray
    """How much each day counts. They are all 1, unless a network's snapshots say otherwise."""

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The midnight that begins each day."""
        return pd.DatetimeIndex(self.demand["time"].to_numpy()[::24])

    def totals(self) -> pd.DataFrame:
        """System-wide MW by hour: demand, net load, and what each resource could produce."""
        output: pd.DataFrame = (self.availability * self.capacity_mw).to_pandas()
        by_resource = output.T.groupby(self.availability["resource"].to_numpy()).sum().T
        demand = self.demand.sum("bus", skipna=False).to_series()
        net_load = demand - by_resource.sum(axis="columns")
        return pd.DataFrame({"demand": demand, "net_load": net_load, **by_resource})


def build_series(
    settings: SeriesSettings,
    buses: pd.DataFrame,
    sites: pd.DataFrame,
    given: NetworkSeries | None = None,
) -> Series:
    """Read load and weather, put them on one clock, and downscale them to buses and sites.

    `buses` has `demand_mw`, and may have `zone`, `latitude` and `longitude`. `sites` has
    `resource`, `bus` and `capacity_mw`, and may have `profile` and a position of its own. What is
    `given` serves wherever the settings name no file.
    """
    network = given or NetworkSeries()
    sites = _complete(sites, buses, network, settings)
    own_load = network.demand.any(axis=None) and not (settings.load or settings.rts_load)
    if given or settings.files():
        _check_sources(settings, sites, own_load)

    log = FileLog(str(settings.load.file) if settings.load else "RTS-GMLC")
    if own_load:
        load, clock = network_demand(network, settings, buses, log.notes)
    else:
        load, clock = local_load(settings, buses, log)
    availability, of_site = _availability(sites, network, settings, load.index, clock, log.notes)

    demand = load.loc[availability.index]
    if settings.peak_factor or not own_load:
        demand = scaled(demand, settings, buses, log.notes)
    if own_load:
        weights = day_weights(network, settings, demand.index, clock)
    else:
        demand = to_buses(demand, settings.load.level if settings.load else "system", buses, log)
        weights = np.ones(len(demand) // 24)

    profiles = sites.groupby(of_site).agg({"resource": "first", "capacity_mw": "sum"})
    time = {"time": demand.index.to_numpy("datetime64[ns]")}
    profile = {
        "profile": profiles.index.to_numpy(str),
        "resource": ("profile", profiles["resource"].to_numpy(str)),
    }
    return Series(
        demand=xr.DataArray(demand.to_numpy(float), time | {"bus": buses.index.to_numpy(str)}),
        availability=xr.DataArray(
            availability[profiles.index].to_numpy(float), time | profile, ("time", "profile")
        ),
        capacity_mw=xr.DataArray(profiles["capacity_mw"].to_numpy(float), profile, "profile"),
        site_profiles=of_site,
        utc_offset_hours=clock.utcoffset(None) / HOUR,
        notes=tuple(dict.fromkeys(log.notes)),
        day_weights=weights,
    )


def write_series(series: Series, path: Path) -> None:
    """Store a series as NetCDF."""
    dataset = xr.Dataset(
        {
            "demand": series.demand,
            "availability": series.availability,
            "capacity_mw": series.capacity_mw,
            "site_profile": ("site", series.site_profiles.to_numpy(str)),
            "day_weight": ("day", series.day_weights),
        },
        coords={"site": series.site_profiles.index.to_numpy(str)},
        attrs={"utc_offset_hours": series.utc_offset_hours, "notes": json.dumps(series.notes)},
    )
    write_dataset(dataset, _CONTENT, path)


def read_series(path: Path) -> Series:
    """Read a stored series."""
    dataset = read_dataset(path, _CONTENT)
    return Series(
        demand=dataset["demand"],
        availability=dataset["availability"],
        capacity_mw=dataset["capacity_mw"],
        site_profiles=dataset["site_profile"].to_series(),
        utc_offset_hours=float(dataset.attrs["utc_offset_hours"]),
        notes=tuple(json.loads(dataset.attrs["notes"])),
        day_weights=np.array(dataset.get("day_weight", np.ones(dataset.sizes["time"] // 24))),
    )


def _complete(
    sites: pd.DataFrame, buses: pd.DataFrame, network: NetworkSeries, settings: SeriesSettings
) -> pd.DataFrame:
    """The sites with every optional column, and with whether their profile is `in_network`."""
    at_bus = buses.reindex(index=sites["bus"], columns=POSITION).set_axis(sites.index)
    position = sites.reindex(columns=POSITION).astype(float).fillna(at_bus.astype(float))
    sites = sites.assign(
        **position, profile=sites["profile"].fillna("") if "profile" in sites else ""
    )
    resource = sites["resource"]
    in_network = sites["profile"].isin(network.availability.columns) & ~resource.isin(
        settings.weather
    )
    if faults := [
        f"site '{site}': resource '{name}' is not wind, solar or hydro"
        for site, name in resource[~resource.isin(get_args(Resource)) & ~in_network].items()
    ]:
        raise InputError(*faults)
    return sites.assign(in_network=in_network)


def _check_sources(settings: SeriesSettings, sites: pd.DataFrame, own_load: bool) -> None:
    """RTS-GMLC joins a study's own series only if asked to, and snapshots join files on a clock."""
    faults = []
    if not (own_load or settings.load or settings.rts_load):
        faults.append(
            "series.load: the study has series of its own, but no load over whole days with dates; "
            "give a file, or set 'rts_load: true' in the series to let the load of the RTS-GMLC "
            "test system stand in"
        )
    lacking = sites[~sites["in_network"] & ~sites["resource"].isin(settings.weather)]
    for resource, names in () if settings.rts_year else lacking.groupby("resource").groups.items():
        faults.append(
            f"series.weather.{resource}: the study has series of its own, but none for {resource} "
            f"sites such as '{names[0]}'; give a file, or set 'rts_year: 2020' in the series to "
            "let the weather of the RTS-GMLC test system stand in"
        )
    has_clock = settings.network_time_zone or settings.time_zone
    if (own_load or sites["in_network"].any()) and settings.files() and not has_clock:
        faults.append(
            "series.network_time_zone: the network's snapshots have no time zone, so they cannot "
            f"be matched with the hours of {settings.files()[0]}; set it, often to UTC"
        )
    if faults:
        raise InputError(*faults)


def _availability(
    sites: pd.DataFrame,
    network: NetworkSeries,
    settings: SeriesSettings,
    hours: pd.DatetimeIndex,
    clock: timezone,
    notes: list[str],
) -> tuple[pd.DataFrame, pd.Series]:
    """All profiles, for those of the hours that they all have; and the profile of each site."""
    frames, names = [pd.DataFrame(index=hours)], [sites["profile"][:0]]
    for resource in get_args(Resource):
        if len(own := sites[(sites["resource"] == resource) & ~sites["in_network"]]):
            profiles = local_profiles(resource, own, settings, hours, clock)
            frames.append(profiles.hourly.add_prefix(f"{resource}_"))
            names.append(f"{resource}_" + profiles.of_site)
            notes += profiles.notes
    if len(used := sites["profile"][sites["in_network"]]):
        hourly = network.availability[used.unique()].add_prefix("network_")
        frames.append(network_availability(hourly, settings, hours, clock, notes))
        names.append("network_" + used)
    availability = pd.concat(frames, axis="columns", sort=True).dropna()
    if availability.index.empty:
        raise InputError("the load and the weather files have no whole day in common")
    return availability, pd.concat(names).loc[sites.index]
