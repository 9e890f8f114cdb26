"""Cases, results and benchmark records of the release open with the values that it read."""

import json
import shutil

import pandas as pd
import pytest

import flexcep
from released.support import RELEASE, changed_fields, differences, read_json, recorded, run

CASES, RESULTS = recorded("cases"), recorded("results")


@pytest.mark.parametrize("name", CASES)
def test_a_case_opens_whole(name):
    case = flexcep.read_case(RELEASE / name)
    assert isinstance(case, flexcep.Case)
    assert changed_fields(CASES[name], case) == []


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_whole(name):
    result = flexcep.read_result(RELEASE / name)
    assert isinstance(result, flexcep.Result)
    assert result.folder == RELEASE / name
    assert changed_fields(RESULTS[name], result) == []
    assert differences(read_json(RELEASE / name / "summary.json"), result.summary) == []


@pytest.mark.slow
def test_benchmark_records_are_kept_under_the_same_conditions(tmp_path):
    """A record stands only for its own hardware and code, so those two are brought up to date."""
    shutil.copytree(RELEASE / "case", tmp_path / "case")
    for name in ("first", "second"):
        shutil.copytree(RELEASE / "benchmark", tmp_path / name)
    run("flexcep", "benchmark", "case", "--out", "first", "--time-limit", 1, cwd=tmp_path)
    for path in (tmp_path / "second").rglob("measurement.json"):
        now = read_json(tmp_path / "first" / path.relative_to(tmp_path / "second"))
        path.write_text(json.dumps(read_json(path) | {k: now[k] for k in ("hardware", "code")}))

    # With no flags, so this also holds the defaults.
    said = run("flexcep", "benchmark", "case", "--out", "second", cwd=tmp_path)
    assert said.count("kept from") == 2, said
    old = pd.read_csv(RELEASE / "benchmark/benchmark.csv").drop(columns="hardware")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "second/benchmark.csv")[old.columns], old)
