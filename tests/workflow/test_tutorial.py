"""The tutorial works as it is written, from the representative days to the whole year."""

import pytest

from flexcep.results.answers import read_answer
from flexcep.results.store import read_result
from flexcep.study.year import read_year
from pages import Page

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("tutorial")]

OPTIMISED = ("firm", "flexible", "co2_55pct", "co2_90pct")


@pytest.mark.parametrize("run", ["cuts", "whole_year/cuts"])
def test_its_plans_rank_as_their_cases_do(finished, run):
    firm, flexible, tight, loose = (
        read_result(finished.results / "valley" / name / run) for name in OPTIMISED
    )
    assert {result.status for result in (firm, flexible, tight, loose)} == {"optimal"}
    assert firm.plan["technology"].tolist().count("campus") == 1
    costs = [result.summary["upper_bound"] for result in (loose, flexible, firm)]
    assert costs[0] <= costs[1] * (1 + 1e-6) <= costs[2] * (1 + 2e-6)
    assert tight.summary["lower_bound"] > loose.summary["upper_bound"]


def test_every_stage_leaves_its_result_log_and_benchmark(finished):
    for run in ["firm/cuts", "firm/whole_year/cuts", "late/evaluate", "late/whole_year/evaluate"]:
        assert finished.summary(run)["status"] == "optimal"
        assert "The result is in" in finished.log(run)
        assert (finished.results / f"benchmarks/valley/{run}.tsv").is_file()
    assert read_year(finished.results / "valley/firm/cuts/year/year.json").rounds[0].days == 14


@pytest.mark.parametrize(
    ("run", "starts"),
    [("cuts", ["firm/cuts"]), ("whole_year/cuts", ["firm/whole_year/cuts", "flexible/cuts"])],
)
def test_a_relaxation_starts_from_the_plan_of_what_it_relaxes(finished, run, starts):
    given = finished.summary(f"flexible/{run}")["provenance"]["inputs"]["starts"]
    assert [start["path"] for start in given] == [
        f"results/valley/valley/{start}/plan.csv" for start in starts
    ]


def test_the_best_site_costs_what_the_solve_proves(finished):
    sites = read_answer(finished.results / "valley/firm/sites/campus")
    plan = read_result(finished.results / "valley/firm/whole_year/cuts")
    assert (sites.status, len(sites.table)) == ("optimal", 2)
    assert sites.table["upper_bound"][0] <= plan.summary["upper_bound"] * (1 + 1e-6)
    assert sites.table["lower_bound"].min() >= plan.summary["lower_bound"] * (1 - 1e-6)


def test_headroom_is_over_all_days_and_grows_with_curtailment(finished):
    found = read_answer(finished.results / "valley/firm/headroom/existing")
    mw = found.table.pivot(index="curtailment", columns="bus", values="mw")
    assert (found.summary["days"], mw.shape) == (14, (4, 5))
    assert (mw.diff()[1:] >= 0).all(axis=None) and (mw.iloc[-1] > mw.iloc[0]).any()


def test_the_report_opens_with_a_plan_that_holds_on_every_day(finished):
    text = Page(finished.results / "report/report.html").text
    assert text.startswith("A datacenter campus in the valley")
    cost = finished.summary("flexible/whole_year/cuts")["upper_bound"]
    answer = text.split("What to build, and where")[0]
    assert f"Cost a year ${cost / 1e6:.1f} M" in answer
    assert "3 of 3 met on all 14 days" in answer
    assert "Whole year Holds It is planned and operated on every hour" in answer
    assert "late As promised on 3 days" in text
