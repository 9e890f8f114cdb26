"""Hourly availability at sites, from a weather file or a table of availability."""

import zipfile
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import timezone
from pathlib import Path
from typing import get_args

import pandas as pd

from flexcep.errors import InputError
from flexcep.io.settings import Resource, WeatherSettings
from flexcep.io.time_axis.gaps import HOUR, fill_gaps, hourly_means, some
from flexcep.io.time_axis.table import read_time_table
from flexcep.io.weather.checks import check_possible, doubts
from flexcep.io.weather.grid import read_grid
from flexcep.io.weather.hours import means_by_hour
from flexcep.io.weather.places import POSITION, Weather
from flexcep.tables.table import abridge

# pvlib and windpowerlib are imported where they are used: they take seconds to load.

_ROUNDING = 0.02
"""How far a table's availability may stray from 0 to 1 and be clipped."""
_LOW_WIND_M = 50


@dataclass(frozen=True, eq=False)
class Profiles:
    """The availability of one resource. Sites with the same source share a profile."""

    hourly: pd.DataFrame
    """Fraction of capacity by (hour beginning, profile)."""
    of_site: pd.Series
    """The profile of each site."""
    notes: tuple[str, ...]
    typical: bool = False
    """Whether it is a typical year, whose dates are of no real year."""


def read_weather(
    settings: WeatherSettings,
    resource: Resource,
    sites: pd.DataFrame,
    clock: timezone,
    years: Collection[int] | None = None,
) -> Profiles:
    """Availability for sites with a `bus`, `profile`, `latitude` and `longitude`.

    `clock` is the grid's standard time. Faults outside `years`, if given, are passed over.
    """
    source, kind = str(settings.file), _kind(settings.file)
    if kind == "table":
        return _from_table(settings, resource, sites, clock, years)
    if resource == "hydro":
        raise InputError(f"{source}: is a weather file; give hydro as a table of availability")
    if settings.time_zone or settings.hour:
        raise InputError(f"{source}: {kind} files state their own times; remove time_zone and hour")
    if kind == "NetCDF":
        weather = read_grid(settings, resource, sites, years)
    else:
        from flexcep.io.weather.station import read_station

        weather = read_station(settings, kind, resource, sites)
    profiles = _from_weather(weather, settings, resource, clock, None if weather.typical else years)
    if len(named := sites.index[sites["profile"] != ""]):
        note = f"{source}: is read by position, so the profile of {some(named)} is not used"
        profiles = replace(profiles, notes=(*profiles.notes, note))
    return profiles


def _kind(path: Path) -> str:
    """What a file holds, by its first bytes: downloads often bear the wrong suffix."""
    try:
        with path.open("rb") as file:
            head = file.read(4096)
        if head.startswith(b"PK"):
            with zipfile.ZipFile(path) as archive:
                return "table" if "[Content_Types].xml" in archive.namelist() else "NetCDF"
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except zipfile.BadZipFile as error:
        raise InputError(f"{path}: is a damaged or cut-off ZIP archive") from error
    if head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return "NetCDF"
    if head.startswith(b"GRIB"):
        raise InputError(f"{path}: is GRIB; download ERA5 as NetCDF")
    line = head.replace(b"\0", b"").lstrip(b'\xef\xbb\xbf\xff\xfe"').lower().split(b"\n")[0]
    if line.startswith(b"location") and b"design conditions" in head.replace(b"\0", b"").lower():
        return "EPW"
    return "NSRDB" if line.startswith(b"source") and b"location id" in line else "table"


def _from_weather(
    weather: Weather,
    settings: WeatherSettings,
    resource: Resource,
    clock: timezone,
    years: Collection[int] | None,
) -> Profiles:
    from flexcep.io.weather.daylight import check_brightness, check_daylight
    from flexcep.io.weather.power import assumptions, solar_output, wind_output

    source = str(settings.file)
    notes = [f"{resource.capitalize()} is from {source}, at {len(weather.places)} place(s)"]
    notes += weather.notes
    step, filled = weather.step, {}
    for name, values in weather.quantities.items():
        where = f"{source}, {name}"
        filled[name] = fill_gaps(values, step, settings.max_gap_hours, years, where, notes)
        check_possible(filled[name], name, source)
    table = pd.concat(filled, axis="columns", join="inner", sort=True)

    output = {}
    for place, position in weather.places.iterrows():
        local = table.xs(place, axis="columns", level=1)
        if resource == "wind":
            output[place] = wind_output(local, weather.wind_height_m, settings)
        else:
            check_brightness(local["ghi"], position, f"{source} at {place}", notes)
            check_daylight(local["ghi"], position, clock, f"{source} at {place}", notes)
            output[place] = solar_output(local, position.latitude, position.longitude, settings)
    hourly = means_by_hour(pd.DataFrame(output), step, clock)
    notes += doubts(hourly, resource, source)
    notes += [f"{source}: {each}" for each in assumptions(resource, filled.keys(), settings)]
    if resource == "wind" and weather.wind_height_m < _LOW_WIND_M:
        notes.append(
            f"{source}: wind is given at {weather.wind_height_m:g} m, which is a poor guide to "
            "hub height and tends to understate output; ERA5 wind at 100 m is better"
        )
    return Profiles(hourly, weather.of_site, tuple(notes), weather.typical)


def _from_table(
    settings: WeatherSettings,
    resource: Resource,
    sites: pd.DataFrame,
    clock: timezone,
    years: Collection[int] | None,
) -> Profiles:
    table = read_time_table(settings, several=True)
    source, notes = str(settings.file), list(table.notes)
    of_site = _columns_of_sites(table.values.columns, resource, sites, source)
    values = table.fractions(notes)[of_site.unique()]
    stray = (values < -_ROUNDING) | (values > 1 + _ROUNDING)
    table.refuse(stray, years, "is not a fraction of capacity, from 0 to 1")
    if clipped := ((values < 0) | (values > 1)).sum(axis=None):
        notes.append(f"{source}: clipped {clipped} values to the range from 0 to 1")
    values = fill_gaps(
        values.clip(0, 1), table.step, settings.max_gap_hours, years, source, notes, to_ends=True
    )
    hourly = hourly_means(values, table.step)
    if resource == "solar":
        from flexcep.io.weather.daylight import check_daylight

        for column, position in sites[POSITION].groupby(of_site).first().iterrows():
            light = hourly[column].shift(freq=HOUR / 2)
            check_daylight(light, position, clock, f"{source}, '{column}'", notes)
    notes += doubts(hourly, resource, source)
    return Profiles(hourly, of_site, (f"{resource.capitalize()} is from {source}", *notes))


def _columns_of_sites(
    columns: pd.Index, resource: Resource, sites: pd.DataFrame, source: str
) -> pd.Series:
    """Each site's `profile`, or else the column named for it, its bus or its resource."""
    known = {column.casefold(): column for column in columns} | {name: name for name in columns}
    if len(columns) == 1 and columns[0].casefold() not in get_args(Resource):
        known[resource] = columns[0]
    found, faults = {}, []
    for site, profile, bus in sites[["profile", "bus"]].itertuples():
        names = [profile] if profile else [site, bus, resource]
        matches = [known[key] for name in names for key in (name, name.casefold()) if key in known]
        if matches:
            found[site] = matches[0]
        else:
            faults.append(
                f"{source}: has no series for site '{site}', which would be named "
                f"{' or '.join(map(repr, names))}; it has {some(columns)}"
            )
    if faults:
        raise InputError(*abridge(faults, source))
    return pd.Series(found)
