"""The Pyomo rows against rows written by hand, and the compiled matrices against Pyomo."""

import pyomo.environ as pyo
import pytest
from pyomo.repn import generate_standard_repn

from flexcep.components.model import add_day, investment_model
from solving import OPTIMA, branch, generator, load, small, store, tiny


@pytest.fixture(scope="module")
def day():
    case = tiny(
        "ab",
        demand={"b": [30, -5]},
        availability={"wind": [0.5, 0.1]},
        branches=[branch("old", "a", "b", 0.2, 40), branch("new", "a", "b", 0.2, 40, cost=1)],
        generators=[generator("g", "a", 7, 10, 40, unit_mw=20, min_output=0.3, profile="wind")],
        storage=[store("s", "b", 1, hours=4, charge_efficiency=0.9, discharge_efficiency=0.8)],
        large_loads=[load("l", "b", 50)],
        tiers=[
            {"technology": "dac", "up_to": 0.6, "reliability": 0.5},
            {"technology": "dac", "up_to": 1.0, "reliability": 0.0},
        ],
    )
    model = investment_model(case)
    yield add_day(model, case, 0)


def terms(expression):
    parts = generate_standard_repn(expression)
    named = zip(parts.linear_vars, parts.linear_coefs, strict=True)
    return {var.local_name: a for var, a in named} | {"1": parts.constant}


def row(constraint):
    """The left side less the right, as written in the model."""
    left, right = constraint.expr.args
    return terms(left - right)


def test_output_follows_the_weather_on_old_and_new_units(day):
    expected = {"output[g,0]": 1, "build[g]": -0.5 * 20, "1": -0.5 * 10}
    assert row(day.output_max["g", 0]) == pytest.approx(expected)


def test_minimum_output_yields_to_availability(day):
    assert row(day.output_min["g", 0])["build[g]"] == pytest.approx(0.3 * 20)
    assert row(day.output_min["g", 1])["build[g]"] == pytest.approx(0.1 * 20)


def test_the_first_level_follows_from_the_last(day):
    expected = {"level[s,0]": 1, "level[s,1]": -1, "charge[s,0]": -10.8, "discharge[s,0]": 12}
    assert row(day.level_change["s", 0]) == pytest.approx(expected | {"1": 0})


def test_a_twin_candidate_is_relaxed_by_the_rating_of_its_twin(day):
    expected = {"new_flow[new,0]": 1, "angle[a,0]": -0.5, "angle[b,0]": 0.5, "build[new]": 40}
    assert row(day.new_ohm["new", 1, 0]) == pytest.approx(expected | {"1": -40})


def test_the_balance_has_every_term_at_its_bus(day):
    assert row(day.balance["b", 0]) == pytest.approx(
        {
            "angle[a,0]": 0.5,
            "angle[b,0]": -0.5,
            "new_flow[new,0]": 1,
            "discharge[s,0]": 0.8,
            "charge[s,0]": -1,
            "served[l,0,0]": -1,
            "served[l,1,0]": -1,
            "shed[b,0]": 1,
            "spill[b,0]": -1,
            "1": -30,
        }
    )


def test_only_a_tier_with_some_reliability_is_a_requirement(day):
    assert len(day.use) == 1
    expected = {"build[l]": 8760 * 0.5 * 0.6 * 50, "served[l,0,0]": -4380, "served[l,0,1]": -4380}
    assert terms(day.use[0].expr) == pytest.approx(expected | {"1": 0})


def test_pyomo_alone_finds_the_known_optimum():
    """With numbers for the series, and none of the compilation that the methods share."""
    case = small("odd_branches")
    probability = dict(enumerate(case.days["probability"]))
    model = investment_model(case)
    days = [add_day(model, case, d, f"day_{d}") for d in probability]
    model.kept = pyo.ConstraintList()
    for i, requirement in enumerate(days[0].requirements):
        use = sum(p * days[d].use[i] for d, p in probability.items())
        model.kept.add(use / 8760 <= requirement.allowance / 8760)
    operation = sum(p * days[d].operating_cost for d, p in probability.items())
    model.cost = pyo.Objective(expr=(model.investment_cost + operation) / 1e3)
    pyo.SolverFactory("appsi_highs").solve(model, options={"mip_rel_gap": 1e-7})
    assert 1e3 * pyo.value(model.cost) == pytest.approx(OPTIMA["odd_branches"], rel=1e-6)
