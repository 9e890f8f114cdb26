"""Optima that are known from elsewhere or by hand."""

from dataclasses import replace

import pytest

from flexcep.errors import FlexcepError
from flexcep.methods.outcome import Infeasible
from solving import OPTIMA, branch, generator, load, mostly_slow, small, solved, store, tiny

METHODS = ["cuts", "ef"]
FIRM = [{"technology": "dac", "up_to": 1.0, "reliability": 1.0}]
ONE_UNIT = [{"technology": "dac", "min_units": 1, "max_units": None}]
each_method = pytest.mark.parametrize("method", mostly_slow(METHODS))
SOLVES = [(method, solver) for solver in ("highs", "gurobi") for method in METHODS]


@pytest.mark.parametrize(("method", "solver"), mostly_slow(SOLVES))
@pytest.mark.parametrize("name", mostly_slow(OPTIMA.index, quick=1))
def test_the_known_optimum(name, method, solver):
    run = solved(small(name), method, gap=1e-4, solver=solver)
    assert run.lower <= OPTIMA[name] * (1 + 1e-7)
    assert run.upper >= OPTIMA[name] * (1 - 1e-6)
    assert run.gap <= 1e-4


@pytest.mark.parametrize(("method", "solver"), mostly_slow(SOLVES))
def test_an_impossible_limit_is_named(method, solver):
    with pytest.raises(Infeasible, match="limit 'co2'"):
        solved(small("infeasible"), method, solver=solver)


@each_method
def test_a_tier_that_only_a_fraction_of_a_unit_could_keep_is_named(method):
    """Half a unit at each site would do, so only the tree can prove it."""
    case = tiny(
        "ab",
        {"a": [1]},
        generators=[generator("ga", "a", 5, 60), generator("gb", "b", 5, 60)],
        large_loads=[load("la", "a", 100), load("lb", "b", 100)],
        tiers=FIRM,
        mandates=ONE_UNIT,
    )
    with pytest.raises(Infeasible, match=r"tier 0 of large load 'l[ab]'"):
        solved(case, method)


@each_method
def test_a_loop_flow_that_overloads_a_branch_is_named(method):
    branches = [branch("one", "a", "b", 0.1, 10, shift=30), branch("two", "a", "b", 0.1, 10)]
    case = tiny("ab", {"b": [1]}, generators=[generator("g", "a", 5, 60)], branches=branches)
    with pytest.raises(Infeasible, match="branch ratings"):
        solved(case, method)


@each_method
def test_one_bus_with_nothing_to_build(method):
    run = solved(tiny("a", {"a": [50, 130]}, generators=[generator("g", "a", 20, 100)]), method)
    assert run.upper == pytest.approx(4380 * (150 * 20 + 30 * 1000))
    assert run.gap <= 1e-6
    assert run.best.dispatch["price_per_mwh"].to_numpy().ravel() == pytest.approx([20, 1000])


@each_method
def test_a_cost_below_zero(method):
    case = tiny(
        "a",
        {"a": [0.0]},
        generators=[generator("g", "a", 10, 100)],
        large_loads=[load("l", "a", 30, units=5, annual=1e4, cost=-50)],
        tiers=FIRM,
    )
    run = solved(case, method)
    assert run.upper == pytest.approx(90 * (1e4 - 40 * 8760))
    assert run.gap <= 1e-6


@each_method
def test_a_limit_is_shared_across_days_and_priced_at_the_margin(method):
    case = tiny(
        "a",
        {"a": [[100], [40]]},
        probability=(0.25, 0.75),
        generators=[generator("coal", "a", 20, 100), generator("clean", "a", 50, 70)],
        limits=[{"limit": "co2", "max_per_year": 8760 * 10, "penalty": None}],
        limit_terms=[{"limit": "co2", "technology": "coal", "per_mwh": 0.5}],
    )
    run = solved(case, method)
    assert run.upper == pytest.approx(8760 * (20 * 20 + 35 * 50))
    assert run.best.dispatch["limit_price"].item() == pytest.approx((50 - 20) / 0.5)
    assert run.best.dispatch["price_per_mwh"].to_numpy().ravel() == pytest.approx([50, 50])


@each_method
def test_a_firm_tier_is_kept_however_dear(method):
    """Its plant costs far more than the first price put on its shortfall."""
    case = tiny(
        "a",
        {"a": [0.0, 0.0]},
        generators=[generator("g", "a", 0, new=100, annual=3e8)],
        storage=[store("s", "a", 1e9)],
        large_loads=[load("l", "a", 10)],
        tiers=FIRM,
        mandates=ONE_UNIT,
    )
    run = solved(case, method)
    assert run.upper == pytest.approx(3e9)
    assert run.gap <= 1e-6


@pytest.mark.slow
def test_a_case_beyond_the_free_gurobi_licence_says_so():
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
        model.addMVar(3000)
        try:
            model.optimize()
            pytest.skip("this machine has a full Gurobi licence")
        except gurobipy.GurobiError:
            pass
    case = small("plain")
    longer = {"period": list(range(case.periods)) * 8}
    case = replace(
        case, demand=case.demand.isel(longer), availability=case.availability.isel(longer)
    )
    with pytest.raises(FlexcepError, match="licence is too small"):
        solved(case, "ef", solver="gurobi")
