"""Outages, links, ramps, capacity limits and contracts, against known and hand-made optima."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from mpi4py import MPI

from flexcep.check import audit
from flexcep.methods.evaluate import evaluate
from flexcep.methods.outcome import Infeasible, Options
from flexcep.problem import CompiledCase
from solving import (
    RICHER,
    branch,
    generator,
    link,
    load,
    mostly_slow,
    rich_case,
    single_outages,
    small,
    solved,
    solved_in_full,
    tiny,
    varied,
)

both_methods = pytest.mark.parametrize("method", mostly_slow(["cuts", "ef"]))
FIRM = [{"technology": "dac", "up_to": 1.0, "reliability": 1.0}]
ONE_UNIT = [{"technology": "dac", "min_units": 1, "max_units": None}]
PLANTS = [generator("cheap", "a", 10, 500), generator("dear", "b", 50, 500)]


def evaluated(case, plan):
    judged, solution = evaluate(case, pd.Series(plan, dtype=float), Options(), MPI.COMM_SELF)
    return solution, audit(judged, solution.plan, solution.dispatch, given_plan=True)


def corridor(new_cost, **tables):
    """Two circuits of 100 MW, or 120 after an outage, bring cheap power to a demand of 200."""
    circuits = [branch(name, "a", "b", 0.1, 100) for name in ("one", "two")]
    circuits += [branch("new", "a", "b", 0.1, 100, cost=new_cost)]
    branches = [row | {"emergency_mw": 120} for row in circuits]
    tables = {"generators": PLANTS, "outages": single_outages(branches)} | tables
    return tiny("ab", {"b": [200]}, branches=branches, **tables)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "method", "settings"),
    [
        *((name, method, {}) for method in ("cuts", "ef") for name in RICHER.index),
        ("everything", "cuts", {"screen": False}),
        ("everything", "cuts", {"solver": "gurobi"}),
        ("everything", "ef", {"screen": True}),
    ],
)
def test_the_known_optimum(name, method, settings):
    run = solved(small(f"richer/{name}"), method, gap=1e-4, **settings)
    assert run.lower <= RICHER[name] * (1 + 1e-7)
    assert run.upper >= RICHER[name] * (1 - 1e-6)
    assert run.gap <= 1e-4


@pytest.mark.parametrize(
    ("seed", "days"),
    mostly_slow([*((seed, None) for seed in (1, 0, 40, *range(2, 12))), (1, 40), (2, 40)]),
)
def test_each_methods_bound_holds_for_the_others_plan(seed, days):
    """`ef` has a copy of the network for an outage, and `cuts` distribution factors."""
    case, runs = rich_case(seed, days), []
    for method in ("cuts", "ef"):
        try:
            runs.append(solved_in_full(case, method, 1e-4))
        except Infeasible:
            runs.append(None)
    assert all(runs) or not any(runs)
    if all(runs):
        upper = min(run.upper for run in runs)
        assert max(run.gap for run in runs) <= 1e-4
        assert max(run.lower for run in runs) <= upper + 2e-6 * abs(upper)


@both_methods
def test_a_corridor_carries_what_it_can_without_one_circuit(method):
    run = solved(case := corridor(new_cost=1e8), method)
    assert run.upper == pytest.approx(8760 * (120 * 10 + 80 * 50))
    assert run.best.dispatch["price_per_mwh"].to_numpy().ravel() == pytest.approx([10, 50])
    binding = audit(case, run.best.plan, run.best.dispatch).outages.binding
    assert binding.to_numpy().tolist() == [["one", "two", 120, 8760], ["two", "one", 120, 8760]]


@both_methods
def test_a_built_candidate_carries_flow_after_other_outages(method):
    assert solved(corridor(new_cost=1e6), method).upper == pytest.approx(1e6 + 8760 * 200 * 10)


@both_methods
def test_a_candidate_on_the_same_towers_is_of_no_help(method):
    towers = [{"outage": "towers", "branch": name} for name in ("one", "new")]
    run = solved(corridor(new_cost=1e3, outages=towers), method)
    assert run.upper == pytest.approx(8760 * (120 * 10 + 80 * 50))


@both_methods
def test_of_two_like_candidates_the_one_that_never_fails_is_built(method):
    branches = [branch("old", "a", "b", 0.1, 100)]
    branches += [branch(name, "a", "b", 0.1, 100, cost=1e6) for name in ("frail", "sound")]
    case = tiny(
        "ab",
        {"b": [200]},
        branches=branches,
        generators=PLANTS,
        outages=single_outages(branches[:2]),
    )
    run = solved(case, method)
    assert run.best.plan.to_dict() == {"sound": 1}
    assert audit(case, run.best.plan, run.best.dispatch).outages.skipped == ["old"]


def test_a_given_plan_is_dispatched_securely_and_keeps_in_what_joins_an_island():
    """The spur's loss would cut `c` off. That does not excuse the other branch of its outage."""
    case = corridor(new_cost=1e6)
    assert evaluated(case, {})[0].cost == pytest.approx(8760 * (120 * 10 + 80 * 50))
    spur = pd.DataFrame([branch("spur", "b", "c", 0.1, 50, cost=1)]).set_index("branch")
    case = varied(
        case,
        buses=pd.DataFrame({"bus": list("abc")}),
        branches=pd.concat([case.branches, spur]),
        outages=pd.DataFrame({"outage": "both", "branch": ["one", "spur"]}),
    )
    for built in (0, 1):
        cost = evaluated(case, {"spur": built})[0].cost
        assert cost == pytest.approx(built + 8760 * (120 * 10 + 80 * 50))


