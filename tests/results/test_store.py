import json
import resource
from dataclasses import replace

import pandas as pd
import pytest
import xarray as xr

import handmade
from commands import visible
from flexcep.check import CheckFailed
from flexcep.errors import FlexcepError, InputError
from flexcep.methods.progress import Progress
from flexcep.results import store
from flexcep.results.store import Record, read_result, write_result

FILES = {"summary.json", "plan.csv", "dispatch.nc", "progress.csv"}
CASE = handmade.case()


def record(solution):
    progress = Progress().with_lower(5e7, "master", 1.0).with_best(solution, "dive", 2.0)
    return Record("time_limit", "cuts", 3.0, progress)


@pytest.fixture
def folder(tmp_path):
    write_result(tmp_path, CASE, record(handmade.solution()))
    return tmp_path


def test_a_result_is_read_back_whole(folder):
    result = read_result(folder)
    assert {path.name for path in folder.iterdir()} == {*FILES, ".flexcep-written"}
    expected = {
        "status": "time_limit",
        "lower_bound": 5e7,
        "upper_bound": handmade.COST,
        "gap": 1 - 5e7 / handmade.COST,
        "investment_cost": handmade.INVESTMENT,
        "operating_cost": handmade.OPERATING,
        "penalty_cost": 0,
        "shed_mwh": handmade.SHED_MWH,
    }
    assert {key: result.summary[key] for key in expected} == pytest.approx(expected)
    assert result.summary["limits"]["co2"]["price"] == 75
    assert result.plan["mw"].to_dict() == {**handmade.solution().plan, "ab2": 200}
    xr.testing.assert_equal(result.dispatch, handmade.solution().dispatch)
    assert result.dispatch["price_per_mwh"].attrs["units"] == "USD/MWh"
    assert (folder / "progress.csv").read_text().splitlines()[:2] == [
        "seconds,lower_bound,upper_bound",
        "1.0,50000000.0,",
    ]


def test_a_run_without_a_plan_leaves_no_earlier_plan_and_has_every_key(folder):
    keys = read_result(folder).summary.keys()
    write_result(folder, CASE, Record("no_plan", "ef", 1.0))
    result = read_result(folder)
    assert visible(folder) == {"summary.json", "progress.csv"}
    assert result.plan is result.dispatch is result.summary["gap"] is None
    assert result.summary.keys() == keys


def test_the_check_is_of_the_files_and_not_of_memory(tmp_path, monkeypatch):
    write = store.write_dispatch
    monkeypatch.setattr(store, "write_dispatch", lambda data, path: write(data.round(2), path))
    with pytest.raises(CheckFailed, match="angles"):
        write_result(tmp_path, CASE, record(handmade.solution()))
    assert list(tmp_path.iterdir()) == []


def test_an_unknown_asset_in_a_method_s_plan_is_not_dropped_on_the_way(tmp_path):
    solution = handmade.solution()
    plan = pd.concat([solution.plan, pd.Series({"fusion": 5.0})])
    with pytest.raises(CheckFailed, match="fusion"):
        write_result(tmp_path, CASE, record(replace(solution, plan=plan)))


def test_a_write_that_fails_midway_says_why_and_changes_nothing(folder):
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        with pytest.raises((FlexcepError, OSError), match="too large"):
            write_result(folder, CASE, record(handmade.solution()))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("summary.json", json.dumps({"format": 2}), "has format 2"),
        ("summary.json", json.dumps({"format": 1}), "lacks gap"),
        ("summary.json", "{", "cannot be read"),
        ("summary.json", "[]", "has format None"),
        ("progress.csv", "", "cannot be read"),
        ("dispatch.nc", "junk", "cannot be read"),
    ],
)
def test_a_damaged_or_newer_result_is_refused_by_name(folder, name, content, cause):
    (folder / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}: {cause}"):
        _ = read_result(folder).dispatch
