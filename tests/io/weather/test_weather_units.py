"""A grid is read in the units and time steps that it states, and dead weather is named."""

from datetime import UTC
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr

from flexcep.errors import InputError
from flexcep.io.file_log import FileLog
from flexcep.io.settings import WeatherSettings
from flexcep.io.weather.reader import read_weather
from flexcep.io.weather.weather import in_standard_unit

HOUR = pd.Timedelta(hours=1)
TIME = pd.date_range("2021-06-01", periods=72, freq="h")
SITE = pd.DataFrame({"latitude": 45.0, "longitude": 0.0, "bus": "1", "profile": ""}, ["s"])


def read(path, resource, **options):
    return read_weather(WeatherSettings(file=path, **options), resource, SITE, UTC)


def sun(time):
    place = pvlib.location.Location(45, 0, altitude=0)
    return place.get_clearsky(time.tz_localize(UTC), "simplified_solis")["ghi"].to_numpy()


SUN = sun(TIME - HOUR / 2)


@pytest.fixture
def grid(tmp_path):
    def grid(resource, time=TIME, bounds=None, **variables):
        data = xr.Dataset(coords={"time": time, "latitude": 45.0, "longitude": 0.0})
        for name, (values, unit) in variables.items():
            data[name] = ("time", values * np.ones(len(time)), {"units": unit} if unit else {})
        if bounds:
            data["time_bnds"] = (("time", "side"), np.stack([time + b * HOUR for b in bounds], 1))
        data.to_netcdf(tmp_path / "w.nc")
        return read(tmp_path / "w.nc", resource)

    return grid


@pytest.mark.parametrize("name", ["watts", "joules_reference"])
def test_radiation_in_watts_or_joules(name):
    profiles = read(Path(__file__).parents[2] / f"inputs/made_up/03_ssrd_in_{name}.nc", "solar")
    assert profiles.hourly.mean().item() == pytest.approx(0.382, abs=5e-4)


@pytest.mark.parametrize(
    ("quantity", "given", "standard", "spellings"),
    [
        ("ghi", 5, 5, "W m**-2|W/m2|Wm-2|W.m-2|W m^{-2}|W/m²|W m⁻²|watts per square meter"),
        ("ghi", 5, 5, "Wh/m^2|W h m-2|J m-2 s-1|J/m2/s|Watt/m2|W/(m**2)|watt-hours/sq m"),
        ("ghi", 3600, 1, "J m**-2|J/m2|W m**-2 s|Ws/m2|Jm-2|J m-2 h-1"),
        ("ghi", 3.6, 1000, "MJ m-2|MJ/m2/hr"),
        ("ghi", 1, 1000, "kW m-2|kWh/m2"),
        ("ghi", 0.36, 1, "J/cm2"),
        ("wind_speed", 5, 5, "m s**-1|m/s|ms-1|m.s-1|meters per second|metres/sec|meter second-1"),
        ("wind_speed", 36, 10, "km/h|km h-1|kph|kmh|km/hr"),
        ("wind_speed", 3600, 1852, "knots|kt|kts|kn"),
        ("wind_speed", 100, 44.704, "mph|miles per hour"),
        ("roughness", 3, 0.03, "cm"),
        ("temp_air", 293.15, 20, "K|kelvin|Kelvins|degK|degrees_K"),
        ("temp_air", 20, 20, "c|degC|°C|℃|ºC|deg C|degree_Celsius|Celsius|degrees C"),
        ("temp_air", 68, 20, "F|degF|°F|Fahrenheit"),
    ],
)
def test_spellings_of_units(quantity, given, standard, spellings):
    for text in spellings.split("|"):
        converted = in_standard_unit(pd.DataFrame([given]), quantity, text, "", HOUR, FileLog("w"))
        assert converted.iat[0, 0] == pytest.approx(standard), text


