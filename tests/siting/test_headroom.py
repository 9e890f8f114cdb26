"""Headroom against the load duration curve, hand calculations, `solve` and one large program."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from flexcep.model.assets import candidates
from flexcep.siting.headroom.grid import FixedGrid
from flexcep.solve.outcome import Infeasible, Options
from hosting import reference_headroom
from solving import (
    branch,
    generator,
    load,
    rich_case,
    single_outages,
    solved,
    store,
    tiny,
    varied,
)

LEVELS = [0, 0.0025, 0.01, 0.2]


def headroom(case, bus, levels=LEVELS, plan=None, solver="highs"):
    grid = FixedGrid(case, pd.Series(plan or {}, dtype=float), Options(solver=solver))
    return pd.DataFrame(grid.headroom(bus, levels)).set_index("curtailment").loc[levels]


def one_bus(demand, probability=(1.0,), **tables):
    plants = [generator("plant", "a", 30, existing=100)]
    return tiny("a", {"a": demand}, probability=probability, generators=plants, **tables)


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_one_bus_equals_the_load_duration_curve(solver):
    random = np.random.default_rng(0)
    demand, probability = random.uniform(30, 95, (40, 24)), random.dirichlet(np.full(40, 5))
    found = headroom(one_bus(demand, tuple(probability)), "a", solver=solver)

    def cut(mw):
        return (demand + mw - 100).clip(min=0)

    assert found.at[0, "mw"] == pytest.approx(100 - demand.max())
    for level in LEVELS[1:]:
        mw = brentq(lambda mw, s=level: probability @ cut(mw).mean(axis=1) - s * mw, 1e-3, 1e3)
        row = found.loc[level]
        assert (row["mw"], row["most_mw"]) == pytest.approx((mw, mw))
        assert row["curtailed_mwh"] == pytest.approx(level * mw * 8760, rel=1e-5)
        hours = 8760 * probability @ (cut(mw) > 1e-4 * mw).mean(axis=1)
        assert (row["curtailed_hours"], row["deepest_cut_mw"]) == pytest.approx(
            (hours, cut(mw).max())
        )
    assert set(found["limited_by"]) == {"supply"}


@pytest.mark.parametrize(
    ("dates", "hours"), [(["2030-01-31", "2030-02-01"], 18), (["2030-01-31", "2030-02-02"], 12)]
)
def test_an_event_goes_on_past_midnight_only_into_the_next_date(dates, hours):
    case = one_bus([[50, 50, 95, 95], [95, 50, 50, 95]], (0.5, 0.5))
    case = replace(case, days=case.days.assign(date=dates))
    row = headroom(case, "a", [0.25]).iloc[0]
    assert (row["mw"], row["deepest_cut_mw"]) == pytest.approx((10, 5))
    assert (row["longest_event_hours"], row["curtailed_hours"]) == (hours, 4380)


def test_storage_carries_spare_energy_into_the_peak():
    battery = store("battery", "a", 1e4, new=30, hours=24)
    case = one_bus([60, 100], storage=[battery])
    assert headroom(case, "a", [0]).at[0, "mw"] == 0
    assert headroom(case, "a", [0], {"battery": 30}).at[0, "mw"] == pytest.approx(20)


def test_what_limits_it_is_named():
    lines = [branch("short", "a", "b", 0.1, 100), branch("long", "a", "b", 0.3, 60)]
    tables = {"generators": [generator("plant", "a", 30, existing=500)], "branches": lines}
    intact = tiny("ab", {"b": [20]}, **tables)
    secure = varied(intact, outages=pd.DataFrame(single_outages(lines)))
    columns = ["mw", "limited_by", "branch", "outage"]
    assert headroom(intact, "a", [0]).loc[0, columns].tolist() == [480, "supply", "", ""]
    assert headroom(intact, "b", [0]).loc[0, columns].tolist() == [
        113.333333,
        "branch",
        "short",
        "",
    ]
    assert headroom(secure, "b", [0]).loc[0, columns].tolist() == [40, "branch", "long", "short"]


def campus(reliability, demand):
    tiers = [{"technology": "campus", "up_to": 1.0, "reliability": reliability}]
    return one_bus(demand, large_loads=[load("campus", "a", 20, "campus")], tiers=tiers)


def test_a_flexible_load_of_the_plan_gives_way_only_as_far_as_its_tier_allows():
    """It may lose 4 MW on average, which is 8 MW in the one period that is tight."""
    found = headroom(campus(0.8, [40, 75]), "a", [0], {"campus": 20})
    assert found.at[0, "mw"] == pytest.approx(13)


@pytest.mark.parametrize(
    ("reliability", "cause"), [(1, "day 'd0' in period 0"), (0.9, "tier 0 of large load 'campus'")]
)
def test_a_plan_whose_tiers_cannot_hold_is_told_so(reliability, cause):
    case = campus(reliability, [10, 10])
    case = replace(case, generators=case.generators.assign(existing_mw=15.0))
    with pytest.raises(Infeasible, match=cause):
        headroom(case, "a", [0], {"campus": 20})


@pytest.mark.parametrize("level", [0, 0.05])
def test_it_equals_what_solve_builds_of_a_divisible_load_that_pays(level):
    """It earns by its size, and far less than shedding costs."""
    random = np.random.default_rng(3)
    lines = [branch(a + b, a, b, random.uniform(0.1, 0.2), 70) for a, b in ("ab", "bc", "ca")]
    case = tiny(
        "abc",
        {bus: random.uniform(5, 30, (3, 4)) for bus in "bc"},
        probability=(0.2, 0.3, 0.5),
        branches=lines,
        outages=single_outages(lines),
        generators=[generator("plant", "a", 0, existing=200, ramp_per_hour=0.03)],
        storage=[store("battery", "c", 0, new=0, existing_mw=4, charge_efficiency=0.8)],
        large_loads=[load("new", "b", 500, annual=-1e3) | {"whole_units": False}],
        tiers=[{"technology": "dac", "up_to": 1.0, "reliability": 1 - level}],
    )
    built = solved(case, "ef", gap=1e-9).best.plan["new"]
    assert 10 < built < 100
    assert headroom(case, "b", [level]).at[level, "mw"] == pytest.approx(built, rel=2e-5)


def random_grid(seed):
    """Every third has nothing that ties its periods, so that each is solved by itself."""
    case, random = rich_case(seed, days=3), np.random.default_rng([seed, 2])
    if seed % 3 == 1:
        generators = case.generators.assign(ramp_per_hour=np.nan)
        tiers = case.tiers.assign(daily_reliability=0.0)
        case = replace(case, storage=case.storage[:0], generators=generators, tiers=tiers)
    new = candidates(case)
    steps = random.uniform(0, 1, len(new)) * new["most"] * (random.random(len(new)) < 0.7)
    plan = steps.where(~new["integer"], steps.round()) * new["step"]
    return case, plan[plan > 0].to_dict()


@pytest.mark.parametrize(
    "seed",
    [*range(1, 6), 45, *(pytest.param(n, marks=pytest.mark.thorough) for n in range(46, 190))],
)
def test_it_equals_one_large_program(seed):
    case, plan = random_grid(seed)
    for bus in case.buses.index[-2:]:
        expected = [reference_headroom(case, plan, bus, level) for level in (0, 0.03)]
        if None in expected:
            with pytest.raises(Infeasible):
                headroom(case, bus, [0], plan)
            return
        found = headroom(case, bus, [0, 0.03], plan)
        for column in ("mw", "most_mw"):
            assert found[column].tolist() == pytest.approx(expected, rel=2e-5, abs=2e-4)
