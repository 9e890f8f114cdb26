"""NSRDB and EPW files: the weather of one place."""

import csv
import io
import re
from datetime import timedelta, timezone
from pathlib import Path

import numpy as np
import pandas as pd
from pvlib import iotools

from flexcep.io.file_log import FileLog
from flexcep.io.settings import WeatherSettings
from flexcep.io.time_axis.gaps import DAY, HOUR, time_step
from flexcep.io.weather.checks import hours_from_noon, sun_at
from flexcep.io.weather.weather import (
    POSITION,
    QUANTITIES,
    Weather,
    check_near,
    in_standard_unit,
    named_places,
)
from flexcep.tables.table import read_table
from flexcep.tables.text import read_text

_LIGHT = ["ghi", "dhi", "dni"]
_NEEDED = {"wind": ["wind_speed"], "solar": [*_LIGHT, "temp_air"]}
"""Each resource cannot do without the first."""
_WIND_HEIGHT_M = {"EPW": 10.0, "NSRDB": 2.0}
_EPW_MISSING = pd.Series(
    {"ghi": 9999, "dni": 9999, "dhi": 9999, "temp_air": 99.9, "wind_speed": 999}
)
_NSRDB_TIME = ["year", "month", "day", "hour", "minute"]
_NSRDB_HEADERS = {"temp_air": ("temperature", "tdry"), "wind_speed": ("wind speed", "wspd")}
"""NSRDB's own header, and that of SAM's files in its layout."""
_NSRDB_MISSING = -9999
_TYPICAL_YEAR = 2002
"""The year that a typical year is given: any without a leap day would do."""


def read_station(
    settings: WeatherSettings, kind: str, resource: str, sites: pd.DataFrame, log: FileLog
) -> Weather:
    """The weather of an EPW or NSRDB file, for sites near its place."""
    needed = _NEEDED[resource]
    try:
        values, position = (_read_epw if kind == "EPW" else _read_nsrdb)(settings.file, needed, log)
    except (ValueError, KeyError, TypeError, csv.Error) as error:
        cause = f"no field {error}" if isinstance(error, KeyError) else str(error).split("\n")[0]
        raise log.error(f"cannot be read as an {kind} file: {cause}") from error
    values = values.dropna(axis="columns", how="all")
    if needed[0] not in values:
        raise log.error(f"has no values of {needed[0]}, which {resource} needs")
    place = named_places(*position.to_numpy()[:, None])
    check_near(sites, place, settings.max_distance_km, log)

    time = values.index
    typical = len(values.groupby([time.year, time.month])) == 12 and np.ptp(time) > 366 * DAY
    values = (_as_one_year(values) if typical else values).sort_index()
    if len(repeated := values.index[values.index.duplicated()]):
        raise log.error(f"has more than one row for the hour of {repeated[0]:%Y-%m-%d %H}:00")
    quantities = {name: column.to_frame(place.index[0]) for name, column in values.items()}
    of_site, step = pd.Series(place.index[0], sites.index), time_step(values.index, log)
    return Weather(quantities, place, of_site, step, _WIND_HEIGHT_M[kind], typical)


def _read_epw(path: Path, needed: list[str], log: FileLog) -> tuple[pd.DataFrame, pd.Series]:
    """The quantities by the moment that they stand for, and the position."""
    text = read_text(path)
    table, about = iotools.read_epw(io.StringIO(text))  # It stamps each hour's beginning.
    position = pd.Series(about)[POSITION].astype(float)
    values = table[_EPW_MISSING.index].astype(float)
    values = values.where(values < _EPW_MISSING)

    if offset := re.search(r"Irradiance Time Offset \(h\):\s*([+-]?[\d.]+)", text):
        # PVGIS times its values from the hour's end, and may keep UTC whatever its header says.
        local = values.shift(freq=(HOUR * (1 + float(offset[1]))).round("min"))
        utc = local.shift(freq=HOUR * about["TZ"])
        values = min(
            (local, utc),
            key=lambda v: abs(hours_from_noon(v["ghi"], sun_at(v.index, position)["solar_time"])),
        )
        if values is utc:
            log.note("the sun shows that its rows are in UTC, as PVGIS writes them")
        return values[needed], position
    periods = re.search(r"(?im)^DATA PERIODS,\s*\d+,\s*([1-9]\d*)", text)
    per_hour = int(periods[1]) if periods else 1
    place_in_hour = values.groupby(level=0).cumcount().to_numpy() % per_hour
    into_hour = pd.to_timedelta((place_in_hour + 0.5) * 3600 / per_hour, "s")
    return values[needed].set_axis(values.index + into_hour), position


