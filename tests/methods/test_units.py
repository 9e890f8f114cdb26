"""A case in other units, or with vast figures for "no limit", has the same answer."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from mpi4py import MPI

from flexcep.case.units import size_mw
from flexcep.methods.evaluate import evaluate
from flexcep.methods.outcome import Infeasible, Options
from flexcep.problem.affordable import affordable
from solving import (
    generator,
    irregular_case,
    load,
    mostly_slow,
    random_case,
    rich_case,
    small,
    solved,
    solved_in_full,
    tiny,
)

GAP = 1e-5
PLANTS = ("generators", "storage", "links")


def times(table, factor, *columns):
    return table.assign(**{name: table[name] * factor for name in columns if name in table})


def rescaled(case, price, power):
    """The reactances stay, so the angles and shifts grow with the flows."""
    tables = {}
    for name in (*PLANTS, "large_loads", "tiers", "branches", "limits", "capacity_limits"):
        table = times(getattr(case, name), price, "annual_cost_per_mw", "cost_per_mwh", "penalty")
        table = times(table, power, "existing_mw", "max_new_mw", "unit_mw", "max_mw")
        table = times(table, power, "rating_mw", "emergency_mw", "shift_deg", "max_per_year")
        tables[name] = times(table, price * power, "annual_cost")
    return replace(
        case,
        **tables,
        demand=case.demand * power,
        lost_load_cost=case.lost_load_cost * price,
        tier_shortfall_cost=case.tier_shortfall_cost and case.tier_shortfall_cost * price,
    )


def unlimited(case, mw):
    """Every maximum, and every third rating, is this many MW."""
    tables = {name: getattr(case, name) for name in PLANTS}
    tables = {
        name: table.assign(max_new_mw=table["max_new_mw"].mask(table["max_new_mw"] > 0, mw))
        for name, table in tables.items()
    }
    lifted, branches = np.arange(len(case.branches)) % 3 == 1, case.branches
    branches = branches.assign(
        rating_mw=branches["rating_mw"].mask(lifted, mw),
        emergency_mw=branches["emergency_mw"].mask(lifted),
    )
    return replace(case, **tables, branches=branches)


def seeded(seed):
    return (rich_case if seed % 2 else irregular_case)(seed)


@cache
def optimum(seed):
    return solved_in_full(seeded(seed), "ef", GAP).upper


def assert_brackets(run, cost):
    assert run.gap <= GAP
    assert run.lower <= cost + 1e-6 * abs(cost)
    assert run.upper == pytest.approx(cost, rel=2 * GAP, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("method", mostly_slow(["cuts", "ef"]))
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("tiny_costs", -0.357150),
        ("huge_maximum", 326_993_222_505),
        ("huge_costs", -3.253117e16),
        ("huge_rating", 163_098_645),
    ],
)
def test_known_optima(name, cost, method):
    assert_brackets(solved_in_full(small(name), method, GAP), cost)


@pytest.mark.parametrize("method", mostly_slow(["cuts", "ef"]))
@pytest.mark.parametrize(
    ("seed", "price", "power"),
    mostly_slow(
        [(2, 1e4, 1), (1, 1e-9, 1), (3, 1e8, 1e3), (4, 1, 1e-3), (5, 1e-4, 1e3), (6, 1e-9, 1e-2)]
    ),
)
def test_rescaling_a_case_rescales_its_answer(seed, price, power, method):
    run = solved_in_full(rescaled(seeded(seed), price, power), method, GAP)
    assert_brackets(run, optimum(seed) * price * power)


def test_plans_and_prices_are_in_the_units_of_the_case():
    """100 MW of load: 60 MW of coal fill the cap, and gas at 30 more saves a tonne a MWh."""
    case = tiny(
        "a",
        {"a": [100]},
        generators=[generator("coal", "a", 20, 100), generator("gas", "a", 50, 0, 90, 8760)],
        limits=[{"limit": "co2", "max_per_year": 60 * 8760, "penalty": None}],
        limit_terms=[{"limit": "co2", "technology": "coal", "per_mwh": 1}],
    )
    case = rescaled(case, 1e-6, 1e4)
    run = solved(case)
    assert run.best.plan["gas"] == pytest.approx(40e4, rel=1e-4)
    assert run.progress.planning_prices["co2"] == pytest.approx(31e-6, rel=1e-4)
    given = evaluate(case, pd.Series({"gas": 50e4}), Options(), MPI.COMM_SELF)[1].dispatch
    assert given["generation_mw"].values.ravel() == pytest.approx([60e4, 40e4], rel=1e-5)
    assert given["price_per_mwh"].item() == pytest.approx(50e-6, rel=1e-4)
    assert given["limit_price"].item() == pytest.approx(30e-6, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("method", mostly_slow(["cuts", "ef"]))
@pytest.mark.parametrize("seed", [2, 7, 8, 11])
def test_a_vast_maximum_or_rating_solves_like_a_modest_one(seed, method):
    case = seeded(seed)
    modest = solved_in_full(unlimited(case, 12 * size_mw(case)), "ef", GAP)
    assert_brackets(solved_in_full(unlimited(case, 1e8), method, GAP), modest.upper)


@pytest.mark.parametrize("seed", mostly_slow(range(4)))
def test_lowered_maxima_are_modest_and_keep_the_optimal_plan(seed):
    case = random_case(seed)
    best = solved(unlimited(case, 1e3), gap=1e-3).best
    lowered = affordable(unlimited(case, 1e8), best.cost)
    most_mw = pd.concat([getattr(lowered, name)["max_new_mw"] for name in PLANTS])
    assert most_mw.max() < 30 * size_mw(case)
    assert (best.plan.reindex(most_mw.index, fill_value=0) <= most_mw).all()


def test_a_vast_maximum_that_pays_is_built_in_full():
    """A campus earns 100 $/MWh on gas at 50 $/MWh that costs 1 $/MWh more to build."""
    case = tiny(
        "a",
        {"a": [10]},
        generators=[generator("gas", "a", 50, new=1e6, annual=8760)],
        large_loads=[load("campus", "a", 10, "campus", units=10**6, cost=-100)],
        tiers=[{"technology": "campus", "up_to": 1.0, "reliability": 1.0}],
    )
    assert_brackets(solved_in_full(case, gap=GAP), 8760 * (51e6 - 100 * (1e6 - 10)))


def test_a_hard_floor_far_above_demand_is_met():
    case = tiny(
        "a",
        {"a": [10]},
        generators=[generator("gas", "a", 0, new=1e8, annual=1)],
        capacity_limits=[{"limit": "floor", "max_mw": -5e4}],
        capacity_terms=[{"limit": "floor", "technology": "gas", "per_mw": -1}],
    )
    assert_brackets(solved_in_full(case, gap=GAP), 5e4)


@pytest.mark.slow
def test_an_infeasible_case_stays_so_with_vast_maxima():
    case = small("infeasible")
    with pytest.raises(Infeasible, match="co2"):
        solved_in_full(unlimited(case, 1e8))
