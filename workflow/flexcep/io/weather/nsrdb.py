"""NSRDB's CSV: a row of field names, a row of their values, and then the table."""

import csv
import io
from datetime import timedelta, timezone

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io.time_axis.gaps import HOUR, time_step
from flexcep.io.weather.daylight import misfit
from flexcep.io.weather.units import is_stated, parse_unit

_HEADER_LINES = 3
_MISSING = -9999
_DATE = ["year", "month", "day"]
# Each quantity's kind, usual unit and headers: NSRDB's, then that of SAM's files in its layout.
_COLUMNS = {
    "ghi": ("radiation", "W/m2", ("ghi",)),
    "dhi": ("radiation", "W/m2", ("dhi",)),
    "dni": ("radiation", "W/m2", ("dni",)),
    "temp_air": ("temperature", "C", ("temperature", "tdry")),
    "wind_speed": ("speed", "m/s", ("wind speed", "wspd")),
}


def read_nsrdb(
    text: str, wanted: list[str], source: str, notes: list[str]
) -> tuple[pd.DataFrame, pd.Series]:
    """Those of the wanted quantities that are there, by the moment they stand for; the position."""
    rows = csv.reader(io.StringIO(text))
    fields = [field.strip().lower() for field in next(rows)]
    about = dict(zip(fields, (value.strip() for value in next(rows)), strict=False))
    position = pd.Series(
        {
            "latitude": _field(about, "latitude", 90, source),
            "longitude": _field(about, "longitude", 360, source),
        }
    )
    # Some downloads leave the first blank.
    zone = "time zone" if about.get("time zone") or "time zone" not in about else "local time zone"
    clock = timezone(timedelta(hours=_field(about, zone, 14, source)))

    table = pd.read_csv(io.StringIO(text), skiprows=2, index_col=False, skip_blank_lines=False)
    table = table.rename(columns=lambda name: name.strip().lower()).dropna(how="all")
    stamps = _stamps(table, source).tz_localize(clock)
    step = time_step(stamps, source)
    values = pd.DataFrame(index=stamps)
    for name in wanted:
        kind, usual, headers = _COLUMNS[name]
        if header := next((header for header in headers if header in table), None):
            if not is_stated(unit := about.get(f"{header} units", "")):
                unit = usual
                notes.append(f"{source}: states no unit for {header}, so {unit} is assumed")
            given = _numbers(table, header, source).replace(_MISSING, np.nan).to_frame()
            converted = parse_unit(unit, kind, f"{source}, line 2, {header}").convert(given, step)
            values[name] = converted.to_numpy()

    if "minute" not in table:
        notes.append(f"{source}: has no minutes, so each row is taken as the hour that it begins")
    elif step == HOUR and not stamps.minute.any() and _is_of_half_past(table, stamps, position):
        notes.append(f"{source}: the sun shows that each row is of the hour that its stamp begins")
    else:
        notes.append(f"{source}: each row is taken as the weather at the moment of its stamp")
        return values, position
    return values.shift(freq=HOUR / 2), position


def _field(about: dict[str, str], name: str, largest: float, source: str) -> float:
    value = float(pd.to_numeric(about.get(name, ""), errors="coerce"))
    if not abs(value) <= largest:
        raise InputError(
            f"{source}, line 2, {name}: '{about.get(name, '')}' is not a number from "
            f"-{largest} to {largest}"
        )
    return value


def _numbers(table: pd.DataFrame, header: str, source: str) -> pd.Series:
    if header not in table:
        raise InputError(f"{source}, line {_HEADER_LINES}: has no column {header}")
    numbers = pd.to_numeric(table[header], errors="coerce").astype(float)
    if len(wrong := table[header][numbers.isna() & table[header].notna()]):
        line = wrong.index[0] + _HEADER_LINES + 1
        raise InputError(f"{source}, line {line}, {header}: '{wrong.iloc[0]}' is not a number")
    return numbers


def _stamps(table: pd.DataFrame, source: str) -> pd.DatetimeIndex:
    names = [*_DATE, "hour", "minute"] if "minute" in table else [*_DATE, "hour"]
    parts = pd.DataFrame({name: _numbers(table, name, source) for name in names})
    stamps = pd.to_datetime(parts, errors="coerce")
    if stamps.hasnans:
        line = stamps.isna().idxmax() + _HEADER_LINES + 1
        raise InputError(f"{source}, line {line}: its {', '.join(names)} are not a time")
    return pd.DatetimeIndex(stamps)


def _is_of_half_past(table: pd.DataFrame, stamps: pd.DatetimeIndex, position: pd.Series) -> bool:
    """Typical years from before May 2019 have the weather of 12:30 under the stamp 12:00."""
    light = table.reindex(columns=["ghi", "dhi", "dni"]).apply(pd.to_numeric, errors="coerce")
    light = light.replace(_MISSING, np.nan).set_axis(stamps)
    return misfit(light.shift(freq=HOUR / 2), position) < misfit(light, position) / 2
