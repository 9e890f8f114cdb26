"""The hourly series of a grid: demand at every bus and availability at every site."""

import json
from dataclasses import dataclass, field
from datetime import UTC, timedelta, timezone
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.errors import InputError
from flexcep.io import rts_gmlc
from flexcep.io.load.reader import read_load
from flexcep.io.settings import Resource, parse_zone
from flexcep.io.time_axis.gaps import NoSuchYears
from flexcep.io.time_axis.zones import standard_time
from flexcep.io.weather.places import POSITION
from flexcep.io.weather.reader import Profiles, read_weather
from flexcep.study.scenarios import calendar
from flexcep.study.scenarios.downscale import load_to_buses, plants_to_sites
from flexcep.study.scenarios.plausibility import load_doubts, refuse_other_unit
from flexcep.study.scenarios.settings import SeriesSettings
from flexcep.study.scenarios.sources import refuse_stand_ins, refuse_unknown_clock
from flexcep.study.scenarios.store import read_dataset, write_dataset

_CONTENT = "hourly series"
_NOTED_HOURS_FROM_SUN = 3.5
OTHER = "other"
"""The resource of a plant whose availability is in the network file and is not weather."""


@dataclass(frozen=True, eq=False)
class NetworkSeries:
    """What a network file itself holds, in whole days by hour beginning, with no time zone.

    It is empty if the file has series, but no whole calendar day of them.
    """

    demand: pd.DataFrame = field(default_factory=pd.DataFrame)
    """MW by bus."""
    availability: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Fraction of capacity by profile."""
    weight: pd.DataFrame = field(default_factory=pd.DataFrame)
    """In one column, how much each hour counts."""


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
        demand = self.demand.sum("bus").to_series()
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
    in_network = pd.Series(False, sites.index)
    if given:
        named = sites["profile"].isin(given.availability.columns)
        in_network = named & ~sites["resource"].isin(settings.weather)
    sites = _complete(sites, buses, in_network)
    has_load = given and given.demand.any(axis=None) and not (settings.load or settings.rts_load)
    own_load = given.demand if given and has_load else None
    if given or settings.files():
        lacks_load = own_load is None and not settings.load
        refuse_stand_ins(settings, lacks_load, given is not None, sites[~in_network])
    if own_load is not None or in_network.any():
        refuse_unknown_clock(settings)
    if own_load is None:
        load, clock, notes = _local_load(settings, buses)
    else:
        load, clock, notes = _network_load(settings, own_load, buses)

    hours = pd.DatetimeIndex(load.index)
    frames, names = [], []
    for resource in get_args(Resource):
        if len(own := sites[(sites["resource"] == resource) & ~in_network]):
            profiles = _local_profiles(resource, own, settings, hours, clock)
            frames.append(profiles.hourly.add_prefix(f"{resource}_"))
            names.append(f"{resource}_" + profiles.of_site)
            notes += profiles.notes
    if given and in_network.any():
        used = sites.loc[in_network, "profile"]
        hourly = given.availability[used.unique()]
        frames.append(_network_profiles(hourly, settings, hours, clock, notes))
        names.append("network_" + used)
    availability = pd.concat([load[[]], *frames], axis="columns", sort=True).dropna()
    if availability.index.empty:
        raise InputError("the load and the weather files have no whole day in common")
    site_profiles = pd.concat([sites["profile"][:0], *names]).loc[sites.index]
    by_profile = sites.groupby(site_profiles).agg({"resource": "first", "capacity_mw": "sum"})
    availability = availability[by_profile.index]

    demand = load.loc[availability.index]
    if own_load is None or settings.peak_factor:
        demand = _scaled(demand, settings, buses["demand_mw"].sum(), notes)
    if own_load is None:
        level = settings.load.level if settings.load else "system"
        source = str(settings.load.file) if settings.load else "RTS-GMLC load"
        demand = load_to_buses(demand, level, buses, source)
        notes += load_doubts(demand, buses, level, source)

    day_weights = np.ones(len(demand) // 24)
    if given and own_load is not None:
        day_weights = _day_weights(given.weight, demand.index, settings, clock)

    time = demand.index.to_numpy("datetime64[ns]")
    profile = {
        "profile": by_profile.index.to_numpy(str),
        "resource": ("profile", by_profile["resource"].to_numpy(str)),
    }
    return Series(
        demand=xr.DataArray(
            demand.to_numpy(float), {"time": time, "bus": buses.index.to_numpy(str)}
        ),
        availability=xr.DataArray(
            availability.to_numpy(float), {"time": time, **profile}, ("time", "profile")
        ),
        capacity_mw=xr.DataArray(by_profile["capacity_mw"].to_numpy(float), profile, "profile"),
        site_profiles=site_profiles,
        utc_offset_hours=clock.utcoffset(None) / timedelta(hours=1),
        notes=tuple(dict.fromkeys(notes)),
        day_weights=day_weights,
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


def _complete(sites: pd.DataFrame, buses: pd.DataFrame, in_network: pd.Series) -> pd.DataFrame:
    """The sites with every optional column. One without a position is at its bus."""
    if len(unknown := sites[~sites["resource"].isin(get_args(Resource)) & ~in_network]):
        raise InputError(
            *(
                f"site '{site}': resource '{resource}' is not wind, solar or hydro"
                for site, resource in unknown["resource"].items()
            )
        )
    at_bus = buses.reindex(index=sites["bus"], columns=POSITION).set_axis(sites.index)
    own = sites.reindex(columns=POSITION).astype(float)
    profile = sites["profile"].fillna("") if "profile" in sites else ""
    return sites.assign(**own.fillna(at_bus.astype(float)), profile=profile)


def _local_load(
    settings: SeriesSettings, buses: pd.DataFrame
) -> tuple[pd.DataFrame, timezone, list[str]]:
    """Whole days of load in local standard time, that clock, and notes."""
    if settings.load is None:
        source, file_zone = "RTS-GMLC", None
        load = rts_gmlc.load(settings.rts_area).to_frame("system")
        notes = [f"Load is that of RTS-GMLC, area {settings.rts_area or '1, 2 and 3'}"]
    else:
        source, read = str(settings.load.file), read_load(settings.load, settings.years)
        load, file_zone, notes = read.hourly, read.zone, list(read.notes)
        if read.assumes_mw and settings.peak_factor is None:
            refuse_other_unit(load, buses, source)

    longitude = _longitude(buses)
    if settings.time_zone:
        zone, origin = parse_zone(settings.time_zone), "the config"
    elif file_zone not in (None, UTC):
        zone, origin = file_zone, "the load file"
    elif pd.notna(longitude):
        zone = timezone(timedelta(hours=round(((longitude + 180) % 360 - 180) / 15)))
        origin = "the buses' longitude"
    elif settings.load is None and not settings.weather:
        zone, origin = timezone(timedelta(hours=rts_gmlc.UTC_OFFSET_HOURS)), "RTS-GMLC"
    else:
        raise InputError(
            f"{source}: days are cut at local midnight, but neither the load nor the buses say "
            "where the grid is; set the time_zone of the series, such as America/New_York"
        )
    clock = standard_time(zone, load.index[-1].year)
    notes.append(f"Days run from midnight to midnight at {clock}")
    if not settings.time_zone:
        notes.append(f"The series has no time_zone, so {clock} is assumed, from {origin}")
    notes += _sun_notes(clock, buses, "check time_zone")
    load = calendar.whole_days(calendar.on_clock(load, clock), settings.years, source, notes)
    return load, clock, notes


def _longitude(buses: pd.DataFrame) -> float:
    return buses.reindex(columns=["longitude"])["longitude"].astype(float).median()


def _sun_notes(clock: timezone, buses: pd.DataFrame, advice: str) -> list[str]:
    ahead = (clock.utcoffset(None) / timedelta(hours=1) - _longitude(buses) / 15 + 12) % 24 - 12
    said = f"{clock} is {abs(ahead):.0f} hours from the sun at the buses; {advice}"
    return [said] if abs(ahead) > _NOTED_HOURS_FROM_SUN else []


def _network_load(
    settings: SeriesSettings, load: pd.DataFrame, buses: pd.DataFrame
) -> tuple[pd.DataFrame, timezone, list[str]]:
    """The network's own load in whole days of local standard time, that clock, and notes."""
    zone = parse_zone(settings.time_zone or settings.network_time_zone or "UTC")
    clock = standard_time(zone, load.index[-1].year)
    notes = ["Load is that of the network file"]
    notes += _sun_notes(clock, buses, "check time_zone and network_time_zone")
    load = _from_network_clock(load, settings, clock, notes)
    return calendar.whole_days(load, settings.years, "network.file", notes), clock, notes


