"""The step after the representative days, against optima that are worked out by hand."""

import json
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from flexcep.case.store import fingerprint, read_case
from flexcep.results.store import read_result
from flexcep.study.year import read_year
from valley import COAL_COST, COAL_T, GAS_COST, GAS_T

ONE_DAY = """days: {dates: {2025-01-06: 1}}
        """


def whole_year(folder, work, name):
    return read_result(folder.make(work, work.whole_year_summary("valley", name)).parent)


@pytest.mark.slow
def test_the_whole_year_builds_for_the_day_that_the_representative_day_hides(folder):
    """The system has 480 MW, and a turbine 100 MW."""
    text = folder.flat_load([400, 450, 550, 400]) + ONE_DAY
    work = folder.work(text + "limits: {co2: {max_per_year: 1e7}}")
    year = whole_year(folder, work, "firm")

    assert read_result(work.folder("valley", "firm", "cuts")).plan.empty
    assert year.plan["mw"].to_dict() == {"ocgt_2": 100}
    assert year.summary["operating_cost"] == approx(8760 * (300 * COAL_COST + 150 * GAS_COST))
    assert year.summary["lower_bound"] == approx(year.summary["upper_bound"], rel=1e-6)
    [start] = year.summary["provenance"]["inputs"]["starts"]
    assert start["path"] == "results/valley/firm/cuts/plan.csv"

    check = folder.make(work, work.year("valley", "firm", "cuts"))
    assert read_year(check).rounds[0].full_year.unserved_mwh == approx(8760 * 70 / 4)
    assert not check.with_name("case.nc").exists(), "it shares the whole-year case"


@pytest.mark.slow
@pytest.mark.parametrize("days", ["{dates: {2025-01-06: 1}}", "{count: all}"])
def test_the_year_has_the_hour_that_longer_periods_average_away(folder, days):
    """One hour in 48 has 550 MW, against 480 MW of plant."""
    text = folder.flat_load([400, 400]) + f"days: {days}\n        limits: {{co2: null}}\n        "
    load = pd.read_csv("data/load.csv")
    load.loc[30, "load"] = 550
    load.to_csv("data/load.csv", index=False)

    work = folder.work(text + "year: {period_hours: 1}")
    year = whole_year(folder, work, "firm")
    assert read_result(work.folder("valley", "firm", "cuts")).plan.empty
    assert year.plan["mw"].to_dict() == {"ocgt_2": 100}
    assert year.summary["unserved_mwh"] == approx(0, abs=1e-3)

    alone = folder.work(text + "year: {period_hours: 1, solve: false}")
    [check] = read_year(folder.make(alone, alone.year("valley", "firm", "cuts"))).rounds
    assert (check.holds, check.period_hours) == (False, 1)
    assert check.full_year.unserved_mwh == approx(8760 * 70 / 48)


@pytest.mark.slow
def test_probabilities_that_are_given_for_every_day_hold_for_the_year(folder):
    text = folder.flat_load([400, 450]) + "limits: {co2: null}\n        "
    work = folder.work(text + "days: {dates: {2025-01-06: 0.9, 2025-01-07: 0.1}}")
    year = read_case(folder.make(work, work.case("valley", "firm", whole_year=True)))
    assert year.days["probability"].tolist() == approx([0.9, 0.1])


@pytest.mark.slow
def test_a_percentage_is_of_what_the_existing_system_emits_on_the_days_of_each_case(folder):
    text = folder.flat_load([250, 400]) + "limits: {co2: {max_per_year: 25%}}\n        "
    work = folder.work(text + ONE_DAY)
    days, year = (
        read_case(folder.make(work, work.case("valley", "firm", whole))) for whole in (False, True)
    )
    assert days.limits.at["co2", "max_per_year"] == approx(0.25 * 8760 * 250 * COAL_T)
    present = 8760 * ((250 + 300) / 2 * COAL_T + 100 / 2 * GAS_T)
    assert year.limits.at["co2", "max_per_year"] == approx(0.25 * present)


@pytest.mark.slow
def test_the_whole_year_case_is_the_one_that_all_days_would_give(folder):
    with_all_days = folder.case()
    work = folder.work("days: {count: 2, period_hours: 6}")
    year = read_case(folder.make(work, work.case("valley", "firm", whole_year=True)))
    assert (len(year.days), year.period_hours) == (14, 12)
    assert fingerprint(year) == fingerprint(with_all_days)


