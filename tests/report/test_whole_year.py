"""The report of a study that goes on to the whole year, against sums that are done by hand.

Demand is flat, at 400 MW on the one representative day and 430 MW on average. The CO2 cap takes
more gas in place of coal than the existing 180 MW can give on all days, so a turbine is added.
"""

import json
import re
import shutil
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from flexcep.case.store import read_case
from flexcep.report.figures.gallery import drawings
from flexcep.report.numbers.gather import gather
from flexcep.report.numbers.runs import Run
from flexcep.report.numbers.tables import make_tables
from flexcep.report.page.html import render_page
from flexcep.study.config import load_study
from pages import Page
from valley import COAL_COST, COAL_T, GAS_COST, GAS_T, Folder

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("whole-year report")]

CAP_T_AN_HOUR = 320
PLANNING_PRICE = 77.7
"""Written into a summary, as a figure that nothing else could give."""
OTHERS = """firm: {year: {check: true}, siting: {sites: [], headroom: []}},
          free: {limits: {co2: null}},
          hasty: {year: {solve: false, check: true}},
          thorough: {days: {dates: null, count: all}},
          late: {fixed_plan: {of: hasty}}"""
SETTINGS = f"""days: {{dates: {{2024-12-30: 1}}}}
        year: {{solve: true}}
        limits: {{co2: {{max_per_year: {8760 * CAP_T_AN_HOUR}}}}}
        headline: firm
        comparisons:
          - {{title: Both, baseline: firm, alternative: free}}
          - {{title: One, baseline: hasty, alternative: free}}
          - {{title: Unlike, baseline: hasty, alternative: thorough}}
        """


def operation(demand_mw, capped=True):
    """$ a year. Under the cap, gas gives just what it must."""
    gas_mw = (demand_mw * COAL_T - CAP_T_AN_HOUR) / (COAL_T - GAS_T) if capped else demand_mw - 300
    return 8760 * ((demand_mw - gas_mw) * COAL_COST + gas_mw * GAS_COST)


def findings_in(folder):
    with chdir(folder):
        return gather(load_study("config/mine.yaml"), Path("results"))


def text_of(findings):
    return Page(render_page(findings, {}, [])).text


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("valley")):
        folder = Folder.lay_out()
        text = folder.flat_load([400, 450, 470, 400], OTHERS, start="2024-12-30") + SETTINGS
        work = folder.work(text)
        for target in work.targets():
            folder.make(work, target)
        path = work.whole_year_summary("valley", "firm")
        summary = json.loads(path.read_text())
        summary["limits"]["co2"]["planning_price"] = PLANNING_PRICE
        path.write_text(json.dumps(summary))
        return Path.cwd()


@pytest.fixture(scope="module")
def findings(solved):
    return findings_in(solved)


@pytest.fixture(scope="module")
def page(findings):
    return text_of(findings)


@pytest.fixture(scope="module")
def tables(findings):
    return make_tables(findings)


@pytest.fixture(scope="module")
def turbine(solved):
    """$ a year."""
    case = read_case(solved / "results/valley/firm/case.nc")
    return 100 * case.generators.at["ocgt_2", "annual_cost_per_mw"]


def test_it_leads_with_the_whole_year_plan(page, tables, turbine):
    answer = page.split("What to build, and where")[0]
    assert "Build 100 MW of generation." in answer
    assert f"Cost a year ${(operation(430) + turbine) / 1e6:.1f} M" in answer
    assert "1 of 1 met on all 4 days in 12-hour periods" in answer
    assert "Whole year Holds in 12-hour periods" in answer
    assert "The whole-year plan builds more Gas turbine (100 MW)." in answer
    assert tables["experiments"].set_index("experiment")["over"].to_dict() == {
        **dict.fromkeys(["firm", "free", "thorough", "late"], "whole year"),
        "hasty": "representative days",
    }


def test_no_verdict_hides_that_it_is_of_fewer_days_or_longer_periods(page, tables):
    verdicts = re.findall(r"(?:All met|Holds) (?!.{0,30}in 12-hour periods).{0,40}", page)
    assert "All met on the representative days in 12-hour periods" in page
    assert verdicts == []
    for name in ("experiments", "corrections", "full_year", "whole_year_gaps"):
        assert set(tables[name]["period_hours"]) == {12}


def test_the_methods_table_stays_that_of_the_representative_days(tables, turbine):
    days, year = (tables[name].set_index("experiment") for name in ("gaps", "whole_year_gaps"))
    assert days.at["firm", "upper_bound"] == approx(operation(400))
    assert year.at["firm", "upper_bound"] == approx(operation(430) + turbine)
    assert list(year.index) == ["firm", "free", "late"], "all days are not solved twice"


def test_it_shows_what_the_representative_days_got_wrong(page, tables, turbine):
    promised, operated, planned = tables["corrections"].query("experiment == 'firm'").itertuples()
    assert (promised.cost, promised.limit_co2) == approx((operation(400), 8760 * CAP_T_AN_HOUR))
    assert operated.limit_co2 == approx(8760 * (250 * COAL_T + 180 * GAS_T))
    assert operated.cost == approx(8760 * (250 * COAL_COST + 180 * GAS_COST))
    assert planned.cost == approx(operation(430) + turbine)
    assert [row.holds for row in (promised, operated, planned)] == [True, False, True]
    [added] = tables["additions"].query("experiment == 'firm'").itertuples()
    assert (added.technology, added.added_mw) == ("ocgt", 100)
    assert added.added_annual_cost == approx(turbine)
    too_low = (planned.cost - promised.cost) / 1e6
    said = re.search(r"the promise was too low by \$([\d.]+) M", page)
    assert float(said[1]) == approx(too_low, abs=0.1)


