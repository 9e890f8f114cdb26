"""Whole solves under real MPI, against optima that are known otherwise. `driver.py` runs them."""

import math
import signal
from pathlib import Path

import pytest
from pytest import approx

import hedged
from commands import CASES, drive, finished, started, summary
from solving import RICHER, irregular_case, random_case
from solving import solved as solved_here

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ph_plain")]

DRIVER = Path(__file__).with_name("driver.py")


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    return drive(DRIVER, tmp_path_factory.mktemp("ph_plain"), "plain", ranks=6)


def brackets(outcome, optimum, gap, above=1e-3):
    assert (1 - gap) * optimum <= outcome["lower"] <= optimum * (1 + 2e-6)
    assert optimum * (1 - 2e-6) <= outcome["upper"] <= optimum * (1 + above)


def test_it_ends_by_itself_at_the_duality_gap_of_a_whole_unit(solved):
    outcome = solved["lumpy"]
    assert outcome["upper"] == approx(hedged.WHOLE)
    assert 0.98 * hedged.DIVISIBLE <= outcome["lower"] <= hedged.DIVISIBLE * (1 + 1e-6)
    assert outcome["sources"] in (["lagrangian", "incumbent"], ["reduced_costs", "incumbent"])
    assert "The proximal term is linearised" in outcome["log"]
    assert "duality gap" in outcome["log"]
    assert outcome["remaining"] > 0


def test_reduced_costs_rule_out_a_plant_that_cannot_pay(solved):
    assert "Reduced costs fix 1 of" in solved["dear"]["log"]
    brackets(solved["dear"], hedged.WHOLE, gap=0.3)


def test_without_screening_nothing_is_ruled_out(solved):
    assert solved["unscreened"]["upper"] == approx(hedged.WHOLE)
    assert "Reduced costs fix" not in solved["unscreened"]["log"]


def test_gurobi_has_a_quadratic_term_and_a_multiplier_stops_at_its_penalty(solved):
    assert "The proximal term is quadratic" in solved["quadratic"]["log"]
    brackets(solved["quadratic"], hedged.PRICED, gap=0.01)


def test_the_bound_counts_the_outages(solved):
    brackets(solved["secure"], hedged.SECURE, gap=0.1)


def test_it_brackets_the_optimum_with_every_feature(solved):
    brackets(solved["everything"], RICHER["everything"], gap=0.25, above=0.34)


def test_a_limit_that_cannot_be_met_is_named(solved):
    assert solved["unmeetable"]["infeasible"] == "No plan meets limit 'co2'."


def test_a_tier_that_no_day_can_serve_is_named(solved):
    assert "large load 'campus'" in solved["unservable"]["infeasible"]


def test_without_whole_units_it_reaches_the_gap(solved):
    brackets(solved["linear"], hedged.DIVISIBLE, gap=0.01, above=0.01)


def test_ranks_beyond_the_days_are_left_over(solved):
    assert "1 with no day" in solved["one-day"]["log"]
    optimum = solved_here(irregular_case(4, days=1), "ef").upper
    brackets(solved["one-day"], optimum, gap=0.1, above=0.06)


def test_it_resumes_on_more_ranks(solved):
    before, after = solved["before"], solved["after"]
    assert after["first"][0] == before["lower"]
    assert after["iteration"] > before["iteration"] > 0
    assert "hub 2, lagrangian 2" in after["log"]
    brackets(after, solved_here(random_case(0), "ef").upper, gap=0.1, above=0.03)


def test_a_start_is_the_first_plan(solved):
    uppers = [upper for _, _, upper in solved["started"]["history"] if upper < math.inf]
    assert uppers[0] == approx(80 * hedged.CLEAN_MW_YEAR)


def test_a_round_in_which_one_day_gives_no_bound_gives_none(solved):
    """Only the first round counts. It has no prices, so all demand is met by coal."""
    assert solved["no-bound"]["lower"] == approx(8760 * 50 * 10)


def test_a_signal_ends_it_with_a_result_from_which_it_goes_on(tmp_path):
    solve = "solve", CASES / "plain", "--method", "ph_plain", "--out", tmp_path / "out"
    with started(*solve, log=tmp_path / "log") as command:
        command.line_with("plan from incumbent")
        command.process.send_signal(signal.SIGTERM)
        assert command.wait() == 0
    first = summary(tmp_path / "out")
    assert first["status"] == "interrupted"
    assert "still busy" not in command.output
    status, output = finished(*solve, "--gap", 0.1, "--solver", "gurobi", log=tmp_path / "log")
    assert (status, summary(tmp_path / "out")["status"]) == (0, "optimal"), output
    assert "Resuming from the checkpoint" in output
