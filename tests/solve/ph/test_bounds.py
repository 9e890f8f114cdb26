"""Subproblems and floors, against the Pyomo model solved outright."""

import math
from functools import cache
from threading import Event
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from commands import CASES
from flexcep.case.store import read_case
from flexcep.model.day import add_day, first_stage
from flexcep.solve.cuts.day import Day, Layout
from flexcep.solve.cuts.program import MILLION, Program
from flexcep.solve.cuts.region import Region
from flexcep.solve.monitor import Monitor
from flexcep.solve.outcome import Options
from flexcep.solve.ph.bounders import Bounder, Certifier
from flexcep.solve.ph.consensus import Terms
from flexcep.solve.ph.context import Context
from flexcep.solve.ph.floor import FirstStage, Floor, Lowest
from flexcep.solve.ph.messages import Question
from flexcep.solve.ph.problem import Problem
from flexcep.solve.ph.subproblem import Subproblem

OPTIMA = pd.read_csv(CASES / "optima.csv", index_col=0).iloc[:, 0].drop("infeasible") / MILLION
OPTIONS = Options(method="ph")


@cache
def problem_of(name):
    return Problem(Program.compile(read_case(CASES / name)))


def context_of(problem):
    return Context(problem, OPTIONS, SimpleNamespace(stopping=Event()), {}, Monitor(OPTIONS), None)


def random_prices(problem, seed):
    """Weights that average to zero, and multipliers between zero and any penalty."""
    random, program = np.random.default_rng(seed), problem.program
    weights = (
        random.normal(0, 0.3, (problem.days, problem.shared)) * problem.worth[: problem.shared]
    )
    highest = np.minimum(program.penalty[program.budgeted], 200.0) * program.to_money
    return weights - problem.probability @ weights, random.uniform(0, highest)


def question_of(problem, held, multipliers, weights=None):
    """With a first cut for each day, at the largest plan of what is held."""
    layout, whole = Layout(problem.program, True), problem.quantities.whole
    trial = np.r_[problem.quantities.of(problem.program.most * held), problem.allowance]
    cuts = [
        [
            Subproblem(problem, day, OPTIONS, False).dispatch(
                Day(layout, day, OPTIONS), trial, multipliers
            )
        ]
        for day in range(problem.days)
    ]
    if weights is None:
        weights = np.zeros((problem.days, problem.shared))
    return Question("", whole, held, weights, multipliers, math.inf, cuts)


def lagrangian_in_pyomo(problem, day, weights, multipliers):
    program = problem.program
    model = first_stage(program.case)
    model.day = pyo.Block()
    add_day(model.day, program.case, day)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    by_asset = weights[: problem.assets] + weights[problem.assets :] @ problem.quantities.totals
    prices = problem.highest_price.copy()
    prices[program.budgeted] = multipliers / program.to_money
    dollars = model.investment_cost + model.day.operating_cost
    dollars += sum(p * model.day.use[i] for i, p in enumerate(prices / program.per_mwh))
    weighted = sum(w * x for w, x in zip(by_asset, model.build.values(), strict=True))
    model.cost = pyo.Objective(expr=dollars / MILLION + weighted)
    pyo.SolverFactory("highs").solve(model)
    return pyo.value(model.cost)


@pytest.mark.parametrize(("name", "day"), [("plain", 0), ("island", 3), ("odd_branches", 1)])
def test_a_subproblem_converges_to_the_days_lagrangian(name, day):
    problem = problem_of(name)
    weights, multipliers = random_prices(problem, day)
    question = question_of(problem, np.ones(problem.assets, bool), multipliers, weights)
    terms = Terms(np.r_[weights[day], multipliers], question.region, question.held)
    bounder = Bounder(context_of(problem), [day], refinements=80)
    bounder.floors(question)
    response = bounder.subproblems[day].solve(terms)
    expected = lagrangian_in_pyomo(problem, day, weights[day], multipliers)
    assert response.cost + terms.price @ response.quantities == pytest.approx(expected, rel=1e-5)


