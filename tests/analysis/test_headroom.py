"""Headroom against the load duration curve, hand calculations, `solve` and one large program."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.core as pyo
import pytest
from scipy.optimize import brentq

import flexcep
from flexcep.analysis.headroom.grid import FixedGrid
from flexcep.components.catalogue import candidates
from flexcep.components.hook import extend
from flexcep.methods.outcome import Infeasible, Options
from hosting import reference_headroom
from solving import (
    branch,
    generator,
    link,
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
        pytest.approx(340 / 3),
        "branch",
        "short",
        "",
    ]
    assert headroom(secure, "b", [0]).loc[0, columns].tolist() == [40, "branch", "long", "short"]


@pytest.mark.parametrize(("backup_mw", "expected"), [(0, [0, 0, 150]), (7, [7, 80, 157])])
def test_a_spur_is_firm_only_as_far_as_something_else_feeds_it(backup_mw, expected):
    """A load that may lose 0.25% of its energy is firm by 8.75%, and one with 1% not at all."""
    lines = [branch("spur", "a", "b", rating=150)]
    plants = [generator("plant", "a", 30, 500), generator("backup", "b", 90, new=50)]
    case = tiny("ab", {"a": [20]}, generators=plants, branches=lines, outages=single_outages(lines))
    found = headroom(case, "b", [0, 0.0025, 0.01], {"backup": backup_mw})
    assert found["mw"].tolist() == pytest.approx(np.divide(expected, [1, 1, 0.99]))
    assert found["limited_by"].tolist() == ["cover", "cover", "branch"]
    assert found["outage"].tolist() == ["spur", "spur", ""]
    assert found["curtailed_mwh"].tolist()[:2] == [0, 0]


@pytest.mark.parametrize(
    ("floor_mw", "per_added_mw", "zone", "firm_mw"),
    [(70, 1.2, "", 25), (70, np.nan, "", 20), (110, 1.2, "", 0), (70, np.nan, "far", None)],
)
def test_a_reserve_margin_caps_the_firm_share(floor_mw, per_added_mw, zone, firm_mw):
    """The plant could serve 80 MW more."""
    loads = [load(name, "a", 5, name) for name in ("dac", "campus")]
    weights = [("plant", "", -1), ("dac", zone, 0.5), ("campus", zone, 1.5)]
    case = varied(
        one_bus([20]),
        buses=pd.DataFrame({"bus": ["a", "b"], "zone": ["near", "far"]}),
        demand=one_bus([20]).demand.reindex(bus=["a", "b"], fill_value=0.0),
        large_loads=pd.DataFrame(loads),
        tiers=pd.DataFrame({"technology": ["dac", "campus"], "up_to": 1.0, "reliability": 1.0}),
        capacity_limits=pd.DataFrame(
            {"max_mw": -floor_mw, "per_added_mw": per_added_mw}, ["margin"]
        ),
        capacity_terms=pd.DataFrame(
            [("margin", *row) for row in weights], columns=["limit", "technology", "zone", "per_mw"]
        ),
    )
    found = headroom(case, "a", [0, 0.001, 0.01])
    capped = [80, 80 / 0.999] if firm_mw is None else [firm_mw, firm_mw / 0.635]
    for column in ("mw", "most_mw"):
        assert found[column].tolist() == pytest.approx([*capped, 80 / 0.99])
    cause = ["supply", ""] if firm_mw is None else ["capacity_limit", "margin"]
    assert found.loc[0, ["limited_by", "limit"]].tolist() == cause


def test_a_link_does_not_burn_energy_to_make_room():
    """A load at `c` would relieve the weak line. Only sending both ways could be one."""
    lines = [branch("ab", "a", "b"), branch("ac", "a", "c"), branch("weak", "c", "b", rating=10)]
    plants = [generator("plant", "a", 30, existing=500)]
    cable = link("cable", "c", "d", 40, efficiency=0.5)
    case = tiny("abcd", {"b": [6]}, generators=plants, branches=lines, links=[cable])
    assert headroom(case, "b", [0]).loc[0, ["mw", "most_mw"]].tolist() == pytest.approx([24, 54])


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


def interface_and_lag(model, case):
    day = model.day
    day.interface = pyo.Constraint(
        day.periods, rule=lambda _, t: day.flow["ab", t] - 0.5 * day.flow["ca", (t - 2) % 4] <= 45
    )


@pytest.mark.slow
@pytest.mark.parametrize("hook", [None, interface_and_lag])
@pytest.mark.parametrize("level", [0, 0.05])
def test_it_equals_what_solve_builds_of_a_divisible_load_that_pays(level, hook):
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
    if hook:
        unhooked, case = headroom(case, "b", [level]).at[level, "mw"], extend(case, hook)
        assert headroom(case, "b", [level]).at[level, "mw"] < 0.99 * unhooked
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
    [1, *(pytest.param(n, marks=pytest.mark.slow) for n in (2, 3, 4, 5, *range(45, 55)))],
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


def in_other_mw(case, factor):
    def scaled(table, *columns):
        return table.assign(**{column: table[column] * factor for column in columns})

    return replace(
        case,
        base_mva=case.base_mva * factor,
        demand=case.demand * factor,
        branches=scaled(case.branches, "rating_mw", "emergency_mw"),
        generators=scaled(case.generators, "existing_mw", "max_new_mw", "unit_mw"),
        storage=scaled(case.storage, "existing_mw", "max_new_mw"),
        links=scaled(case.links, "existing_mw", "max_new_mw"),
        large_loads=scaled(case.large_loads, "unit_mw"),
        capacity_limits=scaled(case.capacity_limits, "max_mw"),
    )


def ample_grid(seed):
    """A random grid with plants to spare, and its last bus."""
    case, plan = random_grid(seed)
    case = replace(case, demand=0.3 * case.demand, capacity_limits=case.capacity_limits[:0])
    plan = {name: size for name, size in plan.items() if name not in case.large_loads.index}
    return replace(case, capacity_terms=case.capacity_terms[:0]), plan, case.buses.index[-1]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 4])
def test_a_grid_in_other_mw_has_the_same_headroom_in_those(seed):
    case, plan, bus = ample_grid(seed)
    expected = [reference_headroom(case, plan, bus, level) for level in (0, 0.03)]
    peak_mw = abs(case.demand).sum("bus").max().item()
    for factor in (1e-4 / peak_mw, 1e7 / peak_mw):
        sizes = {
            name: size * (1 if name in case.branches.index else factor)
            for name, size in plan.items()
        }
        found = headroom(in_other_mw(case, factor), bus, [0, 0.03], sizes)
        for column in ("mw", "most_mw"):
            mw = (found[column] / factor).tolist()
            assert mw == pytest.approx(expected, rel=2e-5, abs=1e-6 * peak_mw)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 4])
@pytest.mark.parametrize("unlimited", ["ratings", "plants"])
def test_a_huge_figure_for_no_limit_gives_what_an_ample_one_does(unlimited, seed):
    case, plan, bus = ample_grid(seed)

    def with_limit(mw):
        if unlimited == "ratings":
            branches = case.branches.assign(rating_mw=mw, emergency_mw=np.nan)
            links = case.links.assign(existing_mw=mw)
            return replace(
                case, branches=branches, links=links, storage=case.storage.assign(max_new_mw=mw)
            )
        slack = pd.DataFrame([generator("slack", case.buses.index[0], 0, mw, mw)]).set_index(
            "generator"
        )
        return varied(case, generators=pd.concat([case.generators, slack]))

    peak_mw = abs(case.demand).sum("bus").max().item()
    expected = [
        reference_headroom(with_limit(1e3 * peak_mw), plan, bus, level) for level in (0, 0.03)
    ]
    if expected[0] > 500 * peak_mw:
        pytest.skip("nothing else limits this bus")
    found = headroom(with_limit(1e8), bus, [0, 0.03], plan)
    assert found["mw"].tolist() == pytest.approx(expected, rel=2e-5, abs=1e-6 * peak_mw)


@pytest.mark.parametrize(("demand_mw", "mw"), [(0, 1e-5), (0, 1e7), (1e-6, 1e3)])
def test_a_grid_with_little_or_no_demand_is_as_large_as_its_plants(demand_mw, mw):
    lines = [branch("line", "a", "b", rating=mw / 3)]
    case = tiny(
        "ab", {"a": [demand_mw]}, branches=lines, generators=[generator("plant", "a", 1, mw)]
    )
    assert headroom(case, "b", [0, 0.5])["mw"].tolist() == pytest.approx(
        [mw / 3, mw / 1.5], abs=0, rel=1e-6
    )


def test_a_daily_fuel_limit_holds_and_a_yearly_one_is_said_to_play_no_part():
    """The plant may make 60 MW on average, and demand takes 30 or 50 of that."""

    def hook(model, case):
        made = sum(model.day.output["plant", t] for t in model.day.periods)
        model.day.fuel = pyo.Constraint(expr=made <= 120)
        model.quota = pyo.Constraint(expr=model.yearly(made) <= 1)

    case = one_bus([[20, 40], [40, 60]], (0.5, 0.5))
    answer = flexcep.headroom(case, hook=hook, curtail=[0, 0.25], quiet=True)
    assert answer.table["mw"].tolist() == pytest.approx([10, 20])
    assert "play no part: 'quota'" in answer.summary["message"]


def test_a_hook_on_one_period_of_an_unrated_flow():
    """The flow may be far above any that the case has without the load."""

    def hook(model, case):
        model.day.interface = pyo.Constraint(expr=model.day.flow["line", 1] <= 300)

    line = branch("line", "a", "b", rating=np.nan) | {"shift_deg": 5}
    case = tiny(
        "ab", {"b": [20, 10]}, generators=[generator("plant", "a", 1, 500)], branches=[line]
    )
    row = headroom(extend(case, hook), "b", [0]).loc[0]
    assert (row["mw"], row["most_mw"]) == pytest.approx((290, 290))


def test_a_hooks_own_plant_supplies_the_load():
    def hook(model, case):
        day = model.day
        model.turbine = pyo.Var(bounds=(0, 900))
        day.water = pyo.Var(day.periods, bounds=(0, 900))
        day.power = pyo.Constraint(day.periods, rule=lambda _, t: day.water[t] <= model.turbine)
        day.inflow = pyo.Constraint(expr=sum(day.water.values()) <= 1000)
        for t in day.periods:
            day.inject("a", t, day.water[t])

    case = extend(one_bus([60, 90]), hook)
    found = [headroom(case, "a", [0], {"turbine": mw}).at[0, "mw"] for mw in (0, 30, 900)]
    assert found == pytest.approx([10, 40, 525])


def test_a_daily_constraint_that_cannot_hold_is_named():
    def hook(model, case):
        model.day.floor = pyo.Constraint(expr=model.day.output["plant", 0] >= 150)

    with pytest.raises(Infeasible, match=r"day 'd0' .* constraint '(day\.)?floor'"):
        headroom(extend(one_bus([60, 90]), hook), "a", [0])


def test_all_its_programs_ask_for_the_same_threads():
    """HiGHS has one pool of threads in a process."""
    answer = flexcep.headroom(one_bus([30, 60]), curtail=0, threads=2, quiet=True)
    assert answer.table["mw"].tolist() == [40]
