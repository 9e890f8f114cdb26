"""Representative days, and the report of their error."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from flexcep.errors import InputError
from flexcep.io import rts_gmlc
from flexcep.study.scenarios.accuracy import day_errors, duration_curves
from flexcep.study.scenarios.days import pick_days, read_days, write_days
from flexcep.study.scenarios.series import build_series
from flexcep.study.scenarios.settings import DaySettings, SeriesSettings


@pytest.fixture(scope="module")
def year():
    sites = pd.DataFrame(
        {"resource": ["wind", "solar", "hydro"], "bus": "22", "capacity_mw": [1500, 1500, 300]}
    )
    return build_series(SeriesSettings(), rts_gmlc.buses().assign(demand_mw=120.0), sites)


def flat_days(year, levels):
    """Days from 1 January, each with a constant demand and no sites."""
    time = year.demand["time"][: 24 * len(levels)]
    demand = xr.DataArray(np.repeat(levels, 24)[:, None] * 1.0, {"time": time, "bus": ["1"]})
    return replace(
        year,
        demand=demand,
        availability=year.availability[: len(time), :0],
        capacity_mw=year.capacity_mw[:0],
        day_weights=np.ones(len(levels)),
    )


@pytest.mark.parametrize(
    "count", [1, 12, 366, *(pytest.param(n, marks=pytest.mark.slow) for n in (3, 26, 260))]
)
def test_exactly_so_many_real_days_with_the_peak(year, count):
    days = pick_days(year, DaySettings(count=count))
    assert days.days.index.nunique() == len(days.days) == count
    assert days.days["probability"].sum() == pytest.approx(1, abs=1e-12)
    assert days.days["probability"].min() > 0
    for day in days.days.index[:: 1 + count // 10]:
        np.testing.assert_array_equal(days.demand.sel(day=day), year.demand.sel(time=day))
        np.testing.assert_array_equal(
            days.availability.sel(day=day), year.availability.sel(time=day)
        )
    net_load = year.demand.sum("bus") - year.availability @ year.capacity_mw
    assert str(net_load.idxmax().dt.date.item()) in days.days.index


def test_twelve_days_are_repeatable_and_near_the_year(year):
    days = pick_days(year, DaySettings(count=12))
    pd.testing.assert_frame_equal(pick_days(year, DaySettings(count=12)).days, days.days)
    mean = days.availability.mean("period").T.to_numpy() @ days.days["probability"].to_numpy()
    np.testing.assert_allclose(mean, year.availability.mean("time"), rtol=0.05)


def test_like_days_are_grouped(year):
    days = pick_days(flat_days(year, [10, 50, 11, 90, 12, 51, 49, 11]), DaySettings(count=3))
    found = dict(zip(days.demand[:, 0, 0].to_numpy(), 8 * days.days["probability"], strict=True))
    assert found == {11: 4, 50: 3, 90: 1}


@settings(max_examples=20)
@given(st.lists(st.integers(1, 3), min_size=1, max_size=9), st.data())
def test_the_count_holds_even_among_identical_days(year, levels, data):
    count = data.draw(st.integers(1, len(levels)))
    days = pick_days(flat_days(year, levels), DaySettings(count=count))
    assert len(days.days) == count
    assert days.days["probability"].sum() == pytest.approx(1)
    assert days.demand.max() == max(levels)


def test_included_days_are_among_the_count(year):
    asked = DaySettings(count=5, include=[date(2020, 12, 25)])
    days = pick_days(year, asked).days
    assert len(days) == 5
    assert days.loc["2020-12-25", "probability"] == pytest.approx(1 / 366)


def test_own_days(year):
    series = flat_days(year, [10, 11, 12, 50])
    listed = pick_days(series, DaySettings(dates=["2020-01-04", "2020-01-01"]))
    assert dict(listed.days["probability"]) == {"2020-01-01": 0.75, "2020-01-04": 0.25}
    weighted = DaySettings(dates={"2020-01-04": 0.2, "2020-01-01": 0.8})
    assert list(pick_days(series, weighted).days["probability"]) == [0.8, 0.2]


def test_days_that_cannot_be_had(year):
    with pytest.raises(InputError, match="only 366 whole days"):
        pick_days(year, DaySettings(count=400))
    with pytest.raises(InputError, match="2019-05-01 is not a day of the series"):
        pick_days(year, DaySettings(dates=["2019-05-01"]))
    with pytest.raises(InputError, match="peak net-load day"):
        pick_days(year, DaySettings(count=1, include=["2020-03-01"]))
    with pytest.raises(ValidationError, match=r"sum to 0\.5"):
        DaySettings(dates={"2020-01-01": 0.5})


def test_longer_periods_are_means_and_survive_storing(year, tmp_path):
    write_days(pick_days(year, DaySettings(count="all", period_hours=4)), tmp_path / "days.nc")
    days = read_days(tmp_path / "days.nc")
    assert (days.period_hours, len(days.days)) == (4, 366)
    np.testing.assert_allclose(days.demand[1, 2], year.demand[32:36].mean("time"))
    np.testing.assert_allclose(day_errors(year, days)["energy_error"], 0, atol=1e-12)


def test_errors_by_hand(year):
    series = flat_days(year, [10, 20, 30, 40])
    days = pick_days(series, DaySettings(dates={"2020-01-01": 0.5, "2020-01-03": 0.5}))
    curve = duration_curves(series, days, points=4).query("quantity == 'demand'")
    assert (list(curve["full_mw"]), list(curve["days_mw"])) == ([40, 30, 20, 10], [30, 30, 10, 10])
    errors = day_errors(series, days).loc[
        "demand", ["energy_error", "peak_error", "duration_error"]
    ]
    assert list(errors) == pytest.approx([-5 / 25, -10 / 40, 5 / 40])


def test_all_days_have_no_error(year):
    errors = day_errors(year, pick_days(year, DaySettings(count="all")))
    assert list(errors.index) == ["demand", "net_load", "hydro", "solar", "wind"]
    np.testing.assert_allclose(errors.filter(like="error"), 0, atol=1e-12)
