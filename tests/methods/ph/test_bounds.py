"""Subproblems and minorants, against the Pyomo model solved outright."""

import math
from dataclasses import replace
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
from flexcep.components.model import add_day, investment_model
from flexcep.methods.benders.domain import Domain
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.methods.ph.augmented.consensus import Consensus
from flexcep.methods.ph.augmented.cuts import dispatch
from flexcep.methods.ph.augmented.minorant import InvestmentLP, Minimum, Minorant
from flexcep.methods.ph.augmented.scenario import ScenarioProblem
from flexcep.methods.ph.augmented.spokes import BoundRequest, DualBound, Lagrangian
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.methods.ph.wheel.cylinder import Context
from flexcep.problem import MILLION, CompiledCase, open_subproblems

OPTIMA = pd.read_csv(CASES / "optima.csv", index_col=0).iloc[:, 0].drop("infeasible") / MILLION
OPTIONS = Options(method="ph")


@cache
def problem_of(name):
    return HedgingProblem(CompiledCase.compile(read_case(CASES / name)))


def context_of(problem):
    return Context(problem, OPTIONS, SimpleNamespace(stopping=Event()), Monitor(OPTIONS))


def random_prices(problem, seed):
    """Weights that average to zero, and multipliers between zero and any penalty."""
    random, compiled = np.random.default_rng(seed), problem.compiled
    weights = (
        random.normal(0, 0.3, (problem.days, problem.shared)) * problem.worth[: problem.shared]
    )
    highest = np.minimum(compiled.penalty[compiled.budgeted], 200.0) * compiled.to_money
    return weights - problem.probability @ weights, random.uniform(0, highest)


def request_of(problem, held, multipliers, weights=None):
    """With a first cut for each day, at the largest plan of what is held."""
    days = open_subproblems(problem.compiled, range(problem.days), OPTIONS)
    root_domain = problem.decisions.root_domain
    tried = np.r_[problem.decisions.of(problem.compiled.most * held), problem.allowance]
    first = Consensus.first(problem, np.zeros(problem.assets), screens=True)
    weights = first.weights if weights is None else weights
    consensus = replace(first, held=held, weights=weights, multipliers=multipliers)
    cuts = [[dispatch(problem, day, tried, consensus)[0]] for day in days.values()]
    return BoundRequest("", root_domain, consensus, cuts=cuts)


def lagrangian_in_pyomo(problem, day, weights, multipliers):
    compiled = problem.compiled
    model = investment_model(compiled.case)
    add_day(model, compiled.case, day)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    by_asset = weights[: problem.assets] + weights[problem.assets :] @ problem.decisions.totals
    prices = problem.penalties()[0]
    prices[compiled.budgeted] = multipliers / compiled.to_money
    dollars = model.investment_cost + model.day.operating_cost
    dollars += sum(p * model.day.use[i] for i, p in enumerate(prices / compiled.per_mwh))
    weighted = sum(w * x for w, x in zip(by_asset, model.build.values(), strict=True))
    model.cost = pyo.Objective(expr=dollars / MILLION + weighted)
    pyo.SolverFactory("highs").solve(model)
    return pyo.value(model.cost)


@pytest.mark.parametrize(("name", "day"), [("plain", 0), ("island", 3), ("odd_branches", 1)])
def test_a_subproblem_converges_to_the_days_lagrangian(name, day):
    problem = problem_of(name)
    weights, multipliers = random_prices(problem, day)
    request = request_of(problem, np.ones(problem.assets, bool), multipliers, weights)
    lagrangian = Lagrangian(context_of(problem), [day], dispatches=80)
    lagrangian.minorants(request)
    solution = lagrangian.scenarios[day].solve(request.consensus, request.domain)
    expected = lagrangian_in_pyomo(problem, day, weights[day], multipliers)
    priced = request.consensus.prices(day) @ solution.decisions
    assert solution.cost + priced == pytest.approx(expected, rel=1e-5)


