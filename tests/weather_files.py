"""A clear sky at one place, to write weather files from, and the reading of them."""

from datetime import timedelta, timezone

import pandas as pd
import pvlib

from flexcep.io.settings import WeatherSettings
from flexcep.io.weather.reader import read_weather

CLOCK = timezone(timedelta(hours=-5))
HALF_HOUR = pd.Timedelta(minutes=30)
HOURS = pd.date_range("2021-06-10", periods=96, freq="h", tz="UTC")


def sites(*positions, profile=""):
    table = pd.DataFrame(positions or [(34.0, -81.0)], columns=["latitude", "longitude"])
    table.index = [f"s{number}" for number in table.index]
    return table.assign(bus="7", profile=profile)


def read(path, resource, places=None, years=None, **options):
    places = sites() if places is None else places
    return read_weather(WeatherSettings(file=path, **options), resource, places, CLOCK, years)


def sky(time):
    place = pvlib.location.Location(34.0, -81.0, altitude=0)
    return place.get_clearsky(time, "simplified_solis")


def save(dataset, path):
    dataset.to_netcdf(path, engine="netcdf4")
    return path
