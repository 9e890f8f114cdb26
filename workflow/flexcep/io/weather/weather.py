"""Weather and availability as the readers give them, with their units and places."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexcep.io.file_log import FileLog
from flexcep.tables.units import NO_UNIT, conversion, convert

POSITION = ["latitude", "longitude"]
QUANTITIES = {
    # The kind, the unit, and the physical range.
    "wind_speed": ("speed", "m/s", 0, 120),
    "roughness": ("length", "m", -0.01, 20),
    "ghi": ("radiation", "W/m2", -20, 1600),
    "dhi": ("radiation", "W/m2", -20, 1600),
    "dni": ("radiation", "W/m2", -20, 1600),
    "temp_air": ("temperature", "C", -95, 65),
}
_EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True, eq=False)
class Weather:
    """The weather that some sites need."""

    quantities: dict[str, pd.DataFrame]
    """Values by (time, place), stamped at the moment that they stand for.

    Wind has `wind_speed` and may have `roughness`. Solar has `ghi`, and may have the others.
    """
    places: pd.DataFrame
    """The latitude and longitude of each place."""
    of_site: pd.Series
    """The place of each site."""
    step: pd.Timedelta
    wind_height_m: float
    typical: bool = False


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


def is_stated(unit: str) -> bool:
    """Whether a file's entry for a unit says anything."""
    return unit.strip().lower() not in {*NO_UNIT, "~", "unknown"} - {"1"}


def in_standard_unit(
    values: pd.DataFrame, quantity: str, unit: str, usual: str, interval: pd.Timedelta, log: FileLog
) -> pd.DataFrame:
    """Values in their quantity's unit, from the one stated or else the format's usual one.

    Radiation that is summed over the interval becomes its mean.
    """
    kind, wanted, *_ = QUANTITIES[quantity]
    given = {"kt": "knot"}.get(unit.strip().lower(), unit) if is_stated(unit) else usual
    converted = convert(values, given, wanted)
    if converted is None and kind == "radiation":
        converted = convert(values / interval.total_seconds(), given, "J/m2")
    if converted is None:
        raise log.error(f"'{unit}' is not a known unit of {kind}, such as {usual}")
    if not is_stated(unit):
        log.note(f"states no unit, so {usual} is assumed")
    elif conversion(given, usual) != 1:
        log.note(f"is read in {unit}, as the file states")
    return converted


def named_places(latitudes: np.ndarray, longitudes: np.ndarray) -> pd.DataFrame:
    """Positions under names such as 34.250N_81.000W."""
    names = [
        f"{abs(north):.3f}{'N' if north >= 0 else 'S'}_{abs(east):.3f}{'E' if east >= 0 else 'W'}"
        for north, east in zip(latitudes, (longitudes + 180) % 360 - 180, strict=True)
    ]
    return pd.DataFrame({"latitude": latitudes, "longitude": longitudes}, names)


def distances_km(here: pd.DataFrame, there: pd.DataFrame) -> np.ndarray:
    """Great-circle distance from each row of one table to each row of another."""
    lat, lon = np.radians(here[POSITION].to_numpy(float).T)[:, :, None]
    to_lat, to_lon = np.radians(there[POSITION].to_numpy(float).T)
    haversine = (
        np.sin((to_lat - lat) / 2) ** 2
        + np.cos(lat) * np.cos(to_lat) * np.sin((to_lon - lon) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))


def check_near(sites: pd.DataFrame, place: pd.DataFrame, max_km: float, log: FileLog) -> None:
    """Refuse sites that are too far from the one place that a file describes."""
    distance = pd.Series(distances_km(sites, place)[:, 0], sites.index)
    if far := (distance > max_km).sum():
        raise log.error(
            f"is weather at {place.index[0]}, and site '{distance.idxmax()}' is "
            f"{distance.max():,.0f} km from there ({far} of {len(sites)} sites are beyond "
            f"max_distance_km, {max_km:g})"
        )