def _day_weights(
    weight: pd.DataFrame, hours: pd.Index, settings: SeriesSettings, clock: timezone
) -> np.ndarray:
    by_hour = weight.to_numpy().reshape(-1, 24)
    if len(uneven := np.flatnonzero(np.ptp(by_hour, axis=1) > 1e-4 * by_hour.max(axis=1))):
        raise InputError(
            f"network.file: the snapshots of {weight.index[24 * uneven[0]]:%Y-%m-%d} count for "
            "unequal hours of the year, and a study's day has one weight; even them out, or use "
            "`flexcep import`"
        )
    local = _from_network_clock(weight, settings, clock, []).loc[hours]
    by_day = local.to_numpy().reshape(-1, 24).mean(axis=1)
    return (by_day / by_day.max()).round(12)


def _network_profiles(
    hourly: pd.DataFrame,
    settings: SeriesSettings,
    hours: pd.DatetimeIndex,
    clock: timezone,
    notes: list[str],
) -> pd.DataFrame:
    """The network's availability for the hours of the load. Its main year serves for any other."""
    years = hourly.index.year
    pairs = {int(year): int(np.median(years)) for year in hours.year.unique() if year not in years}
    notes.append(f"Profiles of availability from the network file: {hourly.shape[1]:,}")
    hourly = _from_network_clock(hourly, settings, clock, notes).add_prefix("network_")
    return calendar.pair_with_load(hourly, hours, pairs, False, "network.file", notes)


