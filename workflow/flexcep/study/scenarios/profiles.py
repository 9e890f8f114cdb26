"""The availability of one resource at its sites: from a weather file, or from RTS-GMLC's plants."""

from datetime import timezone

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io import rts_gmlc
from flexcep.io.file_log import FileLog, some
from flexcep.io.settings import Resource
from flexcep.io.time_axis.gaps import NoSuchYears
from flexcep.io.weather.weather import POSITION, Profiles, distances_km
from flexcep.study.scenarios import calendar
from flexcep.study.scenarios.settings import SeriesSettings

_REGION_KM = 500.0
"""A site farther than this from every plant is outside the region of RTS-GMLC."""


def local_profiles(
    resource: Resource,
    sites: pd.DataFrame,
    settings: SeriesSettings,
    hours: pd.Index,
    clock: timezone,
) -> Profiles:
    """Profiles for the hours of the load; NaN on a day that the weather lacks."""
    if weather := settings.weather.get(resource):
        from flexcep.io.weather.reader import read_weather  # pvlib is slow to import.

        source, year = str(weather.file), weather.year
        try:
            read = read_weather(
                weather, resource, sites, clock, calendar.weather_years(hours, year)
            )
        except NoSuchYears as error:
            raise InputError(f"{error}. {calendar.PAIRING_ADVICE}") from error
    else:
        source, year, read = "RTS-GMLC", settings.rts_year, _rts_gmlc_profiles(resource, sites)
    log = FileLog(source, list(read.notes))
    hourly = calendar.on_clock(read.hourly, clock)
    hourly = calendar.pair_with_load(hourly, hours, year, read.typical, log)
    return Profiles(hourly, read.of_site, tuple(log.notes))


def _rts_gmlc_profiles(resource: str, sites: pd.DataFrame) -> Profiles:
    """Each site takes the output of the plant that it names, or else of the nearest."""
    plants = rts_gmlc.plants().query("resource == @resource")
    named = sites["profile"] != ""
    if faults := [
        f"site '{site}': profile '{profile}' is no RTS-GMLC {resource} plant "
        f"({some(plants.index)}), and no {resource} file is given"
        for site, profile in sites["profile"][named & ~sites["profile"].isin(plants.index)].items()
    ]:
        raise InputError(*faults)
    places = plants.drop_duplicates(POSITION)
    if sites[POSITION].isna().any(axis=None):
        chosen = pd.factorize(sites["bus"])[0] % len(places)
        rule = "a stand-in: the sites have no positions, so their buses take its plants in turn"
    elif distances_km(sites, places).min(axis=1).max() <= _REGION_KM:
        chosen = distances_km(sites, places).argmin(axis=1)
        rule = "each site takes the nearest plant"
    else:
        spans = [table[POSITION].agg(["min", "max"]) for table in (sites, places)]
        moved = {axis: np.interp(sites[axis], spans[0][axis], spans[1][axis]) for axis in POSITION}
        chosen = distances_km(pd.DataFrame(moved), places).argmin(axis=1)
        rule = "a stand-in: the sites are laid over its region, and each takes the nearest plant"
    of_site = sites["profile"].where(named, places.index[chosen].to_numpy())
    note = f"{resource.capitalize()} is that of RTS-GMLC; {rule}"
    return Profiles(rts_gmlc.availability(resource)[of_site.unique()], of_site, (note,))
