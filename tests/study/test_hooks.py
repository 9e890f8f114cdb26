"""A user's own constraints and costs, from a study's config to its report."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from flexcep.report.build import make_report
from flexcep.report.numbers.gather import gather
from flexcep.results.store import read_result
from flexcep.study.building.preflight import check_files
from flexcep.study.year import read_year
from pages import Page
from valley import COAL_COST, GAS_COST

RULES = '''
import pyomo.environ as pyo


def hook(model, case):
    """The mine gives 6,000 MWh of coal a day, and on Tuesdays half of that."""
    day = model.day
    mined = day.series("mined", {d: 3000 if d == "2025-01-07" else 6000 for d in case.days.index})
    burnt = case.period_hours * sum(day.output["coal_1", t] for t in day.periods)
    day.coal = pyo.Constraint(expr=burnt <= mined[0])


def imports(model, case):
    """Contracts of 50 MW, for $1 M a year each and $200 a MWh."""
    day = model.day
    model.contracts = pyo.Var(domain=pyo.Integers, bounds=(0, 4))
    day.bought = pyo.Var(day.periods, bounds=(0, 200))
    day.most = pyo.Constraint(day.periods, rule=lambda _, t: day.bought[t] <= 50 * model.contracts)
    model.fee = pyo.Objective(expr=1e6 * model.contracts)
    day.price = pyo.Objective(expr=200 * case.period_hours * sum(day.bought.values()))
    for t in day.periods:
        day.inject("2", t, day.bought[t])


def take_or_pay(model, case):
    burnt = sum(model.day.output["ocgt_3", t] for t in model.day.periods)
    model.gas = pyo.Constraint(expr=model.yearly(case.period_hours * burnt) >= 8760 * 200)


def squared(model, case):
    model.day.loss = pyo.Constraint(expr=model.day.output["coal_1", 0] ** 2 <= 1)
'''


@pytest.fixture
def study(folder):
    """300 MW of coal and 180 MW of gas, with nothing to build, planned on the first day."""

    def lay_out(daily_mw, experiments, settings):
        text = folder.flat_load(daily_mw, experiments) + "days: {dates: {2025-01-06: 1}}\n        "
        folder.write("data/sites.csv", "technology,bus,max_units\n")
        folder.write("rules/mine.py", RULES)
        return folder.work(text + settings)

    return lay_out


@pytest.mark.slow
def test_hooks_hold_on_the_days_and_the_whole_year_and_show_in_the_report(folder, study):
    """Coal gives 250 MW on Monday and 125 MW on Tuesday, when 95 MW must be bought."""
    others = "firm: {year: {check: true}}, late: {fixed_plan: {of: firm}}"
    hooks = "hooks: [rules/mine.py, rules/mine.py:imports]\n        "
    work = study([400, 400], others, hooks + "limits: {co2: {max_per_year: 100%}}")
    for target in work.targets():
        folder.make(work, target)

    days, year, late = (
        read_result(path.parent)
        for path in (
            work.summary("valley", "firm"),
            *(work.whole_year_summary("valley", name) for name in ("firm", "late")),
        )
    )
    monday = 250 * COAL_COST + 150 * GAS_COST
    tuesday = 125 * COAL_COST + 180 * GAS_COST + 95 * 200
    assert (days.summary["upper_bound"], len(days.plan)) == (approx(8760 * monday), 0)
    for result in (year, late):
        assert result.plan["mw"].to_dict() == {"contracts": 2}
        assert result.summary["upper_bound"] == approx(2e6 + 8760 * (monday + tuesday) / 2)
    [check] = read_year(work.year("valley", "firm", "cuts")).rounds
    assert (check.holds, check.worst_days[0].shed_mwh) == (False, approx(24 * 95))
    present = pd.read_csv("results/valley/present/generation.csv", index_col=0)["mwh"]
    assert present["coal"] == approx(8760 * 300), "the existing system runs without hooks"

    page = make_report(work.study, work.root)
    text = Page(page).text
    assert f"Cost a year ${year.summary['upper_bound'] / 1e6:.1f} M" in text
    assert "Build 2 of contracts." in text and "From hooks $2.00 M 2 of contracts" in text
    assert "constraint day.coal as its hook states kept" in text
    dispatch = pd.read_csv(page.parent / "tables/dispatch.csv").query("experiment == 'firm'")
    mean_mw = dispatch.groupby("role")["mw"].sum() / 4
    assert mean_mw.to_dict() == approx({"demand": 400, "generation": 352.5, "injection": 47.5})

    folder.write("rules/mine.py", RULES.replace("3000", "4000"))
    work.case("valley", "firm").touch()
    [grid] = gather(work.study, work.root).grids
    assert [each.status for each in grid.whole_years] == ["outdated", "evaluated"]


@pytest.mark.slow
def test_a_plan_that_misses_a_hooks_constraint_on_the_year_does_not_hold(folder, study):
    """Gas must give 200 MW on average, and has 180 MW."""
    others = "late: {fixed_plan: {}}"
    settings = "hooks: rules/mine.py:take_or_pay\n        limits: {co2: null}"
    work = study([400, 450], others, settings)
    [check] = read_year(folder.make(work, work.year("valley", "late", "evaluate"))).rounds
    assert check.reasons == ("constraint gas is missed",)

    [grid] = gather(work.study, work.root).grids
    late = grid.stages[1].first
    assert [target.name for target in late.misses] == ["gas"]
    assert late.miss_charge > 0
    assert late.cost == approx(8760 * (220 * COAL_COST + 180 * GAS_COST))


def test_a_hook_is_an_input_of_just_the_cases_that_it_extends(study):
    settings = """limits: {co2: {max_per_year: 90%}}
        sweeps: {with: {of: firm, setting: hooks, values: {none: null, two: [a.py, b.py:f]}}}"""
    work = study([400], "own: {hooks: rules/mine.py}", settings)

    def hooks(path):
        return [str(file) for file in work.job(path).inputs if file.suffix == ".py"]

    for whole_year in (False, True):
        found = {
            name: hooks(work.case("valley", name, whole_year))
            for name in work.study.grids["valley"].experiments
        }
        assert found == {
            **{"firm": [], "own": ["rules/mine.py"]},
            **{"with_none": [], "with_two": ["a.py", "b.py"]},
        }
    assert hooks("results/valley/present/generation.csv") == []
    assert (
        Path("results/valley/present/generation.csv") in work.job(work.case("valley", "own")).inputs
    )
    assert [fault.partition(":")[0] for fault in work.missing_files()] == ["a.py", "b.py"]


def test_a_hook_that_cannot_be_loaded_is_found_before_any_job(folder, study):
    assert "FILE.py or FILE.py:FUNCTION" in folder.faults(folder.work, "hooks: [mine.hook]")[0]
    folder.write("rules/broken.py", "import pandas\nimport no_such_package\n")
    work = study([400], "", "hooks: [rules/mine.py:import, rules/broken.py]")
    function, module = folder.faults(check_files, work.study)
    assert function.startswith("config/mine.yaml, line 8: hooks: rules/mine.py: has no function")
    assert "rules/broken.py, line 2: ModuleNotFoundError" in module


def test_a_hook_that_is_not_linear_fails_its_case_by_name(folder, study):
    work = study([400], "", "hooks: rules/mine.py:squared\n        limits: {co2: null}")
    [fault] = folder.faults(folder.make, work, work.case("valley", "firm"))
    assert fault.startswith("rules/mine.py:squared: constraint 'day.loss'")
