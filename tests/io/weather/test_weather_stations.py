"""NSRDB and EPW files in any time zone and with any stamps give the sun at the right time."""

from datetime import UTC, timedelta, timezone

import numpy as np
import pandas as pd
import pvlib
import pytest

from flexcep.errors import InputError
from flexcep.io.settings import WeatherSettings
from flexcep.io.weather.reader import read_weather
from flexcep.study.scenarios.calendar import on_clock

MINUTE = pd.Timedelta(minutes=1)
DELHI = pvlib.location.Location(28.6, 77.2, altitude=0)
SITE = pd.DataFrame({"latitude": 28.6, "longitude": 77.2, "bus": "1", "profile": ""}, ["s"])
INDIA = timezone(timedelta(hours=5.5))
NOON = 12 + 5.5 - 77.2 / 15
"""On India's clock in mid-April, when the sun keeps mean time."""


def sky(zone, minute, step, ahead=0):
    clock = timezone(timedelta(hours=zone))
    time = pd.date_range("2021-04-10", "2021-04-20 23:59", freq=step * MINUTE, tz=clock)
    time += minute * MINUTE
    return DELHI.get_clearsky(time + ahead * MINUTE, "simplified_solis").set_axis(time)


def nsrdb(zone=5.5, minute=30, step=60, ahead=0, units="c,m/s", air=25, wind=4):
    lines = [
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,"
        "Temperature Units,Wind Speed Units",
        f"NSRDB,1,28.6,77.2,{zone},215.5,5.5,{units}",
        "Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature,Wind Speed,,",
    ]
    for row in sky(zone, minute, step, ahead).itertuples():
        lines.append(f"{row.Index:%Y,%m,%d,%H,%M},{row.ghi},{row.dni},{row.dhi},{air},{wind},,")
    return "\n".join(lines)


def epw(zone=5.5, step=60, stated=None, moment=None, comment="0"):
    lines = [f"LOCATION,Delhi,-,IND,Test,1,28.6,77.2,{stated or zone},0", "DESIGN CONDITIONS,0"]
    lines += [*["X,0"] * 4, f"COMMENTS 2,{comment}", f"DATA PERIODS,1,{60 // step},Data,Sunday"]
    for row in sky(zone, 0, step, moment or step / 2).itertuples():
        time = row.Index
        fields = [time.year, time.month, time.day, time.hour + 1, time.minute + step, "?", 25]
        fields += [*[0] * 6, row.ghi, row.dni, row.dhi, *[0] * 5, 5.0, *[0] * 13]
        lines.append(",".join(map(str, fields)))
    return "\n".join(lines)


@pytest.fixture
def read(tmp_path):
    def read(text, resource="solar", clock=INDIA):
        (tmp_path / "w.csv").write_text(text)
        return read_weather(WeatherSettings(file=tmp_path / "w.csv"), resource, SITE, clock)

    return read


FILES = {
    "half past": nsrdb,
    "full hour": lambda: nsrdb(minute=0),
    "half hours": lambda: nsrdb(minute=0, step=30),
    "ten minutes": lambda: nsrdb(minute=0, step=10),
    "UTC, half past": lambda: nsrdb(zone=0),
    "UTC, full hour": lambda: nsrdb(zone=0, minute=0),
    "Nepal": lambda: nsrdb(zone=5.75, minute=15),
    "saved with decimal commas": lambda: nsrdb().replace(",", ";").replace(".", ","),
    "blank zone": lambda: nsrdb().replace("77.2,5.5", "77.2,"),
    "old stamps": lambda: nsrdb(minute=0, ahead=30),
    "no minutes": lambda: nsrdb().replace("Minute", "Other"),
    "EPW": epw,
    "EPW, Nepal": lambda: epw(zone=5.75),
    "EPW, quarters": lambda: epw(step=15),
    "PVGIS": lambda: epw(0, stated=5, moment=12, comment="Irradiance Time Offset (h):-0.8"),
    "PVGIS, local": lambda: epw(5, moment=12, comment="Irradiance Time Offset (h):-0.8"),
}


@pytest.mark.parametrize(
    "clock", [INDIA, pytest.param(UTC, marks=pytest.mark.slow)], ids=["India", "UTC"]
)
@pytest.mark.parametrize("name", FILES)
def test_solar_is_centred_on_noon(read, name, clock):
    profiles = read(FILES[name](), clock=clock)
    days = on_clock(profiles.hourly, clock).loc["2021-04-12":"2021-04-18"].iloc[:, 0]
    assert len(days) == 7 * 24
    noon = NOON if clock is INDIA else NOON - 5.5
    assert np.average(days.index.hour + 0.5, weights=days) == pytest.approx(noon, abs=0.1)
    assert days.mean() == pytest.approx(0.43, abs=0.02)
    assert not any("Warning" in note for note in profiles.notes)


def test_a_value_at_the_full_hour_is_shared_by_the_hours_beside_it(read):
    text = nsrdb(minute=0, wind=0).splitlines()
    text[3 + 12] = text[3 + 12].replace("25,0,,", "25,8,,")
    hourly = read("\n".join(text), "wind").hourly.iloc[:, 0]
    gust = read(nsrdb(wind=8), "wind").hourly.iat[0, 0]
    assert len(hourly) == 11 * 24
    assert hourly.iloc[10:14].tolist() == pytest.approx([0, gust / 2, gust / 2, 0])


@pytest.mark.parametrize("resource", ["wind", "solar"])
def test_nsrdb_is_read_in_the_units_that_it_states(read, resource):
    other = read(nsrdb(units="F,km/h", air=77, wind=14.4), resource)
    np.testing.assert_allclose(other.hourly, read(nsrdb(), resource).hourly)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("77.2,5.5", "77.2,IST", "line 2, time zone: 'IST' is not a number"),
        ("c,m/s", "R,m/s", "line 2, temperature: 'R' is not a known unit"),
        ("04,10,01,30,0.0", "04,10,01,30,dark", "row 5, column 'GHI': 'dark' is not a number"),
        ("04,10,01,30", "04,31,01,30", "row 5: its year, .* are not a time"),
        ("04,10,01,30,0.0", "04,10,01,30,1,000.0", "row 5: has more cells"),
        ("Month", "M", "line 3: has no column month"),
    ],
)
def test_faults_of_nsrdb_files_name_their_line(read, old, new, message):
    with pytest.raises(InputError, match=rf"w\.csv, {message}"):
        read(nsrdb().replace(old, new))