def test_every_variable_is_read_in_its_own_unit(grid):
    usual = grid("solar", ssrd=(3600 * SUN, ""), fdir=(1800 * SUN, ""), t2m=(303.15, ""))
    other = grid("solar", msdwswrf=(3.6 * SUN, "kJ m-2"), fdir=(SUN / 2, "W m-2"), t2m=(30, "degC"))
    np.testing.assert_allclose(other.hourly, usual.hourly, atol=1e-9)
    assert "ssrd: states no unit, so J m-2 is assumed" in "".join(usual.notes)
    assert "t2m: is read in degC" in "".join(other.notes)

    usual = grid("wind", u10=(3, "m s**-1"), v10=(4, "m s**-1"), fsr=(0.1, "m"))
    other = grid("wind", u10=(10.8, "km/h"), v10=(4 / 0.44704, "mph"), fsr=(10, "cm"))
    np.testing.assert_allclose(other.hourly, usual.hourly)


@pytest.mark.parametrize("unit", ["K", "W", "furlongs", "m/s"])
def test_a_unit_that_does_not_fit_is_refused(grid, unit):
    with pytest.raises(InputError, match=rf"w\.nc, ssrd: '{unit}' is not a known unit of rad"):
        grid("solar", ssrd=(SUN, unit))


@pytest.mark.slow
def test_sums_over_other_steps(grid):
    usual = grid("solar", ssrd=(3600 * SUN, "J m-2")).hourly.iloc[1:-1]
    quarters = pd.date_range(TIME[0], TIME[-1], freq="15min")
    for profiles, tolerance in [
        (grid("solar", quarters, ssrd=(900 * sun(quarters - HOUR / 8), "J m-2")), 0.1),
        (grid("solar", TIME - HOUR, (0, 1), ssrd=(3600 * SUN, "J m-2")), 1e-9),
        (grid("solar", TIME - HOUR / 2, (-0.5, 0.5), ssrd=(SUN, "W m-2")), 1e-9),
        (grid("solar", TIME + HOUR, (-3, 0), ssrd=(3 * 3600 * SUN, "J m-2")), 1e-9),
    ]:
        np.testing.assert_allclose(profiles.hourly.loc[usual.index], usual, atol=tolerance)


def test_running_sums_unlike_those_of_era5_land_are_refused(grid):
    since_six = pd.Series(SUN).groupby((TIME - 7 * HOUR).day).cumsum().to_numpy()
    for sums in (since_six, SUN.cumsum()):
        with pytest.raises(InputError, match=r"ghi of .* W/m2 .* is impossible"):
            grid("solar", ssrd=(3600 * sums, "J m-2"))


def test_weather_without_sun_or_wind_is_refused(grid):
    for light in (0, SUN):
        with pytest.raises(InputError, match=r"w\.nc at 45\.000N_0\.000E: has no sun"):
            grid("solar", ssrd=(light, "J m-2"))
    with pytest.raises(InputError, match=r"w\.nc: has no wind at 45\.000N_0\.000E"):
        grid("wind", wnd100m=(0, "m/s"))


def test_defaults_are_noted(grid):
    notes = "\n".join(grid("wind", wnd100m=(8, "m/s")).notes)
    assert "0.03 m is assumed" in notes
    assert "Warning" not in notes


YEAR = pd.date_range("2021", periods=8760, freq="h", name="time")
DAYLIGHT = np.sin((YEAR.hour.to_numpy() - 5.5) * np.pi / 12).clip(0)


@pytest.mark.parametrize(
    ("resource", "values", "cause"),
    [
        ("solar", 0.7 * DAYLIGHT, None),
        ("solar", 0 * DAYLIGHT, "no sun in any hour"),
        ("solar", 0.007 * DAYLIGHT, "a solar capacity factor under 4%"),
        (
            "solar",
            DAYLIGHT * (YEAR.month != 6),
            "no sun for 14 days on end, first up to 2021-06-14",
        ),
        ("wind", 0 * DAYLIGHT, "no wind in any hour"),
        ("wind", 1 - DAYLIGHT / 9, "a wind capacity factor over 75%"),
        ("hydro", 0 * DAYLIGHT, "no water in any hour"),
    ],
)
@pytest.mark.slow
def test_implausible_availability_is_named(tmp_path, resource, values, cause):
    pd.DataFrame({"s": values.round(5)}, YEAR).to_csv(tmp_path / "t.csv")
    notes = read(tmp_path / "t.csv", resource, time_zone="UTC").notes
    warnings = [note for note in notes if note.startswith("Warning")]
    assert [f"t.csv: gives {cause}" in note for note in warnings] == [True] * bool(cause)