def _read_nsrdb(path: Path, needed: list[str], log: FileLog) -> tuple[pd.DataFrame, pd.Series]:
    """The same of a row of field names, a row of their values, and then the table.

    pvlib's reader of this format takes only zones of whole hours, and needs a column of minutes.
    """
    table = read_table(path, _NSRDB_TIME)
    fields, entries = csv.reader(read_text(path).split("\n", 2)[:2], delimiter=table.separator)
    about = {f.strip().lower(): entry.strip() for f, entry in zip(fields, entries, strict=False)}
    if about.get("time zone") == "":  # As some downloads leave it.
        about["time zone"] = about.get("local time zone", "")
    place = pd.Series(about).reindex(["latitude", "longitude", "time zone"], fill_value="")
    place = pd.to_numeric(place.str.replace(",", "."), errors="coerce")
    if len(wrong := place.index[~(place.abs() <= [90, 360, 14])]):
        cause = f"'{about.get(wrong[0], '')}' is not a number in its range"
        raise log.part(f", line 2, {wrong[0]}").error(cause)

    names = [*_NSRDB_TIME, *needed, *_LIGHT]
    found = {name: table.find(*_NSRDB_HEADERS.get(name, [name])) for name in names}
    headers = {name: header for name, header in found.items() if header}
    table, columns = table.with_marks(list(headers.values())), pd.DataFrame()
    for name, header in headers.items():
        numbers, causes = table.numbers(header)
        log.refuse_cells(table.cells[header][causes.index], "is not a number")
        columns[name] = numbers.replace(_NSRDB_MISSING, np.nan)
    if lacking := [name for name in _NSRDB_TIME[:4] if name not in columns]:
        raise log.part(", line 3").error(f"has no column {lacking[0]}")
    stamps = pd.to_datetime(columns.filter(_NSRDB_TIME), errors="coerce")
    if stamps.hasnans:
        raise log.at(stamps.isna().idxmax()).error("its year, month, day and hour are not a time")
    time = pd.DatetimeIndex(stamps).tz_localize(timezone(timedelta(hours=place["time zone"])))

    step, values = time_step(time, log), columns.filter(needed).set_axis(time)
    for name in values:
        header = headers[name].lower()
        unit, usual = about.get(f"{header} units", ""), QUANTITIES[name][1]
        where = log.part(f", line 2, {header}")
        values[name] = in_standard_unit(values[name], name, unit, usual, step, where)

    position = place[POSITION]
    if "minute" not in columns:
        log.note("has no minutes, so each row is taken as the hour that it begins")
    elif step == HOUR and not time.minute.any() and _is_of_half_past(columns, time, position):
        log.note("the sun shows that each row is of the hour that its stamp begins")
    else:
        log.note("each row is taken as the weather at the moment of its stamp")
        return values, position
    return values.shift(freq=HOUR / 2), position


def _is_of_half_past(columns: pd.DataFrame, time: pd.DatetimeIndex, position: pd.Series) -> bool:
    """Typical years from before May 2019 have the weather of 12:30 under the stamp 12:00."""
    ghi, dhi, dni = (column for _, column in columns.reindex(columns=_LIGHT).items())

    def misfit(moments: pd.DatetimeIndex) -> float:
        height = np.sin(np.radians(sun_at(moments, position)["apparent_elevation"])).clip(lower=0)
        return (ghi - dhi - dni * height.to_numpy()).abs().mean()

    return misfit(time + HOUR / 2) < misfit(time) / 2


def _as_one_year(values: pd.DataFrame) -> pd.DataFrame:
    """Months of several years as one year, whose ends wrap round to serve a nearby zone."""
    values = values[(values.index.month != 2) | (values.index.day != 29)]
    year = values.rename(lambda stamp: stamp.replace(year=_TYPICAL_YEAR))
    before = year[year.index.dayofyear == 365].shift(freq=-365 * DAY)
    after = year[year.index.dayofyear == 1].shift(freq=365 * DAY)
    return pd.concat([before, year, after])
