"""The built-in cases have the paper's sizes, sites, tiers and mandates."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from flexcep.case.store import read_case

THERMAL = ("ocgt", "ccgt", "ccgt_ccs", "coal_new", "nuclear")
TWO_DAYS = "days: {dates: {2020-01-15: 0.5, 2020-07-15: 0.5}}\n"


def sites(table):
    return {name: sorted(map(int, buses)) for name, buses in table.groupby("technology")["bus"]}


def check_candidates(case, generator_buses):
    existing = case.branches[~case.branches["candidate"]]
    corridors = {frozenset(ends) for ends in existing[["from_bus", "to_bus"]].to_numpy()}
    assert case.branches["candidate"].sum() == len(corridors)
    new, stores = sites(case.generators.query("max_new_mw > 0")), sites(case.storage)
    assert {len(new[name]) for name in THERMAL} == {generator_buses}
    assert len(stores["battery_2h"]) == len(stores["battery_4h"]) == len(case.buses)


@pytest.mark.slow
def test_24_buses(folder):
    case = folder.case(experiment="IIc", grid="bus24", extends="paper")
    assert dict(case.demand.sizes) == {"day": 26, "period": 24, "bus": 24}
    check_candidates(case, generator_buses=10)
    assert sites(case.large_loads) == {
        "dac": [1, 5, 8, 15, 16, 18, 23],
        "hyperscaler": [4, 8, 13, 19, 23],
        "aggregator": [2, 4, 5, 14, 19],
    }
    assert (
        sites(case.generators)["wind"] == sites(case.generators)["solar"] == [3, 5, 7, 16, 21, 23]
    )
    assert sites(case.storage)["pumped_hydro"] == [8, 16, 22]
    assert case.generators["existing_mw"].sum() == 3405
    assert set(case.branches["rating_mw"]) == {0.6 * 175, 0.6 * 400, 0.6 * 500}
    assert case.large_loads.at["dac_1", "unit_mw"] == approx(200_000 / 8760)
    assert case.tiers.query("technology == 'hyperscaler'").iloc[:, 1:3].to_numpy().tolist() == [
        [0.5, 1],
        [0.9, 0.85],
        [1, 0],
    ]
    assert case.mandates.to_numpy().tolist() == [[1, 1], [1, 1]]
    assert case.limits.at["co2", "max_per_year"] == 0
    # Buses 1 and 3 are 55 miles apart, and 5% over 40 years is 5.828% a year.
    line = case.branches.query("candidate and from_bus == '1' and to_bus == '3'")
    assert line["annual_cost"].item() == approx(4101 * 175 * 55 * 1.609344 * 0.05828, rel=1e-4)


@pytest.mark.slow
def test_500_buses_with_load_and_weather_as_south_carolina_has_them(folder):
    """The example's config, on a week of files in the form of EIA-930 and ERA5."""
    time = pd.date_range("2020-07-01", periods=7 * 24, freq="h")
    local_hour = (time.hour.to_numpy() - 5.5) % 24
    load = 12_000 + 3000 * np.sin((local_hour - 10) / 24 * 2 * np.pi)
    columns = {"raw demand (MW)": load + 1, "category": "OKAY", "cleaned demand (MW)": load}
    pd.DataFrame(columns, time.rename("date_time")).to_csv("data/DUK.csv")
    sun = np.sin((local_hour - 0.5 - 5) / 14 * np.pi).clip(0) * (abs(local_hour - 12.5) < 7)
    hourly = {"u100": 7.0, "v100": 2.0, "fsr": 0.2, "t2m": 300.0}
    hourly |= {"ssrd": 3e6 * sun, "fdir": 2e6 * sun}
    axes = {"latitude": np.arange(35.5, 32.9, -0.25), "longitude": np.arange(-83.5, -80.2, 0.25)}
    ones = xr.DataArray(np.ones((len(time), 11, 14)), {"valid_time": time, **axes})
    weather = {name: ones * np.reshape(value, (-1, 1, 1)) for name, value in hourly.items()}
    xr.Dataset(weather).to_netcdf("data/era5.nc")

    case = folder.case("days: {count: all}", "IIc", "bus500", extends="south_carolina")
    check_candidates(case, generator_buses=90)
    assert case.demand.sum("bus").max().item() == approx(1.4 * 7750.66)
    assert case.buses["latitude"].between(33, 35.5).all()
    loads = case.large_loads.join(case.buses["base_kv"], on="bus")
    assert loads["technology"].value_counts().tolist() == [10, 5, 5]
    assert set(loads.query("technology != 'aggregator'")["base_kv"]) == {345}
    solar = case.availability.sel(
        profile=case.generators.query("technology == 'solar'").profile.values
    )
    assert solar.sel(period=[0, 23]).max() == 0
    assert solar.sel(period=12).min() > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("grid", ["bus24", "bus500"])
def test_no_fewer_candidates_than_the_reference_cases(folder, shared, grid):
    def counts(case):
        new = case.generators.query("max_new_mw > 0").replace({"coal_new": "coal"})
        tables = (new, case.storage, case.large_loads)
        return pd.concat(tables)["technology"].value_counts(), case.branches["candidate"].sum()

    assets, branches = counts(folder.case(TWO_DAYS, "IIc", grid, extends="paper"))
    expected = counts(read_case(shared / f"cases/benchmark/{grid}_IIc"))
    assert (assets.to_dict(), branches) == (expected[0].to_dict(), expected[1])
