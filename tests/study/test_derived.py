"""What is derived from solves: shares of present emissions, fixed plans and the full-year check."""

import json

import pandas as pd
import pytest
from pytest import approx

from flexcep.case.store import read_case
from flexcep.errors import FlexcepError
from flexcep.results.store import read_result
from flexcep.study.stages import run_step
from flexcep.study.steps.commands import launch_here
from flexcep.study.year.record import read_year
from valley import COAL_COST, COAL_T, GAS_COST, GAS_T

IN_ROUNDS = """limits: {co2: {max_per_year: 1e7}}
        days: {dates: {2025-01-06: 1}}
        year: {solve: false, rounds: 2, days_per_round: 2}"""


def test_a_percentage_is_of_what_the_existing_system_emits(folder):
    """Coal gives its 300 MW first, and gas the rest."""
    case = folder.case(folder.flat_load([250, 400]) + "limits: {co2: {max_per_year: 25%}}")
    present = 8760 * ((250 + 300) / 2 * COAL_T + 100 / 2 * GAS_T)
    assert case.limits.at["co2", "max_per_year"] == approx(0.25 * present)


def test_a_fixed_plan_takes_one_plan_whole_and_the_loads_of_another(folder):
    work = folder.work("""
        days: {count: 2}
        limits: {co2: {max_per_year: 1000000}}
        experiments:
          without: {large_loads: {campus: null}}
          late:
            fixed_plan:
              of: without
              add: {firm: [campus]}
              co_site: {campus: {technology: ccgt, mw: 110}}
        """)
    summary = folder.make(work, work.run("valley", "late", "evaluate").summary)
    late = read_result(summary.parent).plan
    without, firm = (
        read_result(work.folder("valley", e, "cuts")).plan for e in ("without", "firm")
    )
    [campus] = firm.index[firm["technology"] == "campus"]
    assert len(without) and not without["mw"].equals(firm["mw"].drop(campus))
    assert late["mw"].to_dict() == approx(
        without["mw"].to_dict() | {campus: 120, f"ccgt_at_{campus}": 110}
    )
    assert late.at[f"ccgt_at_{campus}", "bus"] == firm.at[campus, "bus"]


@pytest.mark.parametrize(
    "late",
    [
        "{fixed_plan: {of: firm, without: [campus]}}",
        "{fixed_plan: {of: firm, without: [campus]}, large_loads: {campus: null}}",
        "{fixed_plan: {file: results/valley/firm/cuts/plan.csv, without: [campus]}}",
    ],
)
def test_a_fixed_plan_leaves_out_its_large_loads(folder, late):
    work = folder.work(f"days: {{count: 1}}\nexperiments: {{late: {late}}}")
    firm = read_result(folder.make(work, work.summary("valley", "firm")).parent).plan
    result = read_result(folder.make(work, work.summary("valley", "late")).parent)
    others = firm[firm["technology"] != "campus"]
    assert 0 < len(others) < len(firm)
    assert result.plan["mw"].to_dict() == approx(others["mw"].to_dict())
    assert not read_case(work.case("valley", "late")).mandates["min_units"].any()


def test_a_load_to_leave_out_must_be_known(folder):
    text = "experiments: {late: {fixed_plan: {of: firm, without: [campos]}}}"
    assert "did you mean 'campus'" in folder.faults(folder.work, text)[0]


def test_a_result_without_a_plan_is_neither_built_on_nor_checked(folder):
    text = folder.flat_load([300, 300], "late: {fixed_plan: {of: firm}}")
    work = folder.work(text + "limits: {co2: {max_per_year: -1}}")
    with pytest.raises(FlexcepError, match="has no plan to build on; its status is infeasible"):
        folder.make(work, work.run("valley", "late", "evaluate").summary)
    check = read_year(folder.make(work, work.year("valley", "firm", "cuts")))
    assert (check.rounds, check.holds) == ((), False)


def test_the_worst_day_is_added_until_the_plan_holds(folder):
    """The system has 480 MW. The one day that it is planned on hides a day of 550."""
    text = folder.flat_load([400, 450, 550, 400])
    work = folder.work(text + IN_ROUNDS)
    path = folder.make(work, work.year("valley", "firm", "cuts"))
    first, second = read_year(path).rounds

    coal, gas = COAL_COST, GAS_COST
    assert (first.holds, first.days, first.promised.unserved_mwh) == (False, 4, 0)
    assert first.promised.cost == approx(8760 * (300 * coal + 100 * gas))
    assert first.full_year.unserved_mwh == approx(8760 * 70 / 4)
    gas_mw = (100 + 150 + 180 + 100) / 4
    assert first.full_year.cost == approx(8760 * (300 * coal + gas_mw * gas + 70 / 4 * 10_000))
    assert first.full_year.limits["co2"] == approx(8760 * (300 * COAL_T + gas_mw * GAS_T))
    assert [day.date for day in first.worst_days[:2]] == ["2025-01-08", "2025-01-07"]
    assert first.worst_days[0].shed_mwh == approx(24 * 70)
    days = pd.read_csv(path.with_name("days.csv"))
    assert 365 * days["operating_cost"].mean() == approx(first.full_year.cost)
    assert 365 * days["limit_co2"].mean() == approx(first.full_year.limits["co2"])

    assert (second.holds, second.added_days) == (True, ("2025-01-08", "2025-01-07"))
    assert second.full_year.unserved_mwh == approx(0, abs=1e-3)
    assert read_result(path.parent / second.plan).plan["mw"].to_dict() == {"ocgt_2": 100}
    probabilities = read_case(path.parent / "round_1/case.nc").days["probability"]
    assert probabilities.tolist() == [0.5, 0.25, 0.25]


def test_a_check_leaves_time_to_evaluate_each_plan_that_it_solves(folder):
    text = folder.flat_load([400, 450, 550, 400])
    work = folder.work(text + IN_ROUNDS)
    step = work.step(work.year("valley", "firm", "cuts"))
    for needed in step.inputs:
        folder.make(work, needed)
    run_step(step, folder.launch, seconds=0)
    check = read_year(step.output)
    assert (len(check.rounds), check.message) == (1, "the job's time is used up")

    run_step(step, folder.launch, seconds=100)
    solved = read_result(step.output.parent / "round_1/solve").summary
    assert solved["provenance"]["settings"]["time_limit"] < 100


@pytest.mark.parametrize(
    ("content", "said"),
    [("{", "cannot be read"), ({"format": 2}, "has format 2"), ({"format": 1}, "not a whole")],
)
def test_a_check_of_another_format_is_refused(folder, tmp_path, content, said):
    path = tmp_path / "year.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    assert said in folder.faults(read_year, path)[0]


def test_a_command_that_fails_is_an_error(tmp_path):
    with pytest.raises(FlexcepError, match="ended with status 2"):
        launch_here(["check", str(tmp_path / "absent.nc")])
