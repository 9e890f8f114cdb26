"""The Python functions, in the caller's process."""

import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import pyomo.environ as pyo
import pytest
import xarray as xr

import flexcep
from checkpoints import contents
from commands import (
    CASES,
    MPIEXEC,
    finished,
    run_here,
    summary,
    visible,
)
from flexcep.runtime.commands.inputs import listed_plans

PLAIN = CASES / "plain"
YEAR_COST = (50 + 70) / 2 * 8760 * 40 + 20 * 1000


@pytest.mark.usefixtures("solved")  # netCDF4 sets a variable as it is imported.
def test_without_out_a_solve_runs_here_and_leaves_no_trace(
    town, scratch, process_state, monkeypatch, capsys
):
    monkeypatch.delattr(subprocess.Popen, "_execute_child")
    before = process_state()
    result = flexcep.solve(town, gap=1e-6)
    assert process_state() == before
    assert (result.folder, list(scratch.iterdir())) == (None, [])
    assert result.summary["upper_bound"] == pytest.approx(YEAR_COST)
    assert result.plan["mw"].to_dict() == pytest.approx({"gas": 20}, abs=1e-6 * YEAR_COST / 1000)
    assert result.dispatch["generation_mw"].sum() == pytest.approx(120)
    said = capsys.readouterr().out
    assert "optimal: The plan costs" in said and str(scratch) not in said


def test_a_result_in_memory_is_written_later_but_not_over_the_users_files(solved, tmp_path):
    for _ in range(2):
        solved.write(tmp_path)
    again = flexcep.read_result(tmp_path)
    assert again.summary == solved.summary
    assert again.plan.equals(solved.plan) and again.progress.equals(solved.progress)
    xr.testing.assert_identical(again.dispatch, solved.dispatch)

    (tmp_path / "plan.csv").write_text("asset,mw\ngas,1\n")
    before = contents(tmp_path)
    with pytest.raises(flexcep.InputError, match=r"plan\.csv: would be replaced"):
        solved.write(tmp_path)
    assert contents(tmp_path) == before


def test_writing_a_result_without_a_plan_leaves_no_earlier_plan(town, solved, tmp_path):
    solved.write(tmp_path)
    empty = flexcep.solve(town, time_limit=1e-6, quiet=True)
    assert (empty.status, "goes on" in empty.summary["message"]) == ("no_plan", False)
    empty.write(tmp_path)
    assert visible(tmp_path) == {"summary.json", "progress.csv"}
    with pytest.raises(flexcep.InputError, match="is a result without a plan"):
        flexcep.evaluate(town, empty)


@pytest.mark.parametrize("form", ["result", "table", "series", "mapping", "folder"])
def test_a_plan_is_evaluated_in_any_form(town, solved, form, tmp_path):
    solved.write(tmp_path)
    forms = {"result": solved, "table": solved.plan, "series": solved.plan["mw"]}
    plan = (forms | {"mapping": {"gas": 20}, "folder": tmp_path})[form]
    cost = flexcep.evaluate(town, plan, quiet=True).summary["upper_bound"]
    assert cost == pytest.approx(YEAR_COST)


@pytest.mark.parametrize("form", ["result", "table", "series", "mapping"])
def test_one_start_needs_no_list(solved, form):
    forms = {"result": solved, "table": solved.plan, "series": solved.plan["mw"]}
    plan = (forms | {"mapping": {"gas": 20}})[form]
    assert [each is plan for each in listed_plans(plan) + listed_plans([plan])] == [True, True]


HOOKS = """
import pyomo.environ as pyo

def hook(model, case):
    print("the hook runs", flush=True)
    model.reserve = pyo.Constraint(expr=model.capacity["gas"] >= 100)

def tax(model, case):
    model.tax = pyo.Objective(expr=10 * model.build["gas"])
"""
HOOKED_COST = YEAR_COST + 30 * 1000 + 50 * 10


@pytest.fixture
def hooks(tmp_path):
    (path := tmp_path / "rules.py").write_text(HOOKS)
    return path


def test_hooks_are_files_or_functions_and_are_named_in_the_result(town, hooks):
    def tax(model, case):
        model.tax = pyo.Objective(expr=10 * model.build["gas"])

    result = flexcep.solve(town, gap=1e-6, hook=[hooks, tax], quiet=True)
    assert result.summary["upper_bound"] == pytest.approx(HOOKED_COST)
    assert result.summary["provenance"]["inputs"]["case"]["hooks"] == [str(hooks), tax.__qualname__]
    missed = flexcep.evaluate(town, {"gas": 20}, hook=hooks, quiet=True).summary["missed"]
    assert ["reserve" in line for line in missed] == [True]