def test_the_proximal_term_is_near_the_quadratic_one():
    """With cost 10 - 3 x, a price of 1 and rho 4, the optimum lies (3 - 1) / 4 from the centre."""
    problem = problem_of("plain")
    asset = problem.program.candidates.index.get_loc("ocgt_b2")
    question = question_of(problem, np.ones(problem.assets, bool), np.zeros(problem.uses))
    slope, price = -problem.program.build_cost, np.zeros(len(problem.unit))
    slope[asset], price[asset] = slope[asset] - 3, 1
    subproblem = Subproblem(problem, 0, OPTIONS, True)
    subproblem.learn(question.cuts[0][0]._replace(slope=slope, budget_slope=np.zeros(problem.uses)))
    centre, rho = np.zeros(len(price)), np.full(len(price), 4.0)
    centre[asset] = 2
    response = subproblem.solve(Terms(price, question.region, question.held, centre, rho))
    assert response.quantities[asset] - 2 == pytest.approx(0.5, rel=0.5)


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.sampled_from(list(OPTIMA.index)), st.integers(0, 999))
def test_a_bound_holds_for_any_prices_and_whatever_is_left_out(name, seed):
    problem = problem_of(name)
    weights, multipliers = random_prices(problem, seed)
    held = np.random.default_rng(seed).random(problem.assets) < 0.8
    held |= problem.program.kind == "large_load"
    question = question_of(problem, held, multipliers, weights)
    context = context_of(problem)
    floors = Bounder(context, list(range(problem.days)), 6).floors(question)
    assert Certifier(context).certify(question, floors).bound <= OPTIMA[name]


@pytest.mark.parametrize(("name", "kind"), [("island", "branch"), ("plain", "generator")])
def test_left_out_candidates_that_decide_the_optimum_are_priced_in(name, kind):
    problem = problem_of(name)
    held, context = problem.program.kind != kind, context_of(problem)
    question = question_of(problem, held, np.zeros(problem.uses))
    floors = Bounder(context, list(range(problem.days)), 30).floors(question)
    certifier = Certifier(context)
    assert certifier.certify(question, floors).bound <= OPTIMA[name]
    screened = question.region.fixed(np.flatnonzero(~held), np.zeros(problem.assets))
    assert certifier.first_stage.lowest(certifier.best, screened).bound > OPTIMA[name]


def test_a_round_in_which_one_subproblem_returns_no_bound_gives_none(monkeypatch):
    problem = problem_of("plain")
    context, held = context_of(problem), np.ones(problem.assets, bool)
    bounder, certifier = Bounder(context, list(range(problem.days)), 3), Certifier(context)

    def bound(seed):
        weights, multipliers = random_prices(problem, seed)
        question = question_of(problem, held, multipliers, weights)
        return certifier.certify(question, bounder.floors(question))

    first = bound(1)
    with monkeypatch.context() as patch:
        patch.setattr(bounder.subproblems[2].lp, "resolve", lambda: None)
        assert bound(2) is None
    assert first.bound <= bound(3).bound <= OPTIMA["plain"]


def test_the_lowest_point_of_a_floor_meets_the_mandates():
    problem = problem_of("plain")
    names = problem.program.candidates.index
    slope = pd.Series(1.0, names)
    slope[["datacenter_b1", "datacenter_b2", "datacenter_b4", "ocgt_b2"]] = 7, 5, 9, -2
    first_stage, whole = FirstStage(problem, OPTIONS), problem.quantities.whole
    floor = Floor(100.0, slope.to_numpy())
    assert first_stage.lowest(floor, whole).bound == pytest.approx(100 + 5 - 6 * 2)
    no_site = whole.fixed(np.flatnonzero(names.str.startswith("datacenter")), 0 * floor.slope)
    assert first_stage.lowest(floor, no_site) is None


def test_reduced_costs_rule_out_only_what_costs_more_than_the_best_plan():
    lowest = Lowest(100.0, np.array([1.0, 6, 0, 3]), np.array([4.0, -5, 0.5, 0]))
    region = Region(np.array([1.0, 0, 0, 0]), np.array([9.0, 6, 50, 7]))
    integer = np.array([True, True, False, True])
    narrowed = lowest.narrow(region, integer, upper=110.0)
    assert narrowed.lower.tolist() == [1, 4, 0, 0]
    assert narrowed.upper.tolist() == [3, 6, 20, 7]
    assert lowest.narrow(region, integer, math.inf).upper.tolist() == region.upper.tolist()