@pytest.mark.slow
def test_a_fixed_plan_takes_the_whole_year_plan_of_a_source_that_has_one(folder):
    others = "late: {fixed_plan: {of: firm}}, hasty: {year: {solve: false}}, "
    others += "later: {fixed_plan: {of: hasty}}"
    text = folder.flat_load([400, 450, 550, 400], others) + ONE_DAY
    work = folder.work(text + "limits: {co2: {max_per_year: 1e7}}")

    late, later = (whole_year(folder, work, name) for name in ("late", "later"))
    assert late.folder == Path("results/valley/late/whole_year/evaluate")
    assert late.plan["mw"].to_dict() == {"ocgt_2": 100}
    assert late.summary["unserved_mwh"] == approx(0, abs=1e-3)
    assert later.plan.empty
    assert later.summary["unserved_mwh"] == approx(8760 * 70 / 4)


def test_the_check_evaluates_the_plan_on_the_whole_year_case_and_names_its_worst_days(folder):
    """The system has 480 MW. The one day that it is planned on hides a day of 550."""
    text = folder.flat_load([400, 450, 550, 400]) + ONE_DAY + "year: {solve: false}\n        "
    work = folder.work(text + "limits: {co2: {max_per_year: 1e7}}")
    path = folder.make(work, work.year("valley", "firm", "cuts"))
    [check] = read_year(path).rounds

    coal, gas, gas_mw = COAL_COST, GAS_COST, (100 + 150 + 180 + 100) / 4
    assert (check.holds, check.days, check.promised.unserved_mwh) == (False, 4, 0)
    assert check.promised.cost == approx(8760 * (300 * coal + 100 * gas))
    assert check.full_year.unserved_mwh == approx(8760 * 70 / 4)
    assert check.full_year.cost == approx(8760 * (300 * coal + gas_mw * gas + 70 / 4 * 10_000))
    assert check.full_year.limits["co2"] == approx(8760 * (300 * COAL_T + gas_mw * GAS_T))
    assert [day.date for day in check.worst_days[:2]] == ["2025-01-08", "2025-01-07"]
    assert check.worst_days[0].shed_mwh == approx(24 * 70)
    days = pd.read_csv(path.with_name("days.csv"))
    assert 365 * days["operating_cost"].mean() == approx(check.full_year.cost)
    assert 365 * days["limit_co2"].mean() == approx(check.full_year.limits["co2"])

    year = fingerprint(read_case(work.case("valley", "firm", whole_year=True)))
    evaluated = read_result(path.with_name("evaluate")).summary["provenance"]["inputs"]["case"]
    assert evaluated["fingerprint"] == year == fingerprint(read_case(path.with_name("case.nc")))


@pytest.mark.slow
def test_the_check_gives_each_days_shortfall_of_firm_tiers(folder):
    """On the second day, the campus of 120 MW and the town need 40 MW more than there is."""
    text = folder.flat_load([300, 400]).replace("large_loads: {campus: null}", "") + ONE_DAY
    folder.write("data/sites.csv", "technology,bus,max_units\ncampus,2,1\n")
    work = folder.work(text + "limits: {co2: null}\n        tier_shortfall_cost: 5000")
    [check] = read_year(folder.make(work, work.year("valley", "firm", "cuts"))).rounds
    lacking = {day.date: day.firm_shortfall_mwh for day in check.worst_days}
    assert lacking == approx({"2025-01-07": 24 * 40, "2025-01-06": 0}, abs=1e-3)


@pytest.mark.parametrize(("rounds", "is_solved"), [(2, True), (0, False)])
def test_a_config_that_asks_for_rounds_gets_the_whole_year_solve(folder, rounds, is_solved):
    year = f"year: {{solve: false, check: true, rounds: {rounds}, days_per_round: 2}}"
    work = folder.work(f"days: {{count: 1}}\n{year}")
    assert (Path("results/valley/firm/whole_year/cuts/summary.json") in work.targets()) == is_solved
    assert work.year("valley", "firm", "cuts") in work.targets()


def test_a_stored_check_with_rounds_opens_whole():
    path = Path(__file__).parents[1] / "stored/year_with_rounds.json"
    check = read_year(path)
    assert check.model_dump(mode="json") == json.loads(path.read_text())
    assert [each.holds for each in check.rounds] == [False, True]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("{", "Invalid JSON"),
        ({"format": 2}, "format: Input should be 1"),
        ({"format": 1}, "rounds: Field required"),
    ],
)
def test_a_check_of_another_format_is_refused(folder, tmp_path, content, said):
    path = tmp_path / "year.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    assert said in folder.faults(read_year, path)[0]