def _from_network_clock(
    hourly: pd.DataFrame, settings: SeriesSettings, clock: timezone, notes: list[str]
) -> pd.DataFrame:
    if not settings.network_time_zone:
        notes.append(
            f"The series has no network_time_zone, so snapshots are taken to be at {clock}"
        )
        return hourly
    own = standard_time(parse_zone(settings.network_time_zone), hourly.index[-1].year)
    return calendar.on_clock(hourly.tz_localize(own), clock)


def _local_profiles(
    resource: Resource,
    sites: pd.DataFrame,
    settings: SeriesSettings,
    hours: pd.DatetimeIndex,
    clock: timezone,
) -> Profiles:
    """One resource's profiles for the hours of the load; NaN on a day that the weather lacks."""
    if weather := settings.weather.get(resource):
        years = calendar.weather_years(hours, weather.year)
        try:
            profiles = read_weather(weather, resource, sites, clock, years)
        except NoSuchYears as error:
            raise InputError(f"{error}. {calendar.PAIRING_ADVICE}") from error
        source, year = str(weather.file), weather.year
    else:
        plants, rule = plants_to_sites(resource, sites)
        note = f"{resource.capitalize()} is that of RTS-GMLC; {rule}"
        profiles = Profiles(rts_gmlc.availability(resource)[plants.unique()], plants, (note,))
        source, year = "RTS-GMLC", settings.rts_year
    notes = list(profiles.notes)
    hourly = calendar.on_clock(profiles.hourly, clock)
    hourly = calendar.pair_with_load(hourly, hours, year, profiles.typical, source, notes)
    return Profiles(hourly, profiles.of_site, tuple(notes))


def _scaled(
    load: pd.DataFrame, settings: SeriesSettings, network_mw: float, notes: list[str]
) -> pd.DataFrame:
    peak_mw = load.sum(axis="columns").max()
    if settings.load and settings.peak_factor is None:
        notes.append(
            f"Load peaks at {peak_mw:,.0f} MW; the network's demand is {network_mw:,.0f} MW"
        )
        return load
    if min(peak_mw, network_mw) <= 0:
        raise InputError(
            f"load that peaks at {peak_mw:g} MW cannot be scaled to a network whose demand is "
            f"{network_mw:g} MW; give a load file by bus, and no peak_factor"
        )
    target_mw = (settings.peak_factor or 1.0) * network_mw
    notes.append(f"Load is scaled from a peak of {peak_mw:,.0f} MW to {target_mw:,.0f} MW")
    return load * (target_mw / peak_mw)
