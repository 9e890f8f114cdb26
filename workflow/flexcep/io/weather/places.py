"""Weather at places, as the readers give it, and the distances between places."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexcep.errors import InputError

POSITION = ["latitude", "longitude"]
_EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True, eq=False)
class Weather:
    """The weather that some sites need."""

    quantities: dict[str, pd.DataFrame]
    """Values by (time, place), stamped at the moment that they stand for.

    Wind has `wind_speed` (m/s) and may have `roughness` (m). Solar has `ghi`, and may have `dhi`
    and `dni` (W/m2) and `temp_air` (C).
    """
    places: pd.DataFrame
    """The latitude and longitude of each place."""
    of_site: pd.Series
    """The place of each site."""
    step: pd.Timedelta
    wind_height_m: float
    typical: bool = False
    notes: tuple[str, ...] = ()
    """What was assumed or converted on reading."""


def distances_km(here: pd.DataFrame, there: pd.DataFrame) -> np.ndarray:
    """Great-circle distance from each row of one table to each row of another."""
    lat, lon = np.radians(here[POSITION].to_numpy(float).T)[:, :, None]
    to_lat, to_lon = np.radians(there[POSITION].to_numpy(float).T)
    haversine = (
        np.sin((to_lat - lat) / 2) ** 2
        + np.cos(lat) * np.cos(to_lat) * np.sin((to_lon - lon) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))


def place_name(latitude: float, longitude: float) -> str:
    """A name such as 34.250N_81.000W."""
    longitude = (longitude + 180) % 360 - 180
    north, east = "N" if latitude >= 0 else "S", "E" if longitude >= 0 else "W"
    return f"{abs(latitude):.3f}{north}_{abs(longitude):.3f}{east}"


def check_near(sites: pd.DataFrame, place: pd.DataFrame, max_km: float, source: str) -> None:
    """Refuse sites that are too far from the one place that a file describes."""
    distance = pd.Series(distances_km(sites, place)[:, 0], sites.index)
    if (distance > max_km).any():
        raise InputError(
            f"{source}: is weather at {place.index[0]}, and site '{distance.idxmax()}' is "
            f"{distance.max():,.0f} km from there ({(distance > max_km).sum()} of {len(sites)} "
            f"sites are beyond max_distance_km, {max_km:g})"
        )
