"""Hourly availability at sites, from a weather file or a table of availability."""

import zipfile
from datetime import timezone
from pathlib import Path

import pandas as pd

from flexcep.io.file_log import FileLog, some
from flexcep.io.settings import Resource, WeatherSettings
from flexcep.io.time_axis.gaps import HOUR, Years, fill_gaps, hourly_means
from flexcep.io.weather import checks, power
from flexcep.io.weather.availability import read_availability
from flexcep.io.weather.grid import read_grid
from flexcep.io.weather.station import read_station
from flexcep.io.weather.weather import Profiles, Weather


def read_weather(
    settings: WeatherSettings,
    resource: Resource,
    sites: pd.DataFrame,
    clock: timezone,
    years: Years = None,
) -> Profiles:
    """Availability for sites with a `bus`, `profile`, `latitude` and `longitude`.

    `clock` is the grid's standard time. Faults outside `years`, if given, are passed over.
    """
    log = FileLog(str(settings.file), [f"{resource.capitalize()} is from {settings.file}"])
    kind, typical = _kind(settings.file, log), False
    if kind == "table":
        hourly, of_site = read_availability(settings, resource, sites, clock, years, log)
    elif resource == "hydro":
        raise log.error("is a weather file; give hydro as a table of availability")
    elif settings.time_zone or settings.hour:
        raise log.error(f"{kind} files state their own times; remove time_zone and hour")
    else:
        if kind == "NetCDF":
            weather = read_grid(settings, resource, sites, years, log)
        else:
            weather = read_station(settings, kind, resource, sites, log)
        of_site, typical = weather.of_site, weather.typical
        if len(named := sites.index[sites["profile"] != ""]):
            log.note(f"is read by position, so the profile of {some(named)} is not used")
        output = _output(weather, settings, resource, clock, None if typical else years, log)
        hourly = _means_by_hour(output, weather.step, clock)
    checks.warn_of_implausible(hourly, resource, log)
    return Profiles(hourly, of_site, tuple(dict.fromkeys(log.notes)), typical)


def _kind(path: Path, log: FileLog) -> str:
    """What a file holds, by its first bytes: downloads often bear the wrong suffix."""
    try:
        with path.open("rb") as file:
            head = file.read(4096)
        if head.startswith(b"PK"):
            with zipfile.ZipFile(path) as archive:
                return "table" if "[Content_Types].xml" in archive.namelist() else "NetCDF"
    except OSError as error:
        raise log.error(f"cannot be read: {error.strerror}") from error
    except zipfile.BadZipFile as error:
        raise log.error("is a damaged or cut-off ZIP archive") from error
    if head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return "NetCDF"
    if head.startswith(b"GRIB"):
        raise log.error("is GRIB; download ERA5 as NetCDF")
    text = head.replace(b"\0", b"").lstrip(b'\xef\xbb\xbf\xff\xfe"').lower()
    if text.startswith(b"location") and b"design conditions" in text:
        return "EPW"
    is_nsrdb = text.startswith(b"source") and b"location id" in text.split(b"\n")[0]
    return "NSRDB" if is_nsrdb else "table"


def _output(
    weather: Weather,
    settings: WeatherSettings,
    resource: Resource,
    clock: timezone,
    years: Years,
    log: FileLog,
) -> pd.DataFrame:
    """A farm's output at each place and moment of the weather, once that is filled and checked."""
    filled = {}
    for name, values in weather.quantities.items():
        where = log.part(f", {name}")
        filled[name] = fill_gaps(values, weather.step, settings.max_gap_hours, years, where)
        checks.check_range(filled[name], name, log)
    table = pd.concat(filled, axis="columns", join="inner", sort=True)

    output = {}
    for place, position in weather.places.iterrows():
        local = table.xs(place, axis="columns", level=1)
        if resource == "wind":
            output[place] = power.wind_output(local, weather.wind_height_m, settings, log)
        else:
            checks.check_brightness(local["ghi"], position, log.part(f" at {place}"))
            checks.check_daylight(local["ghi"], position, clock, log.part(f" at {place}"))
            output[place] = power.solar_output(local, position, settings, log)
    return pd.DataFrame(output)


def _means_by_hour(values: pd.DataFrame, step: pd.Timedelta, clock: timezone) -> pd.DataFrame:
    """Means by hour beginning, where a value holds for half a step on either side of its stamp.

    So a value at the full hour counts half towards the hour before it. At the end of the file or of
    a gap, the nearest value holds for the rest of the step.
    """

    def off_centre(time: pd.Timestamp) -> float:
        return (time - time.floor(step)) / step - 0.5

    if off_centre(values.index[0]) and (clock.utcoffset(None) - values.index[0].utcoffset()) % HOUR:
        values = values.tz_convert(clock)  # Or they would be averaged a second time, to suit it.
    if share := off_centre(values.index[0]):
        neighbours = values.shift(freq=step if share > 0 else -step).reindex(values.index)
        values = values * (1 - abs(share)) + neighbours.fillna(values) * abs(share)
    return hourly_means(values.set_axis(values.index.floor(step)), step)
