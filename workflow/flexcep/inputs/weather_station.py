"""NSRDB and EPW files: the weather of one place."""

import io

import pandas as pd
from pvlib import iotools

from flexcep.errors import InputError
from flexcep.inputs.text import read_text
from flexcep.inputs.timegaps import DAY, HOUR, time_step
from flexcep.inputs.timeseries_settings import WeatherSettings
from flexcep.inputs.weather_places import POSITION, Weather, check_near, place_name

_WIND_HEIGHT_M = {"EPW": 10.0, "NSRDB": 2.0}
_EPW_MISSING = {"ghi": 9999, "dni": 9999, "dhi": 9999, "temp_air": 99.9, "wind_speed": 999}
_QUANTITIES = {"wind": ["wind_speed"], "solar": ["ghi", "dhi", "dni", "temp_air"]}
_TYPICAL_YEAR = 2002
"""The year that a typical year is given: any without a leap day would do."""


def read_station(
    settings: WeatherSettings, kind: str, resource: str, sites: pd.DataFrame
) -> Weather:
    """The weather of an EPW or NSRDB file, for sites near its place."""
    source = str(settings.file)
    text = io.StringIO(read_text(settings.file), newline=None)
    try:
        if kind == "EPW":
            values, about = iotools.read_epw(text)
            values = values[list(_EPW_MISSING)].astype(float)
            # pvlib stamps each hour's beginning.
            values = values.where(values < pd.Series(_EPW_MISSING)).shift(freq=HOUR / 2)
        else:
            values, about = iotools.read_nsrdb_psm4(text)
            values = values.where(values != -9999)
    except (ValueError, KeyError, TypeError, StopIteration) as error:
        cause = f"no field {error}" if isinstance(error, KeyError) else str(error).split("\n")[0]
        raise InputError(f"{source}: cannot be read as an {kind} file: {cause}") from error
    needed = _QUANTITIES[resource][0]
    if needed not in values or values.empty:
        raise InputError(f"{source}: has no values of {needed}, which {resource} needs")

    position = [about[axis] for axis in POSITION]
    place = pd.DataFrame([position], [place_name(*position)], POSITION)
    check_near(sites, place, settings.max_distance_km, source)
    years = values.index.year
    typical = years.nunique() > 1 and len(values.groupby([years, values.index.month])) == 12
    typical = typical and values.index.max() - values.index.min() > 366 * DAY
    if typical:
        values = _as_one_year(values)
    if len(repeated := values.index[values.index.duplicated()]):
        raise InputError(
            f"{source}: has more than one row for the hour of {repeated[0]:%Y-%m-%d %H}:00"
        )
    quantities = {
        name: values[name].sort_index().to_frame(place.index[0])
        for name in _QUANTITIES[resource]
        if name in values
    }
    of_site = pd.Series(place.index[0], sites.index)
    step = time_step(values.index, source)
    return Weather(quantities, place, of_site, step, _WIND_HEIGHT_M[kind], typical)


def _as_one_year(values: pd.DataFrame) -> pd.DataFrame:
    """Months of several years as one year, whose ends wrap round to serve a nearby zone."""
    values = values[(values.index.month != 2) | (values.index.day != 29)]
    year = values.set_axis(values.index.map(lambda stamp: stamp.replace(year=_TYPICAL_YEAR)))
    before = year[year.index.dayofyear == 365].shift(freq=-365 * DAY)
    after = year[year.index.dayofyear == 1].shift(freq=365 * DAY)
    return pd.concat([before, year, after])
