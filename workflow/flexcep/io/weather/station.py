"""NSRDB and EPW files: the weather of one place."""

import csv
import io
import re

import pandas as pd
from pvlib import iotools

from flexcep.errors import InputError
from flexcep.io.settings import WeatherSettings
from flexcep.io.time_axis.gaps import DAY, HOUR, time_step
from flexcep.io.weather.daylight import hours_from_noon
from flexcep.io.weather.nsrdb import read_nsrdb
from flexcep.io.weather.places import POSITION, Weather, check_near, place_name
from flexcep.tables.text import read_text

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
    text = read_text(settings.file)
    notes: list[str] = []
    try:
        if kind == "EPW":
            values, position = _read_epw(text, source, notes)
        else:
            values, position = read_nsrdb(text, _QUANTITIES[resource], source, notes)
    except (ValueError, KeyError, TypeError, StopIteration, csv.Error) as error:
        cause = f"no field {error}" if isinstance(error, KeyError) else str(error).split("\n")[0]
        raise InputError(f"{source}: cannot be read as an {kind} file: {cause}") from error
    needed = _QUANTITIES[resource][0]
    if needed not in values or values[needed].isna().all():
        raise InputError(f"{source}: has no values of {needed}, which {resource} needs")

    place = pd.DataFrame([position.tolist()], [place_name(*position)], POSITION)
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
        if name in values and values[name].notna().any()
    }
    of_site = pd.Series(place.index[0], sites.index)
    step = time_step(values.index, source)
    return Weather(quantities, place, of_site, step, _WIND_HEIGHT_M[kind], typical, tuple(notes))


def _read_epw(text: str, source: str, notes: list[str]) -> tuple[pd.DataFrame, pd.Series]:
    """The quantities by the moment that they stand for, and the position."""
    values, about = iotools.read_epw(io.StringIO(text))
    position = pd.Series({axis: about[axis] for axis in POSITION})
    values = values[list(_EPW_MISSING)].astype(float)
    values = values.where(values < pd.Series(_EPW_MISSING))  # pvlib stamps each hour's beginning.

    if offset := re.search(r"Irradiance Time Offset \(h\):\s*([+-]?[\d.]+)", text):
        # PVGIS times its values from the hour's end, and may keep UTC whatever its header says.
        values = values.shift(freq=(HOUR * (1 + float(offset[1]))).round("min"))
        clocks = [values, values.shift(freq=HOUR * about["TZ"])]
        late = [abs(hours_from_noon(each["ghi"], position)) for each in clocks]
        if late[1] < late[0]:
            notes.append(f"{source}: the sun shows that its rows are in UTC, as PVGIS writes them")
        return clocks[late[1] < late[0]], position
    periods = re.search(r"^DATA PERIODS,\s*\d+,\s*([1-9]\d*)", text, re.MULTILINE | re.IGNORECASE)
    per_hour = int(periods[1]) if periods else 1
    place_in_hour = values.groupby(level=0).cumcount().to_numpy() % per_hour
    into_hour = pd.to_timedelta((place_in_hour + 0.5) * 3600 / per_hour, "s")
    return values.set_axis(values.index + into_hour), position


def _as_one_year(values: pd.DataFrame) -> pd.DataFrame:
    """Months of several years as one year, whose ends wrap round to serve a nearby zone."""
    values = values[(values.index.month != 2) | (values.index.day != 29)]
    year = values.set_axis(values.index.map(lambda stamp: stamp.replace(year=_TYPICAL_YEAR)))
    before = year[year.index.dayofyear == 365].shift(freq=-365 * DAY)
    after = year[year.index.dayofyear == 1].shift(freq=365 * DAY)
    return pd.concat([before, year, after])