def test_the_proximal_term_is_near_the_quadratic_one():
    """With cost 10 - 3 x, a price of 1 and rho 4, the optimum lies (3 - 1) / 4 from the centre."""
    problem = problem_of("plain")
    asset = problem.compiled.candidates.index.get_loc("ocgt_b2")
    request = request_of(problem, np.ones(problem.assets, bool), np.zeros(problem.uses))
    slope, weights = -problem.compiled.build_cost, np.zeros((problem.days, problem.shared))
    slope[asset], weights[0, asset] = slope[asset] - 3, 1
    scenario_problem = ScenarioProblem(problem, 0, OPTIONS, True)
    scenario_problem.add_cut(
        request.cuts[0][0]._replace(slope=slope, budget_slope=np.zeros(problem.uses))
    )
    centre, rho = np.zeros(problem.shared), np.full(len(problem.unit), 4.0)
    centre[asset] = 2
    consensus = replace(request.consensus, weights=weights, centre=centre, rho=rho)
    solution = scenario_problem.solve(consensus, request.domain)
    assert solution.decisions[asset] - 2 == pytest.approx(0.5, rel=0.5)


@settings(max_examples=8)
@given(st.sampled_from(list(OPTIMA.index)), st.integers(0, 999))
def test_a_bound_holds_for_any_prices_and_whatever_is_left_out(name, seed):
    problem = problem_of(name)
    weights, multipliers = random_prices(problem, seed)
    held = np.random.default_rng(seed).random(problem.assets) < 0.8
    held |= problem.compiled.is_load
    request = request_of(problem, held, multipliers, weights)
    context = context_of(problem)
    minorants = Lagrangian(context, list(range(problem.days)), 6).minorants(request)
    assert DualBound(context).evaluate(request, minorants).bound <= OPTIMA[name]


@pytest.mark.parametrize(("name", "kind"), [("island", "branch"), ("plain", "generator")])
def test_left_out_candidates_that_decide_the_optimum_are_priced_in(name, kind):
    problem = problem_of(name)
    held, context = problem.compiled.candidates["kind"].to_numpy() != kind, context_of(problem)
    request = request_of(problem, held, np.zeros(problem.uses))
    minorants = Lagrangian(context, list(range(problem.days)), 30).minorants(request)
    dual_bound = DualBound(context)
    assert dual_bound.evaluate(request, minorants).bound <= OPTIMA[name]
    screened = request.domain.fixed(np.flatnonzero(~held), np.zeros(problem.assets))
    assert dual_bound.investments.minimum(dual_bound.best, screened).bound > OPTIMA[name]


def test_a_round_in_which_one_subproblem_returns_no_bound_gives_none(monkeypatch):
    problem = problem_of("plain")
    context, held = context_of(problem), np.ones(problem.assets, bool)
    lagrangian, dual_bound = Lagrangian(context, list(range(problem.days)), 3), DualBound(context)

    def bound(seed):
        weights, multipliers = random_prices(problem, seed)
        request = request_of(problem, held, multipliers, weights)
        return dual_bound.evaluate(request, lagrangian.minorants(request))

    first = bound(1)
    with monkeypatch.context() as patch:
        patch.setattr(lagrangian.scenarios[2].lp, "resolve", lambda: None)
        assert bound(2) is None
    assert first.bound <= bound(3).bound <= OPTIMA["plain"]


def test_the_lowest_point_of_a_minorant_meets_the_mandates():
    problem = problem_of("plain")
    names = problem.compiled.candidates.index
    slope = pd.Series(1.0, names)
    slope[["datacenter_b1", "datacenter_b2", "datacenter_b4", "ocgt_b2"]] = 7, 5, 9, -2
    investments, root_domain = InvestmentLP(problem, OPTIONS), problem.decisions.root_domain
    minorant = Minorant(100.0, slope.to_numpy())
    assert investments.minimum(minorant, root_domain).bound == pytest.approx(100 + 5 - 6 * 2)
    no_site = root_domain.fixed(
        np.flatnonzero(names.str.startswith("datacenter")), 0 * minorant.slope
    )
    assert investments.minimum(minorant, no_site) is None


def test_reduced_costs_rule_out_only_what_costs_more_than_the_best_plan():
    minimum = Minimum(100.0, np.array([1.0, 6, 0, 3]), np.array([4.0, -5, 0.5, 0]))
    domain = Domain(np.array([1.0, 0, 0, 0]), np.array([9.0, 6, 50, 7]))
    integer = np.array([True, True, False, True])
    narrowed = minimum.narrow(domain, integer, upper=110.0)
    assert narrowed.lower.tolist() == [1, 4, 0, 0]
    assert narrowed.upper.tolist() == [3, 6, 20, 7]
    assert minimum.narrow(domain, integer, math.inf).upper.tolist() == domain.upper.tolist()
