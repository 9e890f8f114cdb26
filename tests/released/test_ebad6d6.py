"""Results, siting answers and their checkpoints, as release 0.2.0 stored them."""

import shutil

import pandas as pd
import pytest

import flexcep
from checkpoints import set_bound
from released.support import HERE, RELEASE, read_json

STORED = RELEASE.with_name("ebad6d6")
CASE, OPTIMUM = STORED / "case", 219_699_248


@pytest.fixture
def copy(tmp_path):
    return lambda name: shutil.copytree(STORED / name, tmp_path / "out")


def test_a_result_opens_whole():
    result = flexcep.read_result(STORED / "solve")
    assert result.summary == read_json(STORED / "solve/summary.json")
    stored = pd.read_csv(STORED / "solve/plan.csv")
    assert result.plan["mw"].tolist() == pytest.approx(stored["mw"].tolist())
    assert result.dispatch["sent_mw"].sum() > 0


def test_a_solve_keeps_its_plan_and_bound_even_with_no_time(copy, capsys):
    old, out = flexcep.read_result(STORED / "solve"), copy("solve")
    new = flexcep.solve(CASE, out, gap=0.03, time_limit=0.01, in_process=True)
    said = capsys.readouterr().out
    assert "Revalidating" in said and "dropped" not in said
    assert new.status == "optimal"
    assert new.progress.equals(old.progress)
    assert new.plan.sort_index().equals(old.plan.sort_index())
    assert not (out / ".flexcep-kept").exists()


@pytest.mark.slow
def test_the_search_goes_on_from_its_plan_and_bound(copy):
    old = flexcep.read_result(STORED / "solve")
    new = flexcep.solve(CASE, copy("solve"), gap=0.01, **HERE)
    assert new.status == "optimal"
    assert new.progress.head(len(old.progress)).equals(old.progress)
    assert old.summary["lower_bound"] < new.summary["lower_bound"] <= OPTIMUM * (1 + 1e-7)


@pytest.mark.slow
def test_an_edited_bound_is_dropped(copy):
    set_bound(out := copy("solve"), 0.99)
    result = flexcep.solve(CASE, out, time_limit=0.01, **HERE)
    assert result.summary["lower_bound"] is None
    assert result.summary["upper_bound"] == pytest.approx(219_704_716, rel=1e-4)


@pytest.mark.slow
def test_sites_keep_their_plans_and_bounds(copy):
    case = RELEASE.with_name("33f7cbd") / "case.nc"
    new = flexcep.sites(case, "datacenter", copy("sites"), gap=0.05, **HERE)
    pd.testing.assert_frame_equal(new.table, flexcep.read_answer(STORED / "sites").table)


@pytest.mark.slow
def test_headroom_keeps_its_rows_even_with_no_time(copy):
    asked = {"plan": STORED / "solve", "curtail": [0, 0.01], "buses": ["b0", "b2"]}
    new = flexcep.headroom(CASE, copy("headroom"), time_limit=0.01, **asked, **HERE)
    old = flexcep.read_answer(STORED / "headroom")
    assert new.table["mw"].tolist() == pytest.approx(old.table["mw"].tolist(), rel=1e-4)