@pytest.mark.slow
def test_a_hook_runs_once_however_the_ranks_start(town, hooks, tmp_path, capsys):
    def tax(model, case):
        """A local function could not be pickled for a rank."""
        model.tax = pyo.Objective(expr=10 * model.build["gas"])

    result = flexcep.solve(town, gap=1e-6, hook=[hooks, tax], ranks=2)
    assert result.summary["upper_bound"] == pytest.approx(HOOKED_COST)
    assert capsys.readouterr().out.count("the hook runs") == 1

    flexcep.write_case(town, case := tmp_path / "case.nc")
    flags = "--hook", hooks, "--hook", f"{hooks}:tax"
    words = "solve", case, "--out", tmp_path / "out", "--gap=1e-6", *flags
    status, said = finished(*words, log=tmp_path / "log", launcher=(MPIEXEC, "-n", 2))
    assert (status, said.count("the hook runs")) == (0, 1), said
    assert summary(tmp_path / "out")["upper_bound"] == pytest.approx(HOOKED_COST)
    assert run_here("check", case, *flags)[0] == 0
    status, said = run_here("check", case, "--hook", f"{hooks}:absent")
    assert (status, "absent" in said) == (2, True)


@pytest.mark.slow
def test_the_checkpoint_of_a_case_is_not_used_once_a_hook_has_changed_it(town, hooks, tmp_path):
    out, here = tmp_path / "out", {"gap": 1e-6, "in_process": True, "quiet": True}
    flexcep.solve(flexcep.extend(town, hooks), out, **here)
    assert flexcep.solve(town, out, **here).summary["lower_bound"] <= YEAR_COST * (1 + 1e-9)
    assert "checkpoint.unused-1.npz" in visible(out)


def test_headroom_is_held_in_memory_and_kept_out_of_a_solve_s_folder(town, solved, tmp_path):
    answer = flexcep.headroom(town, plan={"gas": 50}, curtail=0, quiet=True)
    assert (answer.folder, answer.changes) == (None, None)
    assert answer.table["mw"].tolist() == pytest.approx([30])
    answer.write(tmp_path)
    assert flexcep.read_answer(tmp_path).table.equals(answer.table)
    with pytest.raises(flexcep.InputError, match="holds a result of `flexcep headroom`"):
        solved.write(tmp_path)


@pytest.mark.slow
def test_sites_are_held_in_memory_with_each_site_s_result(scratch, tmp_path):
    answer = flexcep.sites(PLAIN, "datacenter", gap=0.2, quiet=True)
    assert (list(scratch.iterdir()), answer.changes.empty) == ([], False)
    answer.write(tmp_path / "out")
    copy = shutil.copytree(tmp_path / "out/sites/datacenter_b1", tmp_path / "out/sites/my_copy")
    before = contents(copy)
    answer.write(tmp_path / "out")
    assert contents(copy) == before
    assert flexcep.read_answer(tmp_path / "out").changes.equals(answer.changes)
    for site in answer.table.itertuples():
        cost = flexcep.read_result(tmp_path / "out" / site.folder).summary["upper_bound"]
        assert cost == pytest.approx(site.upper_bound)


@pytest.mark.slow
def test_threads_may_solve_at_once(town):
    def cost(share):
        result = flexcep.solve(replace(town, demand=share * town.demand), quiet=True)
        return result.summary["operating_cost"]

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(cost, (1, 0.5))) == pytest.approx([21_024_000, 10_512_000])


def test_others_may_use_highs_with_another_count_of_threads(town):
    def highs_works():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 3)
        highs.addVariable(0, 1, obj=1)
        return highs.run() == highspy.HighsStatus.kOk

    highspy.Highs.resetGlobalScheduler(True)
    try:
        for method, threads in (("cuts", 1), ("ef", 2)):
            assert highs_works()
            result = flexcep.solve(town, method=method, threads=threads, quiet=True)
            assert result.status == "optimal"
        assert highs_works()
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def test_a_case_is_checked_once_and_once_more_for_each_hook(town, hooks, monkeypatch):
    checks, check = [], flexcep.case.case.case_fields
    monkeypatch.setattr("flexcep.case.case.case_fields", lambda p: checks.append(p) or check(p))
    flexcep.solve(town, hook=[hooks, f"{hooks}:tax"], quiet=True)
    assert len(checks) == 3


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        ("solve", {"gap": 5}, r"^gap: '5' is not a fraction"),
        ("solve", {"method": "simplex"}, r"^method: 'simplex' is not one of cuts, ph"),
        ("solve", {"solver": "cplex"}, r"^solver: 'cplex' is not one of highs"),
        ("solve", {"time_limit": 0}, r"^time_limit: '0' is not a positive"),
        ("solve", {"ranks": 1.5}, r"^ranks: '1.5' is not a whole number"),
        ("solve", {"method": "ph", "in_process": True}, r"^in_process: .* ph needs 4"),
        ("solve", {"method": "ph", "ranks": 2}, r"ph needs at least 4 MPI ranks"),
        ("solve", {"case": {"buses": []}}, r"^case: is a dict"),
        ("evaluate", {"plan": {"gaz": 10}}, r"^plan, row 1.*'gaz' is not an asset"),
        ("evaluate", {"plan": {"gas": "much"}}, r"^plan, row 1.*much"),
        ("evaluate", {"plan": 3}, r"^plan: is a int"),
        ("sites", {"technology": "smelter"}, r"no large load of technology 'smelter'"),
        ("headroom", {"curtail": [0, 1]}, r"^curtail: '1' is not a fraction"),
        ("headroom", {"buses": []}, r"^buses: is empty"),
    ],
)
def test_bad_input_is_raised_with_its_cause(town, function, arguments, cause):
    with pytest.raises(flexcep.InputError, match=cause):
        getattr(flexcep, function)(**{"case": town} | arguments)