@both_methods
def test_the_outage_that_no_plan_survives_is_named_with_its_branch(method):
    branches = [branch("strong", "a", "b", 0.01, 300), branch("weak", "a", "b", 0.1, 50)]
    case = tiny(
        "ab",
        {"a": [1]},
        branches=branches,
        outages=single_outages(branches),
        generators=PLANTS[:1],
        large_loads=[load("l", "b", 100)],
        tiers=FIRM,
        mandates=ONE_UNIT,
    )
    with pytest.raises(
        Infeasible, match=r"large load 'l'.*outage 'strong' overloads branch 'weak'\."
    ):
        solved(case, method)


@both_methods
def test_a_link_loses_and_charges_on_what_is_sent_and_only_the_way_that_it_may(method):
    terms = {"efficiency": 0.8, "cost_per_mwh": 2}
    links = [
        link("back", "b", "a", 30, 100, annual=1e4, reversible=True, **terms),
        link("wrong_way", "b", "a", 500, reversible=False, **terms),
    ]
    run = solved(tiny("ab", {"b": [80]}, generators=PLANTS, links=links), method)
    assert run.upper == pytest.approx(70 * 1e4 + 8760 * 100 * (10 + 2))
    assert run.best.dispatch["sent_back_mw"].to_numpy().ravel() == pytest.approx([100, 0])


@both_methods
def test_a_ramp_counts_new_capacity_and_holds_round_the_day(method):
    """A period's ramp is a fifth of capacity, so 150 MW follow demand from 40 back to 10."""
    slow = generator("slow", "a", 10, 100, new=100, annual=1e3, ramp_per_hour=0.2 / 8)
    case = tiny("a", {"a": [10, 25, 40]}, generators=[slow, generator("quick", "a", 90, 100)])
    assert solved(case, method).upper == pytest.approx(50 * 1e3 + 8760 * 25 * 10)


def stiff_coal(up, probability=(1.0,), **sizes):
    stiff = {"min_output": 0.7, "profile": "up", "ramp_per_hour": 0.05}
    plants = [generator("coal", "a", 20, **sizes, **stiff), generator("gas", "a", 60, 100)]
    return tiny("a", {"a": np.full(np.shape(up), 100)}, {"up": up}, probability, generators=plants)


@both_methods
@pytest.mark.parametrize("sizes", [{"existing": 100}, {"new": 100}])
def test_a_plant_stops_from_its_minimum_and_restarts_at_it_however_slow_its_ramp(sizes, method):
    case = stiff_coal([1] * 6 + [0] * 6 + [1] * 12, **sizes)
    assert solved(case, method).upper == pytest.approx(29_346_000)


def test_the_ramps_of_a_mean_day_are_a_relaxation():
    """Two days are out in turn. The mean of their availability never moves, but their ramps do."""
    case = stiff_coal([[1, 1, 0, 0] * 6, [0, 0, 1, 1] * 6], (0.5, 0.5), existing=100)
    mean = CompiledCase.compile(case).grouped(np.zeros(2, int))
    assert mean.series(0)[-2:] == pytest.approx(np.tile([0.7, 0.05], (2, 12)))


