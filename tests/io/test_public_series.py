"""Real public files: each is read rightly, or refused with its true cause."""

from datetime import UTC

import numpy as np
import pandas as pd
import pytest

from flexcep.errors import InputError
from flexcep.io.load.reader import read_load
from flexcep.io.settings import LoadSettings, WeatherSettings
from flexcep.io.weather.reader import read_weather
from flexcep.study.scenarios.series import build_series
from flexcep.study.scenarios.settings import SeriesSettings

pytestmark = pytest.mark.slow

EIA = {"time_zone": "UTC", "hour": "ending"}
PLACES = {
    "era5_old_feedinlib.nc": (52.6, 13.35),
    "era5_old_pvlib_1day.nc": (55.7, 12.5),
    "era5_new_wind.nc": (22.0, 90.0),
    "era5_new_zip_named_nc.nc": (-40.0, -73.5),
    "atlite_cutout.nc": (38.5, -7.75),
    "nsrdb_psm3.csv": (40.53, -108.54),
    "san_diego_brown_field_TMY3.epw": (32.58, -116.98),
}


def weather(shared, name, resource):
    site = pd.DataFrame([PLACES[name]], ["site"], ["latitude", "longitude"])
    settings = WeatherSettings(file=shared / "inputs" / name)
    return read_weather(settings, resource, site.assign(bus="1", profile=""), UTC).hourly.iloc[:, 0]


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("eia930_DUK_cleaned.csv", "cleaned demand (MW)"),
        ("eia930_CISO-SDGE_cleaned.csv", "cleaned demand (MW)"),
        ("eia930_DUK_uncleaned.csv", None),
    ],
)
def test_eia_930(shared, name, column):
    path = shared / "inputs" / name
    hourly = read_load(LoadSettings(file=path, value_column=column, **EIA)).hourly
    assert hourly.index[0] == pd.Timestamp("2019-12-31 23:00", tz="UTC")
    np.testing.assert_array_equal(hourly.iloc[:, 0], pd.read_csv(path).iloc[:, -1])


def test_eia_930_as_reported_has_a_long_gap(shared):
    path = shared / "inputs" / "eia930_CISO-SDGE_cleaned.csv"
    with pytest.raises(InputError, match="gap of 48 h from 2024-11-01"):
        read_load(LoadSettings(file=path, value_column="raw demand (MW)", **EIA))


def test_pjm_in_local_time(shared):
    load = {"file": shared / "inputs/pjm_DOM_hourly_localtime.csv", "time_zone": "America/New_York"}
    with pytest.raises(InputError, match=r"row 32682, .* 1253 is impossible"):
        read_load(LoadSettings(**load))
    hourly = read_load(LoadSettings(**load, impossible_values="fill")).hourly["DOM"]
    assert (hourly.index.diff()[1:] == pd.Timedelta(hours=1)).all()
    # The file's hours ending 01:00, 02:00, 02:00 and 03:00 on the night the clocks went back.
    assert list(hourly.tz_convert("UTC")["2014-11-02 04:00":][:4]) == [8839, 8555, 8562, 8522]


@pytest.mark.parametrize(
    ("name", "hours", "solar_mean"),
    [
        ("era5_old_feedinlib.nc", 8760, (0.12, 0.19)),
        ("era5_old_pvlib_1day.nc", 48, (0.005, 0.04)),
        ("atlite_cutout.nc", 24, (0.33, 0.45)),
        ("nsrdb_psm3.csv", 8760, (0.22, 0.31)),
        ("san_diego_brown_field_TMY3.epw", 8760 + 48, (0.24, 0.33)),
    ],
)
def test_weather_that_serves(shared, name, hours, solar_mean):
    wind, solar = weather(shared, name, "wind"), weather(shared, name, "solar").tz_convert("UTC")
    assert len(wind) == len(solar) == hours
    assert 0 < wind.mean() < 0.4
    assert solar_mean[0] < solar.mean() < solar_mean[1]
    solar_hour = (solar.index.hour + 0.5 + PLACES[name][1] / 15) % 24
    assert np.average(solar_hour, weights=solar) == pytest.approx(12, abs=0.45)


@pytest.mark.parametrize(
    ("name", "resource", "cause"),
    [
        ("era5_new_wind.nc", "wind", "time steps are 1, 5, 6 hours"),
        ("era5_new_wind.nc", "solar", "lacks the variables for solar"),
        ("era5_new_zip_named_nc.nc", "wind", "lacks the variables .* slhf, sshf, ssr, sst, str"),
    ],
)
def test_weather_that_cannot_serve(shared, name, resource, cause):
    with pytest.raises(InputError, match=cause):
        weather(shared, name, resource)


def test_san_diego_load_with_its_typical_year(shared):
    inputs = shared / "inputs"
    load = {"file": inputs / "eia930_CISO-SDGE_cleaned.csv", "value_column": "cleaned demand (MW)"}
    buses = pd.DataFrame({"demand_mw": 1.0, "latitude": 32.7, "longitude": -117.1}, ["1"])
    sites = pd.DataFrame({"resource": "solar", "bus": "1", "capacity_mw": 1.0}, ["pv"])

    def build(year):
        solar = {"file": inputs / "san_diego_brown_field_TMY3.epw", "year": year}
        settings = SeriesSettings(load=load | EIA, years=[2020, 2023], weather={"solar": solar})
        return build_series(settings, buses, sites)

    with pytest.raises(InputError, match="set 'year: typical'"):
        build(None)
    series = build("typical")
    assert (len(series.dates), series.utc_offset_hours) == (366 + 365, -8)
