"""A Case from a few DataFrames: what may be left out, and what may not."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from flexcep.case.case import Case
from flexcep.case.store import fingerprint, read_case, write_case
from flexcep.errors import InputError

GAS = {"bus": "a", "existing_mw": 100, "cost_per_mwh": 40}
WIND = {"bus": "b", "max_new_mw": 50, "annual_cost_per_mw": 9e4, "cost_per_mwh": 0}
HOURS = pd.date_range("2030-01-01", periods=48, freq="h")


def build(**fields):
    return Case(**{"buses": ["a", "b"], "demand": pd.DataFrame({"b": [5, 6, 7]})} | fields)


def faults(**fields):
    with pytest.raises(InputError) as caught:
        build(**fields)
    return caught.value.faults


def ramp(index, name="b"):
    return pd.DataFrame({name: np.arange(len(index)) / 100}, index)


def test_a_few_lines_give_the_case_that_the_full_files_state(tmp_path):
    files = {
        "case.yaml": "format: 1\nbase_mva: 100\nperiod_hours: 8\nlost_load_cost: 10000",
        "buses.csv": "bus\na\nb",
        "branches.csv": "branch,from_bus,to_bus,reactance_pu\nbranch0,a,b,0.1",
        "generators.csv": "generator,bus,technology,existing_mw,max_new_mw,annual_cost_per_mw,"
        "cost_per_mwh,profile\ngas,a,gas,100,0,0,40,\nwind,b,wind,0,50,9e4,0,breeze",
        "storage.csv": "storage,bus,technology,existing_mw,max_new_mw,hours,charge_efficiency,"
        "discharge_efficiency,annual_cost_per_mw,cost_per_mwh\npond,b,pond,5,0,4,1,1,0,0",
        "large_loads.csv": "load,bus,technology,unit_mw,max_units,annual_cost_per_mw,cost_per_mwh\n"
        "mill,a,mill,10,2,-5,0",
        "tiers.csv": "technology,up_to,reliability\nmill,1,1",
        "days.csv": "day,probability\nday0,1",
        "demand.csv": "day,period,b\nday0,0,5\nday0,1,6\nday0,2,7",
        "availability.csv": "day,period,breeze\nday0,0,0\nday0,1,0.01\nday0,2,0.02",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    mill = {"load": "mill", "bus": "a", "unit_mw": 10, "max_units": 2, "annual_cost_per_mw": -5}
    given = {
        "branches": pd.DataFrame([{"from_bus": "a", "to_bus": "b", "reactance_pu": 0.1}]),
        "generators": pd.DataFrame([GAS, WIND | {"profile": "breeze"}], ["gas", "wind"]),
        "storage": pd.DataFrame([{"name": "pond", "bus": "b", "existing_mw": 5, "hours": 4}]),
        "large_loads": pd.DataFrame([mill]),
        "availability": ramp(range(3), "breeze"),
    }
    before = copy.deepcopy(given)
    case = build(**given)
    assert fingerprint(case) == fingerprint(read_case(tmp_path))
    for name, frame in given.items():
        pd.testing.assert_frame_equal(frame, before[name])
    write_case(case, tmp_path / "case.nc")
    assert fingerprint(read_case(tmp_path / "case.nc")) == fingerprint(case)

    (tmp_path / "generators.csv").write_text("generator,bus,existing_mw,cost_per_mwh\ngas,a,100,40")
    with pytest.raises(InputError, match="column max_new_mw: the column is missing"):
        read_case(tmp_path)


def test_a_case_shares_no_numbers_with_the_caller():
    demand = pd.DataFrame({"a": [1.0, 2.0], "b": [3.0, 4.0]})
    case = build(demand=demand)
    case.demand[:] = 0
    assert demand["b"].tolist() == [3, 4]


@pytest.mark.parametrize(
    ("plant", "fault"),
    [
        (GAS | {"max_new_mw": 5}, "row 2, column annual_cost_per_mw (generator1): has no value"),
        (GAS | {"annual_cost_per_mw": 5}, "row 2, column max_new_mw (generator1): has no value"),
        (GAS | {"unit_mw": 5}, "row 2, column max_new_mw (generator1): has no value"),
        ({"bus": "a", "existing_mw": 5}, "row 2, column cost_per_mwh (generator1): has no value"),
        ({"bus": "a", "cost_per_mwh": 5}, "row 2, column existing_mw (generator1): has no value"),
        (GAS | {"p_min_pu": 0.3}, "column min_output: the column is missing; the header has 'p_m"),
    ],
)
def test_nothing_that_matters_is_guessed(plant, fault):
    assert fault in "\n".join(faults(generators=pd.DataFrame([GAS, plant])))


def test_faults_come_together():
    found = faults(
        generators=pd.DataFrame([GAS | {"bus": "c"}], ["gas"]),
        limits=pd.DataFrame({"max_per_year": 0}, ["co2"]),
        demand=pd.DataFrame({"b": [5, np.nan], "z": 1}),
        currency="JPY",
    )
    assert [fault.partition(":")[0] for fault in found] == [
        "limit_terms",
        "settings, key lost_load_cost",
        "generators, row 1, column bus (gas)",
        "demand, row 2, column b (day0, period 1)",
        "demand, column z",
    ]


@pytest.mark.parametrize(
    ("index", "days", "period_hours"),
    [
        (range(1, 25), ["day0"], 1),
        (pd.MultiIndex.from_product([["wet", "dry"], range(4)]), ["wet", "dry"], 6),
        (HOURS, ["2030-01-01", "2030-01-02"], 1),
        (HOURS[:4], ["2030-01-01"], 1),
        (HOURS[::24], ["2030-01-01", "2030-01-02"], 24),
        (pd.date_range("2030-01-01 00:15", periods=48, freq="30min"), ["2030-01-01"], 0.5),
        (HOURS[:24].append(HOURS[:24].shift(181, "D")), ["2030-01-01", "2030-07-01"], 1),
        (
            pd.date_range("2030-03-31", periods=48, freq="h", tz="Europe/Berlin"),
            ["2030-03-31", "2030-04-01"],
            1,
        ),
    ],
)
def test_days_and_periods_come_from_the_index(index, days, period_hours):
    case = build(demand=ramp(index), availability=ramp(index, "sun")[::-1])
    assert case.days["probability"].to_dict() == dict.fromkeys(days, 1 / len(days))
    assert case.period_hours == period_hours
    for series in (case.demand.sel(bus="b"), case.availability):
        assert series.to_numpy().ravel().tolist() == ramp(index)["b"].tolist()


@pytest.mark.parametrize("names", [["2030-01-02", "2030-01-01"], HOURS[::24][::-1]])
def test_dates_take_their_probabilities(names):
    case = build(demand=ramp(HOURS), days=pd.Series([0.9, 0.1], names))
    assert case.days["probability"].to_dict() == {"2030-01-02": 0.9, "2030-01-01": 0.1}
    assert case.demand[:, 0, 1].to_numpy().tolist() == [0.24, 0]


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"demand": ramp(HOURS[:30])}, "day '2030-01-02' is missing period 6, 7"),
        ({"demand": ramp(HOURS.append(HOURS[:1]))}, "2030-01-01 00:00:00 is given twice"),
        ({"demand": ramp(HOURS.append(HOURS[:1].shift(20, "min")))}, "00:20:00 is off their step"),
        ({"demand": ramp(HOURS), "period_hours": 2}, "is 2, but the timestamps are 1 h apart"),
        (
            {"demand": ramp(HOURS), "availability": ramp(HOURS.tz_localize("UTC"), "sun")},
            "those of demand and of availability differ",
        ),
        ({"demand": ramp(range(48))}, "key period_hours: is missing"),
        ({"days": ["wet", "dry"]}, "column day: the column is missing"),
        ({"demand": None}, "demand: the table is missing"),
    ],
)
def test_time_that_is_unclear_is_refused(fields, fault):
    (found,) = faults(**fields)
    assert fault in found


def test_a_variant_is_taken_as_it_is():
    case = pickle.loads(pickle.dumps(build()))
    variant = replace(case, buses=case.buses[:0])
    assert variant.demand is case.demand and variant.buses.empty
    with pytest.raises(InputError, match="buses: has no rows"):
        Case(**vars(variant))


@pytest.mark.parametrize("kind", [tuple, np.array, pd.Index, pd.Series])
def test_buses_as_names_alone(kind):
    assert build(buses=kind(["a", "b"])).buses.index.tolist() == ["a", "b"]
