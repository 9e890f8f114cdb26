"""The whole report of a study, as its readers meet it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from flexcep.case.store import read_case, write_case
from flexcep.report.build import make_report
from flexcep.report.numbers.gather import gather
from flexcep.report.numbers.tables import make_tables
from flexcep.report.page.html import render_page
from flexcep.results.store import Record, write_result
from pages import Page
from solving import solved

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("report")]


def table(built, name):
    return pd.read_csv(built.page.parent / "tables" / f"{name}.csv")


def summary(built, run):
    return json.loads((built.root / "home" / run / "summary.json").read_text())


def test_it_opens_with_the_known_optimum_and_its_plan(built):
    optimum = pd.read_csv(Path(__file__).parents[1] / "cases/optima.csv", index_col=0).optimum.plain
    answer = Page(built.page).text.split("What to build, and where")[0]
    plan = pd.read_csv(built.root / "home/flexible/cuts/plan.csv")
    assert f"Cost a year ${optimum / 1e6:.1f} M" in answer
    assert f"{plan.loc[plan['kind'] == 'generator', 'mw'].sum():,.0f} MW of generation" in answer
    assert "4 of 4 met" in answer
    assert f"Does not hold in 4-hour periods Over 366 days, {built.awkward}" in answer


def test_wasteful_storage_is_named_and_an_older_summary_still_shows(built, tmp_path):
    assert "at once" not in Page(built.page).text
    case = read_case(Path(__file__).parents[1] / "cases/storage_burns_floor")
    record = Record("optimal", "cuts", 1, solved(case).progress)
    for name in ("flexible", "stale"):
        write_result(tmp_path / "home" / name / "cuts", case, record)
        write_case(case, tmp_path / "home" / name / "case.nc")
    older = tmp_path / "home/stale/cuts/summary.json"
    added = ("simultaneous_storage_mwh", "storage_waste", "warnings")
    kept = {key: value for key, value in json.loads(older.read_text()).items() if key not in added}
    older.write_text(json.dumps(kept))

    findings = gather(built.study, tmp_path)
    page = render_page(findings, {}, [])
    assert "In flexible, storage charges and discharges 414,947 MWh a year" in Page(page).text
    rows = make_tables(findings)["experiments"].set_index("experiment")
    assert rows.loc["flexible", "simultaneous_storage_mwh"] == pytest.approx(414_947, abs=1)
    assert rows.loc["stale", "status"] == "optimal"
    assert pd.isna(rows.loc["stale", "simultaneous_storage_mwh"])


def test_each_run_shows_what_became_of_it(built):
    assert table(built, "gaps").set_index("experiment")["status"].to_dict() == {
        "flexible": "optimal",
        "no_dac": "evaluated",
        "absent": "missing",
        "crashed": "failed",
        "stale": "outdated",
        "damaged": "unreadable",
        "impossible": "infeasible",
        "scan_1": "optimal",
        "scan_2": "missing",
    }
    text = Page(built.page).text
    assert "No plan for absent, crashed, stale, damaged, impossible and scan_2." in text
    assert "<b>out of memory" in text


def test_flexibility_is_valued_from_the_bounds(built):
    firm, flexible = summary(built, "scan_1/cuts"), summary(built, "flexible/cuts")
    rows = table(built, "comparisons").set_index("baseline")
    assert rows.loc["scan_1", ["saving_low", "saving_high"]].tolist() == pytest.approx(
        [
            firm["lower_bound"] - flexible["upper_bound"],
            firm["upper_bound"] - flexible["lower_bound"],
        ]
    )
    assert rows["verdict"].drop("no_dac").tolist() == ["saves", "unknown", "unknown"]


def test_a_plan_that_misses_a_hard_target_is_not_compared_as_an_equal(built):
    fixed, flexible = summary(built, "no_dac/evaluate"), summary(built, "flexible/cuts")
    row = table(built, "comparisons").set_index("baseline").loc["no_dac"]
    spent = fixed["investment_cost"] + fixed["operating_cost"]
    assert fixed["penalty_cost"] > 1e6
    assert not row["like_for_like"]
    assert row["saving_low"] == pytest.approx(spent - flexible["upper_bound"])
    assert row["charged_saving_low"] == pytest.approx(row["saving_low"] + fixed["penalty_cost"])
    assert "Not like for like no_dac misses the CO₂ limit" in Page(built.page).text
    prices = table(built, "limits").set_index("experiment")["implied_price"]
    assert prices.isna().to_dict() == {"flexible": False, "no_dac": True, "scan_1": False}


def test_the_full_year_stands_beside_the_promise_of_the_same_plan(built):
    text = Page(built.page).text
    assert "6,789 t promised 0 t 345 MWh promised 0 MWh Does not hold" in text
    assert "2020-07-14 123 MWh" in text
    assert "scan_1 Not checked Out of date" in text
    assert table(built, "full_year")["unserved_mwh"].tolist() == [0, 345, 0, 0]


def test_the_page_is_self_contained_and_its_links_lead_somewhere(built):
    page = Page(built.page)
    ids = page.values("id")
    assert len(ids) == len(set(ids))
    assert all(source.startswith("data:image/png") for source in page.values("src"))
    links = {link for link in page.values("href") if not link.startswith("data:")}
    assert {link[1:] for link in links if link.startswith("#")} <= set(ids)
    files = {
        str(path.relative_to(built.page.parent)) for path in built.page.parent.glob("[!.]*/[!.]*")
    }
    assert {link for link in links if not link.startswith("#")} == files
    assert {Path(name).stem.split("-")[1] for name in files if name.endswith(".pdf")} == {
        *("network", "dispatch", "prices", "outcomes", "peak_day", "sweep", "buildout"),
        *("comparisons", "tiers", "full_year", "representative_days", "gap_against_time"),
    }


def test_users_text_stays_text(built):
    page = Page(built.page)
    assert [tag for tag, _ in page.tags].count("script") == 4  # The data, Plotly and our two.
    assert "<script>alert" not in built.page.read_text(encoding="utf-8")
    assert page.text.startswith(built.awkward)
    assert f"'{built.awkward}" in set(table(built, "buildout")["technology"])
    assert f"'{built.awkward}" in set(table(built, "provenance")["value"])


def test_a_study_with_no_results_has_a_report(built, tmp_path):
    text = Page(make_report(built.study, tmp_path)).text
    assert "There is no plan for this experiment. Not run" in text


@pytest.mark.parametrize("width", [360, 1280])
def test_the_page_alone_works_in_a_browser(built, browser, tmp_path, width):
    browser.open(Path(shutil.copy(built.page, tmp_path)), width)
    shown = "$$('#home-network .panel').findIndex(panel => panel.offsetHeight)"
    assert browser.value(shown) == 0
    browser.click("#home-network label:nth-of-type(2)")
    assert browser.value(shown) == 1
    browser.wait("!!$('#home-network .panel:nth-of-type(2) .map .trace')")
    assert built.awkward in browser.value("$('#home-network .key').textContent")
    browser.value("$$('details').forEach(details => details.open = true)")
    assert browser.value("$('html').scrollWidth - $('html').clientWidth") == 0
    assert browser.value("$$('img').every(image => image.naturalWidth)")
    assert browser.complaints == []
