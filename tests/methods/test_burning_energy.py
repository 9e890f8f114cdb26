"""Links send one way at a time, and a store's charge and discharge share its capacity."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from mpi4py import MPI

from flexcep.components.catalogue import caveat
from flexcep.methods.evaluate import evaluate
from flexcep.methods.outcome import Infeasible, Options
from solving import generator, link, mostly_slow, small, solved, solved_in_full, store, tiny

METHODS = pytest.mark.parametrize("method", mostly_slow(["cuts", "ef"]))


@METHODS
def test_a_link_does_not_burn_a_minimum_output(method):
    """Of 100 MW, 60 are used and 20 sent. The other 20 are spilled at 1,000 $/MWh."""
    run = solved_in_full(small("link_sends_both_ways"), method)
    assert (run.lower, run.upper) == pytest.approx([8760 * (100 * 10 + 20 * 1000)] * 2)
    assert run.best.dispatch["sent_back_mw"].item() == 0


def test_a_method_alone_keeps_its_bound_and_names_the_link():
    case = small("link_sends_both_ways")
    run = solved(case)
    assert (run.lower, run.upper) == pytest.approx((8_760_000, 183_960_000))
    assert "'cable'" in caveat(case, run.best)


def test_a_link_that_gains_nothing_by_it_is_not_named():
    case = small("link_sends_both_ways")
    case = replace(case, generators=case.generators.assign(min_output=0.0))
    assert caveat(case, solved(case).best) == ""


def test_a_given_plan_is_dispatched_one_way():
    case = small("link_sends_both_ways")
    solution = evaluate(case, pd.Series(dtype=float), Options(), MPI.COMM_SELF)[1]
    assert solution.cost == pytest.approx(183_960_000)


def test_many_days_are_dispatched_one_way():
    """Wind earns 20 $/MWh, and the link loses a tenth of what the island takes."""
    island = np.linspace(9, 45, 40)
    case = tiny(
        "ab",
        {"b": island},
        probability=(1 / 40,) * 40,
        generators=[generator("wind", "a", -20, existing=100)],
        links=[link("cable", "b", "a", 200, efficiency=0.9)],
    )
    assert solved(case, gap=1e-4).upper == pytest.approx(-20 * 8760 * island.mean() / 0.9)


def floor_on_wind(**tables):
    return tiny(
        "ab",
        {"a": [60], "b": [18]},
        generators=[generator("wind", "a", 0, existing=100)],
        links=[link("cable", "a", "b", 200, efficiency=0.9)],
        limits=[{"limit": "floor", "max_per_year": -90 * 8760, "penalty": None}],
        limit_terms=[{"limit": "floor", "technology": "wind", "per_mwh": -1}],
        **tables,
    )


def test_a_floor_that_only_a_burning_link_meets_is_infeasible():
    with pytest.raises(Infeasible, match="both ways"):
        solved_in_full(floor_on_wind())


@METHODS
def test_a_store_that_burns_the_rest_shares_its_capacity(method):
    """To lose 10 MW at half efficiency it charges 20 MW and discharges 10 MW."""
    case = floor_on_wind(storage=[store("battery", "a", 1000, charge_efficiency=0.5)])
    run = solved_in_full(case, method)
    assert run.best.plan.to_dict() == pytest.approx({"battery": 30}, rel=1e-4)
    assert run.gap <= 1e-6


@pytest.mark.parametrize("screen", [True, False])
def test_a_store_shares_its_capacity_in_every_period(screen):
    """Its 30 MW can lose no more than 10 MW, and wind earns 20 $/MWh on that."""
    case = tiny(
        "a",
        {"a": [50, 70, 60]},
        generators=[generator("wind", "a", -20, existing=200)],
        storage=[store("battery", "a", 0, new=0, existing_mw=30, charge_efficiency=0.5)],
    )
    assert solved(case, screen=screen).upper == pytest.approx(-20 * 8760 * 70)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_the_best_of_all_directions(seed):
    u = np.random.default_rng(seed).uniform
    ends = [("a", "b"), ("b", "c"), ("c", "a")]
    terms = [{"existing": u(20, 90), "efficiency": u(0.7, 0.95)} for _ in ends]
    demand = {bus: [u(5, 40)] for bus in "abc"}
    generators = [
        generator("reactor", "a", 10, existing=u(40, 120), min_output=1),
        generator("wind", "b", -u(20, 60), new=150, annual=u(5e4, 15e4)),
        generator("gas", "c", 50, existing=50),
    ]

    def case(ways, reversible):
        pairs = zip(ways, terms, strict=True)
        links = [link("".join(way), *way, **own, reversible=reversible) for way, own in pairs]
        return tiny("abc", demand, generators=generators, links=links)

    each_way = itertools.product(*[(pair, pair[::-1]) for pair in ends])
    best = min(solved(case(ways, False), "ef").upper for ways in each_way)
    run = solved_in_full(case(ends, True))
    assert (run.lower, run.upper) == pytest.approx((best, best), rel=3e-6)
    given = evaluate(case(ends, True), run.best.plan, Options(), MPI.COMM_SELF)[1]
    assert given.cost == pytest.approx(best, rel=3e-6)
