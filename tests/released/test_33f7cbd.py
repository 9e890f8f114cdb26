"""Results, siting answers and their checkpoints, as commit 33f7cbd stored them."""

import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest

import flexcep
from checkpoints import contents, edited, set_bound
from commands import run_here
from released.support import HERE, OPTIMUM, RELEASE, read_json

STORED = RELEASE.with_name("33f7cbd")
CASE = STORED / "case.nc"
slow = pytest.mark.slow


@pytest.fixture
def copy(tmp_path):
    return lambda name: shutil.copytree(STORED / name, tmp_path / "out")


@pytest.mark.parametrize("path", sorted(STORED.glob("**/plan.csv")), ids=lambda p: p.parent.name)
def test_a_result_opens_whole(path):
    result = flexcep.read_result(path.parent)
    assert result.summary == read_json(path.with_name("summary.json"))
    assert result.plan["mw"].tolist() == pytest.approx(pd.read_csv(path)["mw"].tolist())
    assert result.dispatch["generation_mw"].sum() > 0


@pytest.mark.parametrize("name", ["sites", "headroom"])
def test_an_answer_opens_whole(name):
    answer, stored = flexcep.read_answer(STORED / name), pd.read_csv(STORED / name / f"{name}.csv")
    assert answer.summary == read_json(STORED / name / "summary.json")
    read = answer.table[stored.columns].replace("", None)
    pd.testing.assert_frame_equal(read.fillna(0), stored.fillna(0), check_dtype=False)


@slow
@pytest.mark.parametrize("gone", [(), ("summary.json",)], ids=["finished", "killed"])
def test_a_solve_keeps_its_plan_and_bound_and_loses_no_file(copy, gone):
    out, old = copy("results/cuts"), flexcep.read_result(STORED / "results/cuts")
    for name in gone:
        (out / name).unlink()
    before = set(contents(out).values())
    new = flexcep.solve(CASE, out, gap=0.004, **HERE)
    assert new.progress.equals(old.progress) and new.plan.equals(old.plan)
    assert before <= set(contents(out).values())


@slow
@pytest.mark.parametrize("name", ["cuts", "evaluate"])
def test_a_plan_that_was_edited_in_an_old_result_is_not_replaced(copy, name):
    out = copy(f"results/{name}")
    plan = pd.read_csv(out / "plan.csv", dtype=str)
    plan.loc[plan["units"].isna().idxmax(), "mw"] = "1.5"
    plan.to_csv(out / "plan.csv", index=False)
    before, inputs = contents(out), [CASE, STORED / "results/cuts/plan.csv"]
    words = ["solve", CASE] if name == "cuts" else ["evaluate", *inputs]
    status, said = run_here(*words, "--out", out)
    assert (status, "plan.csv: would be replaced" in said) == (2, True)
    assert contents(out) == before
    shutil.copy(STORED / "results" / name / "plan.csv", out)
    assert run_here(*words, "--out", out)[0] == 0


@slow
@pytest.mark.parametrize(
    ("name", "share"), [("quartered", None), ("cuts", 1.5), ("cuts", 0.99999), ("cuts", 0.9986)]
)
def test_a_bound_that_does_not_hold_is_dropped(copy, name, share):
    """The stored plan of `cuts` is 0.16% dearer than the best."""
    out = copy(f"results/{name}")
    if share:
        set_bound(out, share)
    result = flexcep.solve(CASE, out, **HERE)
    assert result.status == "optimal"
    assert result.progress["lower_bound"].max() <= OPTIMUM * (1 + 1e-7)


@slow
def test_even_with_no_time_another_model_s_bound_is_not_reported(copy):
    result = flexcep.solve(CASE, copy("results/quartered"), time_limit=0.01, **HERE)
    assert (result.status, result.summary["lower_bound"]) == ("time_limit", None)
    assert result.summary["upper_bound"] < 178e6


@slow
def test_a_dispatch_that_fails_for_no_known_reason_costs_the_bound(copy):
    with edited(out := copy("results/cuts")) as (_, arrays):
        arrays["dispatch/level_mwh"] *= 4
    assert "its dispatch fails the check" in run_here("solve", CASE, "--out", out)[1]
    assert read_json(out / "summary.json")["upper_bound"] <= 163_360_811


@slow
@pytest.mark.parametrize(
    ("name", "case"), [("burning", "burning"), ("everything", "everything.nc")]
)
def test_a_bound_outlives_rules_that_have_become_tighter(copy, name, case):
    old = read_json(STORED / "results" / name / "summary.json")
    out = copy(f"results/{name}")
    status, said = run_here("solve", STORED / case, "--out", out, "--gap=.5")
    assert (status, "dropped" in said) == (0, False)
    assert old["lower_bound"] <= read_json(out / "summary.json")["lower_bound"]


@slow
def test_sites_keep_their_plans_and_bounds(copy):
    old = flexcep.read_answer(STORED / "sites").table
    new = flexcep.sites(CASE, "datacenter", copy("sites"), gap=0.01, **HERE).table
    pd.testing.assert_frame_equal(new, old)


@slow
def test_an_old_site_that_left_the_case_loses_its_folder_but_no_file(copy):
    case, out = flexcep.read_case(CASE), copy("sites")
    before = set(contents(out).values())
    fewer = replace(case, large_loads=case.large_loads.drop("datacenter_b1"))
    flexcep.sites(fewer, "datacenter", out, time_limit=0.01, **HERE)
    assert not (out / "sites/datacenter_b1").exists()
    assert before <= set(contents(out).values())


@slow
def test_sites_drop_bounds_that_do_not_hold(copy):
    set_bound((out := copy("sites")) / "sites/datacenter_b2", 0.99999)
    table = flexcep.sites(CASE, "datacenter", out, gap=0.01, **HERE).table
    assert table["lower_bound"].min() <= OPTIMUM * (1 + 1e-7)


@slow
@pytest.mark.parametrize(("extra_mw", "time_limit"), [(0, 0.01), (100, None)])
def test_headroom_keeps_its_rows_if_they_hold(copy, extra_mw, time_limit):
    saved = read_json((out := copy("headroom")) / "checkpoint.json")
    saved["rows"][-1]["mw"] += extra_mw
    (out / "checkpoint.json").write_text(json.dumps(saved))
    plan = STORED / "results/cuts"
    new = flexcep.headroom(CASE, out, plan=plan, curtail=[0, 0.01], time_limit=time_limit, **HERE)
    old = flexcep.read_answer(STORED / "headroom")
    assert new.table["mw"].tolist() == pytest.approx(old.table["mw"].tolist(), rel=1e-4)


@slow
def test_headroom_that_ignored_a_capacity_limit_is_found_anew(copy):
    words = "headroom", STORED / "capacity.nc", "--curtail=0", "--out", copy("headroom_capacity")
    assert "release 0.1 had other rules" in run_here(*words)[1]


@slow
def test_a_case_that_the_release_wrote_is_replaced_and_one_by_hand_is_not(copy):
    case, out = flexcep.read_case(CASE), copy("burning")
    buses = (out / "buses.csv").read_bytes()
    (out / "buses.csv").write_bytes(b"Buses of the valley\n\n" + buses)
    with pytest.raises(flexcep.InputError, match=r"buses\.csv: would be replaced"):
        flexcep.write_case(case, out)
    (out / "buses.csv").write_bytes(buses)
    flexcep.write_case(case, out)
    assert flexcep.read_case(out).buses.equals(case.buses)
    assert (out / ".flexcep-kept/buses-1.csv").read_bytes() == buses
