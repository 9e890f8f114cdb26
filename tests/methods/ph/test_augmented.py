"""Whole solves by `ph` and `hybrid` under real MPI, against the known optima."""

import math
from pathlib import Path

import pytest

import hedged
from commands import drive
from solving import OPTIMA, RICHER

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ph")]

SPOKES = {"lagrangian", "reduced_costs"}


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    driver = Path(__file__).with_name("driver.py")
    return drive(driver, tmp_path_factory.mktemp("ph"), "augmented", ranks=7)


def brackets(outcome, case, gap):
    lower, upper, optimum = outcome["lower"], outcome["upper"], OPTIMA[case]
    assert lower <= optimum * (1 + 1e-6)
    assert upper >= optimum * (1 - 1e-6)
    assert upper - lower <= gap * upper


@pytest.mark.parametrize("case", OPTIMA.index)
def test_ph_brackets_the_optimum_with_a_plan_within_two_percent(solved, case):
    outcome = solved[f"ph-{case}"]
    brackets(outcome, case, gap=0.2)
    assert outcome["upper"] <= 1.02 * OPTIMA[case]
    assert outcome["sources"][0] in SPOKES
    assert outcome["sources"][1] == "incumbent"


def test_ph_brackets_the_optimum_with_outages_and_all_else(solved):
    outcome = solved["ph-everything"]
    assert outcome["lower"] <= RICHER["everything"] <= outcome["upper"] * (1 + 1e-6)
    assert outcome["lower"] >= 0.9 * outcome["upper"]


def test_hybrid_closes_the_gap_and_names_the_cylinders(solved):
    outcome = solved["hybrid-plain"]
    brackets(outcome, "plain", gap=1e-3)
    assert outcome["sources"][0] in SPOKES | {"cuts"}
    assert outcome["sources"][1] in {"incumbent", "cuts"}


@pytest.mark.parametrize("method", ["ph", "hybrid"])
def test_an_infeasible_case_is_proved_so(solved, method):
    outcome = solved[f"{method}-infeasible"]
    assert "limit 'co2'" in outcome["infeasible"]
    assert outcome["upper"] == math.inf


def test_gurobi_gives_the_same_answer(solved):
    brackets(solved["gurobi"], "priced_limit", gap=0.03)


@pytest.mark.parametrize(("method", "savers"), [("ph", {"hub"}), ("hybrid", {"hub", "cuts"})])
def test_a_solve_goes_on_with_another_count_of_ranks(solved, method, savers):
    before, after = solved[f"before-{method}"], solved[f"after-{method}"]
    assert {name.split(".")[0] for name in after["restored"]} == savers
    assert after["first"] == [before["lower"], before["upper"]]
    assert any("Ranks by cylinder: hub 2" in line or "hub 3" in line for line in after["lines"])
    brackets(after, "priced_limit", gap=0.005)


def test_screened_and_unscreened_agree(solved):
    for name in ("unscreened", "after-ph"):
        brackets(solved[name], "priced_limit", gap=0.005)


def test_a_start_is_the_first_plan(solved):
    assert solved["started"]["upper"] == pytest.approx(solved["hybrid-plain"]["upper"], rel=1e-3)


def test_a_case_with_nothing_to_build_is_dispatched(solved):
    outcome = solved["nothing-to-build"]
    assert [outcome["lower"], outcome["upper"]] == pytest.approx([hedged.PRICED] * 2, rel=1e-4)


def test_no_bound_comes_of_rounds_in_which_one_day_gives_none(solved):
    outcome = solved["no-minorant"]
    assert outcome["lower"] == -math.inf
    assert OPTIMA["priced_limit"] * (1 - 1e-6) <= outcome["upper"] < math.inf
