"""Cases, configs, results, checkpoints and benchmark records, as commit 3f7d7eb stored them."""

import json
import shutil

import pandas as pd
import pytest

import flexcep
from released.support import (
    OPTIMUM,
    RELEASE,
    changed_fields,
    differences,
    read_json,
    recorded,
    run,
)

CASES = recorded("cases")
RESULTS = {name: read for name, read in recorded("results").items() if name != "results/hybrid"}
STOPPED_AT = 0.025
"""The gap that the release was asked for."""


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


@pytest.mark.parametrize("config", sorted(RELEASE.glob("study/config/*")), ids=lambda p: p.stem)
def test_a_config_loads(config, monkeypatch):
    monkeypatch.chdir(RELEASE / "study")
    assert flexcep.load_study(f"config/{config.name}").name == config.stem


def resume(folder, method, gap, case):
    """The result, once it is seen to have come from the checkpoint."""
    old = flexcep.read_result(RELEASE / "results" / method)
    settings = {"method": method, "gap": gap, "in_process": method != "ph"}
    new = flexcep.solve(RELEASE / case, folder, time_limit=300, **settings)
    assert new.status == "optimal"
    assert not list(folder.glob("checkpoint.unused*"))
    assert new.summary["provenance"]["resumed_at_seconds"] > 0
    assert new.progress.head(len(old.progress)).equals(old.progress)
    assert old.summary["lower_bound"] <= new.summary["lower_bound"] <= OPTIMUM * (1 + 1e-7)
    assert new.summary["upper_bound"] >= OPTIMUM * (1 - 1e-7)
    assert new.summary["upper_bound"] <= old.summary["upper_bound"] * (1 + 1e-12)
    return new


@pytest.mark.slow
@pytest.mark.parametrize("method", ["cuts", "ph", "ef"])
def test_the_plan_and_its_dispatch_come_back_from_the_checkpoint_alone(method, tmp_path):
    shutil.copy(RELEASE / "results" / method / "checkpoint.npz", tmp_path)
    result = resume(tmp_path, method, STOPPED_AT, "case.nc")
    assert changed_fields(RESULTS[f"results/{method}"], result) == []


@pytest.mark.slow
def test_the_search_goes_on_from_its_plan_and_bound(tmp_path):
    folder = shutil.copytree(RELEASE / "results/cuts", tmp_path / "cuts")
    assert resume(folder, "cuts", 0.004, "case").summary["gap"] <= 0.004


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