@pytest.mark.slow
def test_groups_of_many_days_bound_a_plant_with_outages():
    random = np.random.default_rng(0)
    up = random.choice([0, 0.4, 1, 1], (150, 6))
    case = stiff_coal(up, (1 / 150,) * 150, existing=20, new=200, annual=1.2e5)
    case = varied(case, generators=case.generators.assign(ramp_per_hour=[0.02, np.nan]))
    optimum, run = solved(case, "ef").upper, solved(case, gap=1e-4)
    assert run.lower * (1 - 1e-7) <= optimum <= run.upper * (1 + 1e-7)
    assert run.upper == pytest.approx(optimum, rel=1e-4)


def with_reserve(floor_mw):
    return tiny(
        "a",
        {"a": [50]},
        generators=[
            generator("old", "a", 10, 100),
            generator("peaker", "a", 99, new=90, annual=1e4, unit_mw=30),
            generator("engine", "a", 99, new=20, annual=1.2e4),
        ],
        capacity_limits=[
            {"limit": "reserve", "max_mw": -floor_mw},
            {"limit": "land", "max_mw": 99},
        ],
        capacity_terms=[
            *(
                {"limit": "reserve", "technology": name, "per_mw": -credit}
                for name, credit in {"old": 0.9, "peaker": 1, "engine": 1}.items()
            ),
            {"limit": "land", "technology": "engine", "per_mw": 1},
        ],
    )


@both_methods
def test_a_reserve_is_met_by_plants_that_never_run(method):
    run = solved(with_reserve(160), method)
    assert run.best.plan.to_dict() == pytest.approx({"peaker": 60, "engine": 10})


@both_methods
def test_a_reserve_that_the_sites_cannot_give_is_named_alone(method):
    with pytest.raises(Infeasible, match="No plan meets capacity limit 'reserve': "):
        solved(with_reserve(201), method)


def test_a_given_plan_may_miss_a_capacity_limit_and_is_told():
    solution, found = evaluated(with_reserve(160), {"peaker": 30})
    assert solution.cost == pytest.approx(30e4 + 8760 * 500)
    assert found.faults == []
    assert "capacity limit 'reserve' is missed by 40 MW" in found.missed[0]


@both_methods
def test_a_divisible_load_takes_what_power_there_is_and_its_tiers_earn_less_and_less(method):
    """Each MW has half a MW that earns 40 $/MWh net, and half that would lose 5."""
    case = tiny(
        "a",
        {"a": [0.0]},
        generators=[generator("g", "a", 10, 35)],
        large_loads=[load("l", "a", 100, annual=1e4, cost=-20) | {"whole_units": False}],
        tiers=[
            {"technology": "dac", "up_to": 0.5, "reliability": 1.0, "cost_per_mwh": -30},
            {"technology": "dac", "up_to": 1.0, "reliability": 0.0, "cost_per_mwh": 15},
        ],
        mandates=[{"technology": "dac", "min_units": 0, "max_units": 1}],
    )
    run = solved(case, method)
    assert run.best.plan.to_dict() == pytest.approx({"l": 70})
    assert run.upper == pytest.approx(70 * 1e4 - 8760 * 35 * 40)


@both_methods
@pytest.mark.parametrize(("price", "per_mwh"), [(None, 200), (120, 120)])
def test_no_windy_day_makes_up_for_a_daily_reliability(method, price, per_mwh):
    """The year's half is served on the windy day. The calm one owes 30 MW more."""
    case = tiny(
        "a",
        {"a": [[0.0, 0.0], [0.0, 0.0]]},
        {"wind": [[1, 1], [0, 0]]},
        probability=(0.5, 0.5),
        generators=[generator("wind", "a", 0, 100, profile="wind"), generator("oil", "a", 200, 99)],
        large_loads=[load("l", "a", 100)],
        tiers=[{"technology": "dac", "up_to": 1.0, "reliability": 0.5, "daily_reliability": 0.3}],
        mandates=ONE_UNIT,
    )
    run = solved(replace(case, tier_shortfall_cost=price), method)
    assert run.upper == pytest.approx(4380 * 30 * per_mwh)