def test_a_comparison_never_mixes_whole_year_and_representative_bounds(page, tables, turbine):
    rows = tables["comparisons"].set_index("title")
    assert rows["over"].tolist() == ["whole year", "representative days", ""]
    assert rows["verdict"].tolist() == ["saves", "saves", "unknown"]
    savings = [
        operation(430) + turbine - operation(430, capped=False),
        operation(400) - operation(400, capped=False),
    ]
    for end in ("saving_low", "saving_high"):
        assert rows[end].tolist()[:2] == approx(savings, rel=1e-4)
    assert "Unlike Not comparable" in page


@pytest.mark.parametrize(
    ("headline", "cause"),
    [
        ("hasty", "Over 4 days, CO2 comes to {0:,.0f} t a year, against at most 2,803,200 t."),
        ("late", "It misses the CO2 limit by {1:,.0f} t"),
    ],
)
def test_a_headline_that_does_not_hold_gives_the_cause(findings, headline, cause):
    [grid] = findings.grids
    [each] = [each for each in grid.experiments if each.name == headline]
    page = text_of(replace(findings, grids=[replace(grid, headline=each)]))
    answer, co2 = page.split("What to build, and where")[0], 8760 * (250 * COAL_T + 180 * GAS_T)
    assert (
        "Does not hold in 12-hour periods " + cause.format(co2, co2 - 8760 * CAP_T_AN_HOUR)
        in answer
    )
    assert "The fixed plan of late builds on hasty, planned on representative days only" in answer


def test_a_whole_year_that_no_plan_can_meet_is_not_hidden_by_the_representative_days(findings):
    [grid] = findings.grids
    firm = grid.stages[0]
    proof = Run("cuts", "infeasible", "<b>limit co2</b> cannot be met")
    firm = replace(firm, whole_year=replace(firm.whole_year, runs=(proof,)))
    grid = replace(grid, stages=[firm], headline=firm.leading, comparisons=[], years=grid.years[:1])
    findings = replace(findings, grids=[grid])
    page = text_of(findings)
    assert (
        f"No plan can meet the hard targets on all days. Infeasible cuts: {proof.message}" in page
    )
    assert "Whole-year plan Infeasible" in page
    assert make_tables(findings)["corrections"]["holds"].tolist() == [True, False]


def test_each_calendar_year_stands_by_itself(page, tables):
    years = tables["calendar_years"].set_index(["experiment", "year"])
    free = years.loc["free"]
    assert free["cost"].tolist() == approx([operation(mw, capped=False) for mw in (425, 435)])
    assert free[["days", "partial", "worst"]].to_numpy().tolist() == [[2, 1, 0], [2, 1, 1]]
    checked = years.loc["hasty"]
    assert set(checked["planned_on"]) == {"representative days"}
    co2 = [8760 * (coal_mw * COAL_T + 180 * GAS_T) for coal_mw in (245, 255)]
    assert checked["limit_co2"].tolist() == approx(co2)
    above = co2[1] - 8760 * CAP_T_AN_HOUR
    said = f"The worst year is 2025 (2 days, scaled to a year): CO2 is {above:,.0f} t above"
    assert said in page


def test_the_figures_have_the_whole_year_too(findings):
    [grid] = findings.grids
    drawn = {(kind, name): draw for kind, name, draw in drawings(grid, findings.names)}
    firm = [bar.get_width() for bar in drawn["full_year", ""]().axes[1].patches[:3]]
    assert firm == approx([2.8032, 8760e-6 * (250 * COAL_T + 180 * GAS_T), 2.8032])
    free = [bar.get_height() for bar in drawn["calendar_years", "free"]().axes[0].patches]
    assert free == approx([operation(mw, capped=False) / 1e6 for mw in (425, 435)])


def test_the_planning_price_leads_and_the_fixed_plans_price_follows(page, tables):
    switching = (GAS_COST - COAL_COST) / (COAL_T - GAS_T)
    assert f"firm {PLANNING_PRICE} {switching:.1f} at the fixed plan" in page
    prices = tables["limits"].set_index("experiment")["planning_price"]
    assert (prices["firm"], prices.isna()["late"]) == (PLANNING_PRICE, True)


def test_a_whole_year_that_is_missing_or_of_other_settings_does_not_lead(solved, tmp_path):
    results = shutil.copytree(solved, tmp_path / "copy") / "results/valley"
    for name in ("firm/whole_year", "hasty", "thorough", "late"):
        shutil.rmtree(results / name)
    (results / "free/whole_year").rename(results / "firm/whole_year")
    findings = findings_in(tmp_path / "copy")
    assert "There is no whole-year plan for firm and free" in text_of(findings)
    tables = make_tables(findings)
    assert tables["whole_year_gaps"]["status"].tolist() == ["outdated", "missing", "missing"]
    assert tables["experiments"]["cost"][0] == approx(operation(400))
    assert tables["comparisons"]["over"][0] == "representative days"
