"""Load and weather on one calendar, downscaled to buses and sites."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from flexcep.errors import InputError
from flexcep.io import rts_gmlc
from flexcep.study.scenarios.days import pick_days, read_days, write_days
from flexcep.study.scenarios.series import build_series, read_series, write_series
from flexcep.study.scenarios.settings import DaySettings, SeriesSettings

BUSES = pd.DataFrame(
    {"demand_mw": [30.0, 10.0, 0.0, 60.0], "zone": ["N", "N", "S", "S"]}, index=list("1234")
)
NO_SITES = pd.DataFrame(columns=["resource", "bus", "capacity_mw"])
WIND_FARM = pd.DataFrame({"resource": "wind", "bus": "1", "capacity_mw": 50.0}, index=["farm"])


@pytest.fixture
def table(tmp_path):
    def table(name, start, days, columns, **options):
        time = pd.date_range(start, periods=24 * days, freq="h", name="time")
        values = {key: value(time) if callable(value) else value for key, value in columns.items()}
        pd.DataFrame(values, time).to_csv(tmp_path / name)
        return {"file": tmp_path / name, "time_zone": "UTC-5", **options}

    return table


def build(buses=BUSES, sites=NO_SITES, **settings):
    return build_series(SeriesSettings(**settings), buses, sites)


def first_hour(series):
    return series.demand[0].to_numpy().tolist()


def test_load_is_divided_by_the_networks_demand(table):
    system = table("l.csv", "2021-01-01", 1, {"MW": 200.0})
    assert first_hour(build(load=system)) == pytest.approx([60, 20, 0, 120])
    assert first_hour(build(load=system, peak_factor=1.5)) == pytest.approx([45, 15, 0, 90])
    exporting = BUSES.assign(demand_mw=[30, 10, -20, 60])
    assert first_hour(build(exporting, load=system)) == pytest.approx([66, 22, -20, 132])
    zones = table("l.csv", "2021-01-01", 1, {"S (MW)": 7.0, "n_MW": 80.0}, level="zone")
    assert first_hour(build(load=zones)) == pytest.approx([60, 20, 0, 7])
    buses = table("l.csv", "2021-01-01", 1, {"4": 1.0, "Bus 2": -2.0, "1": 3.0}, level="bus")
    assert first_hour(build(load=buses)) == [3, -2, 0, 1]


@pytest.mark.parametrize(
    ("columns", "level", "peak_factor", "warning"),
    [
        ({"MW": 140.0}, "system", None, None),
        ({"MW": 1e5}, "system", None, "the system is implausible: it peaks at 1,000 times"),
        ({"MW": 0.1}, "system", None, "the system is implausible: it peaks at 0.001 times"),
        ({"MW": 1e5}, "system", 1.4, None),
        ({"N": 40.0, "S": 0.06}, "zone", None, "zone 'S' is implausible: it peaks at 0.001 "),
        ({"N": 4e4, "S": 60.0}, "zone", 1, "zone 'S' is implausible"),
        ({"1": 30.0, "2": 0.01, "4": 60.0}, "bus", None, "bus '2' is implausible"),
        ({"1": 30.0, "2": 0.0, "3": 5.0, "4": 60.0}, "bus", None, None),
    ],
)
def test_load_out_of_proportion_is_named(table, columns, level, peak_factor, warning):
    load = table("l.csv", "2021-01-01", 1, columns, level=level, unit="MW")
    found = [note for note in build(load=load, peak_factor=peak_factor).notes if "Warning" in note]
    assert [warning in note and "l.csv" in note for note in found] == [True] * bool(warning)


@pytest.mark.parametrize(("value", "unit"), [(9e4, "kW"), (0.09, "GW")])
def test_load_without_a_unit_is_not_taken_as_mw_where_another_fits(table, value, unit):
    load = table("l.csv", "2021-01-01", 1, {"load": value})
    with pytest.raises(InputError, match="gives no unit"):
        build(load=load)
    assert sum(first_hour(build(load=load | {"unit": unit}))) == pytest.approx(90)


def test_no_zone_is_dropped_or_left_without_load(table):
    with pytest.raises(InputError, match=r"no zone 'W'.*\n.*no load for zone 'S'"):
        build(load=table("l.csv", "2021-01-01", 1, {"N": 1.0, "W": 1.0}, level="zone"))
    zones = table("l.csv", "2021-01-01", 1, {"N": 1.0, "S": 1.0}, level="zone")
    with pytest.raises(InputError, match="no bus of zone 'S' has demand"):
        build(BUSES.assign(demand_mw=[1, 1, 0, 0]), load=zones)


@pytest.mark.parametrize(
    ("where", "offset", "at_midnight"),
    [
        ({"time_zone": "America/New_York"}, -5, 105),
        ({"buses": BUSES.assign(longitude=-81.0)}, -5, 105),
        ({"time_zone": "Australia/Sydney"}, 10, 114),
        ({"time_zone": "Asia/Kolkata"}, 5.5, 118.5),
    ],
)
def test_days_are_cut_at_midnight_of_standard_time(table, where, offset, at_midnight):
    load = table("l.csv", "2021-07-01", 3, {"MW": lambda time: 100 + time.hour}, time_zone="UTC")
    series = build(load=load, **where)
    assert series.utc_offset_hours == offset
    assert series.demand.sizes["time"] == 48
    assert sum(first_hour(series)) == pytest.approx(at_midnight)
    assert any("under 24 hours" in note for note in series.notes)


def test_a_clock_far_from_the_buses_is_noted(table):
    load = table("l.csv", "2021-07-01", 1, {"MW": 1.0}, time_zone="UTC+5")
    notes = build(BUSES.assign(longitude=-75.0), load=load).notes
    assert any("10 hours from the sun" in note for note in notes)


def test_load_in_utc_needs_to_be_told_where_it_is(table):
    with pytest.raises(InputError, match="set the time_zone of the series"):
        build(load=table("l.csv", "2021-07-01", 3, {"MW": 1.0}, time_zone="UTC"))


def test_different_years_need_a_mapping(table):
    load = table("l.csv", "2020-02-27", 4, {"MW": 100.0})
    wind = table("w.csv", "2017-02-20", 20, {"wind": lambda time: time.day / 100})
    with pytest.raises(InputError, match=r"no values in \[2020\].* 2017-02-20 .*'year'"):
        build(sites=WIND_FARM, load=load, weather={"wind": wind})
    for year in (2017, {2020: 2017}):
        series = build(sites=WIND_FARM, load=load, weather={"wind": {**wind, "year": year}})
        assert list(series.availability[::24, 0]) == pytest.approx([0.27, 0.28, 0.28, 0.01])
        assert any("2020 is paired with weather of 2017" in note for note in series.notes)


def test_weather_may_lack_only_the_edge_of_the_load(table):
    wind = {"wind": table("w.csv", "2021-01-01", 5, {"wind": 0.5}, time_zone="UTC")}
    series = build(sites=WIND_FARM, load=table("l.csv", "2021-01-01", 5, {"MW": 1.0}), weather=wind)
    assert list(series.dates.day) == [1, 2, 3, 4]
    assert any("left out 2021-01-05" in note for note in series.notes)
    with pytest.raises(InputError, match="no weather of 2021 for 5 of the 9 days"):
        build(sites=WIND_FARM, load=table("l.csv", "2021-01-01", 9, {"MW": 1.0}), weather=wind)


def test_rts_gmlc_joins_a_studys_own_weather_only_when_asked(table):
    own = {"weather": {"wind": table("w.csv", "2020-01-01", 366, {"wind": 0.5})}}
    own["time_zone"] = "UTC-5"
    with pytest.raises(InputError, match="rts_load: true"):
        build(sites=WIND_FARM, **own)
    assert len(build(sites=WIND_FARM, rts_load=True, **own).dates) == 366
    dam = WIND_FARM.assign(resource="hydro").set_axis(["dam"])
    with pytest.raises(InputError, match="none for hydro sites such as 'dam'"):
        build(sites=pd.concat([WIND_FARM, dam]), rts_load=True, **own)


@pytest.mark.parametrize("year", [2020, 2021])
def test_rts_gmlc_weather_joins_a_studys_own_load_only_when_asked(table, year):
    load = table("l.csv", f"{year}-03-01", 2, {"MW": 100.0})
    with pytest.raises(InputError, match="rts_year: 2020"):
        build(sites=WIND_FARM, load=load)
    series = build(sites=WIND_FARM, load=load, rts_year=2020)
    plant = series.site_profiles["farm"].removeprefix("wind_")
    expected = rts_gmlc.availability("wind").loc["2020-03-01":"2020-03-02", plant]
    np.testing.assert_array_equal(series.availability[:, 0], expected)


def test_rts_gmlc_grid():
    buses, branches = rts_gmlc.buses(), rts_gmlc.branches()
    assert list(buses.index) == [str(number) for number in range(1, 25)]
    assert len(branches) == 38
    # The IEEE Reliability Test System gives 55 miles from bus 1 to bus 3.
    assert list(branches.iloc[1]) == ["1", "3", pytest.approx(88.5, abs=0.1)]


def test_rts_gmlc_series_and_its_file(tmp_path):
    buses = rts_gmlc.buses().assign(demand_mw=100.0)
    sites = pd.DataFrame(
        {"resource": ["wind", "wind", "solar"], "bus": ["22", "22", "13"], "capacity_mw": 10.0},
        index=["a", "b", "c"],
    )
    series = build(buses, sites, peak_factor=1.3)
    assert len(series.dates) == 366
    assert series.totals()["demand"].max() == pytest.approx(1.3 * 2400)
    assert list(series.site_profiles) == ["wind_122_WIND_1"] * 2 + ["solar_113_PV_1"]
    assert series.capacity_mw.sel(profile="wind_122_WIND_1") == 20
    solar = series.totals()["solar"]
    assert np.average(solar.index.hour + 0.5, weights=solar) == pytest.approx(11.7, abs=0.3)

    write_series(series, tmp_path / "series.nc")
    again = read_series(tmp_path / "series.nc")
    pd.testing.assert_frame_equal(again.totals(), series.totals())
    assert (again.notes, dict(again.site_profiles)) == (series.notes, dict(series.site_profiles))
    xr.load_dataset(tmp_path / "series.nc").assign_attrs(format=9).to_netcdf(tmp_path / "new.nc")
    with pytest.raises(InputError, match="has format 9"):
        read_series(tmp_path / "new.nc")


def test_a_grid_without_wind_solar_or_hydro_is_stored(table, tmp_path):
    write_series(build(load=table("l.csv", "2021-01-01", 2, {"MW": 5.0})), tmp_path / "series.nc")
    write_days(pick_days(read_series(tmp_path / "series.nc"), DaySettings(count=1)), tmp_path / "d")
    days = read_days(tmp_path / "d")
    assert (days.demand.shape, days.availability.shape) == ((1, 24, 4), (1, 24, 0))


def test_a_distant_grid_gets_varied_stand_in_profiles():
    buses = BUSES.assign(latitude=[32.5, 35, 35, 33], longitude=[-80, -83, -79.5, -82])
    sites = pd.DataFrame({"resource": "solar", "bus": list("1234"), "capacity_mw": 1.0})
    series = build(buses, sites)
    assert series.site_profiles.nunique() >= 3
    assert any("stand-in" in note for note in series.notes)
