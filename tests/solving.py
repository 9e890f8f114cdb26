"""Small cases, and a solve in this process whose result has passed the independent check."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.case.store import read_case
from flexcep.check import verify
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.methods.registry import METHODS
from flexcep.methods.run import solve

CASES = Path(__file__).parent / "cases"
OPTIMA = pd.read_csv(CASES / "optima.csv", index_col="case")["optimum"].drop("infeasible")
RICHER = pd.read_csv(CASES / "richer/optima.csv", index_col="case")["optimum"]


def mostly_slow(values, quick=1):
    """Parameters, of which all but the first few are marked `slow`."""
    rows = [value if isinstance(value, tuple) else (value,) for value in values]
    return [
        pytest.param(*row, marks=[pytest.mark.slow] * (at >= quick)) for at, row in enumerate(rows)
    ]


def small(name):
    return read_case(CASES / name)


def solved(case, method="cuts", gap=1e-6, monitor=None, comm=MPI.COMM_SELF, **settings):
    """By that very method, even where it would hand the case to another."""
    options = Options(method=method, gap=gap, **settings)
    monitor = monitor or Monitor(options)
    import_module(METHODS[method].module).solve(case, options, monitor, comm)
    if monitor.best:
        verify(case, monitor.best.plan, monitor.best.dispatch, monitor.upper)
    return monitor


def solved_in_full(case, method="cuts", gap=1e-6, **settings):
    """As the command does it, with the steps before and after the method."""
    options = Options(method=method, gap=gap, **settings)
    solve(case, options, monitor := Monitor(options), MPI.COMM_SELF)
    if monitor.best:
        verify(case, monitor.best.plan, monitor.best.dispatch, monitor.upper)
    return monitor


def branch(name, start, end, reactance=0.1, rating=None, cost=None, shift=0.0):
    """A candidate if it has a cost."""
    return {
        "branch": name,
        "from_bus": start,
        "to_bus": end,
        "reactance_pu": reactance,
        "rating_mw": rating,
        "shift_deg": shift,
        "candidate": cost is not None,
        "annual_cost": cost or 0.0,
    }


def generator(name, bus, cost, existing=0.0, new=0.0, annual=0.0, **more):
    return {
        "generator": name,
        "bus": bus,
        "technology": name,
        "existing_mw": existing,
        "max_new_mw": new,
        "unit_mw": None,
        "annual_cost_per_mw": annual,
        "cost_per_mwh": cost,
        "min_output": 0.0,
        "profile": None,
    } | more


def store(name, bus, annual, new=100.0, **more):
    return {
        "storage": name,
        "bus": bus,
        "technology": "battery",
        "existing_mw": 0.0,
        "max_new_mw": new,
        "hours": 12.0,
        "charge_efficiency": 1.0,
        "discharge_efficiency": 1.0,
        "annual_cost_per_mw": annual,
        "cost_per_mwh": 0.0,
    } | more


def load(name, bus, unit, technology="dac", units=1, annual=0.0, cost=0.0):
    return {
        "load": name,
        "bus": bus,
        "technology": technology,
        "unit_mw": unit,
        "max_units": units,
        "annual_cost_per_mw": annual,
        "cost_per_mwh": cost,
    }


def link(name, start, end, existing=0.0, new=0.0, annual=0.0, **more):
    sizes = {"existing_mw": existing, "max_new_mw": new, "annual_cost_per_mw": annual}
    return {"link": name, "from_bus": start, "to_bus": end} | sizes | more


def single_outages(branches):
    return [{"outage": row["branch"], "branch": row["branch"]} for row in branches]


def varied(case, **changes):
    """A case with other tables, checked and completed anew."""
    return Case(**vars(case) | changes)


def tiny(buses, demand, availability=None, probability=(1.0,), **tables):
    """A case from lists of rows. A series maps a name to values by period, or (day, period)."""
    days = [f"d{number}" for number in range(len(probability))]

    def series(columns):
        values = {name: np.ravel(by_period) for name, by_period in columns.items()}
        periods = len(next(iter(values.values()))) // len(days)
        index = pd.MultiIndex.from_product([days, range(periods)], names=["day", "period"])
        return pd.DataFrame(values, index).reset_index()

    demand = series(demand)
    return Case(
        base_mva=100.0,
        period_hours=24 * len(days) / len(demand),
        lost_load_cost=1000.0,
        buses=pd.DataFrame({"bus": list(buses)}),
        days=pd.DataFrame({"day": days, "probability": probability}),
        demand=demand,
        availability=availability and series(availability),
        **{name: pd.DataFrame(rows) for name, rows in tables.items()},
    )


def random_case(seed, days=2):
    """Four buses and every feature; odd seeds have an island and a phase shifter."""
    random = np.random.default_rng(seed)
    u, odd = random.uniform, seed % 2
    ring = [("a", "b"), ("b", "c"), ("c", "a")] + [("c", "d")] * (not odd)
    branches = [
        branch(f"old{i}", *ends, u(0.05, 0.2), u(40, 90), shift=u(-2, 2) * (odd and i == 0))
        for i, ends in enumerate(ring)
    ] + [
        branch(f"new{i}", *ends, u(0.05, 0.2), u(40, 90), cost=u(2e5, 3e6))
        for i, ends in enumerate([("a", "d"), ("b", "d"), ("a", "b")])
    ]
    return tiny(
        "abcd",
        demand={bus: u(10, 70, (days, 3)) for bus in "bcd"},
        availability={"wind": u(0, 1, (days, 3))},
        probability=tuple(np.linspace(0.6, 1.4, days) / days),
        branches=branches,
        generators=[
            generator("coal", "a", u(20, 30), existing=u(60, 120), min_output=0.2 * odd),
            generator("gas", "b", u(40, 60), new=100, annual=u(5e4, 1e5), unit_mw=50),
            generator("gas2", "d", 55, new=50, annual=9e4, unit_mw=50, technology="gas"),
            generator("wind", "c", 0, new=200, annual=u(1e5, 2e5), profile="wind"),
        ],
        storage=[store("battery", "c", u(2e4, 9e4), charge_efficiency=0.9, cost_per_mwh=1)],
        large_loads=[
            load("dac_a", "a", 25, units=3, annual=u(1e5, 4e5), cost=5),
            load("dac_c", "c", 25, units=3, annual=u(1e5, 4e5), cost=5),
            load("campus_b", "b", u(20, 40), "campus", cost=-4),
            load("campus_c", "c", u(20, 40), "campus", cost=-4),
        ],
        tiers=[
            {"technology": "dac", "up_to": 1.0, "reliability": 1.0},
            {"technology": "campus", "up_to": 0.5, "reliability": 1.0},
            {"technology": "campus", "up_to": 1.0, "reliability": u(0.3, 0.9)},
        ],
        mandates=[{"technology": "campus", "min_units": 1, "max_units": 1}],
        limits=[{"limit": "co2", "max_per_year": u(1e5, 4e5), "penalty": None}],
        limit_terms=[
            {"limit": "co2", "technology": name, "per_mwh": rate}
            for name, rate in [("coal", 0.9), ("gas", 0.4), ("dac", -0.5)]
        ],
    )


def irregular_case(seed, days=None):
    """One to nine buses, islands, twin circuits, and negative costs and demand."""
    random = np.random.default_rng(seed)
    u, mw, money = random.uniform, *10 ** random.uniform(-2, 2, 2)
    buses = [f"b{number}" for number in range(1 + seed % 9)]
    shape = days or random.integers(1, 4), random.integers(1, 4)

    def anywhere():
        return str(random.choice(buses))

    def line(name, start, end, cost=None):
        return branch(name, start, end, u(0.05, 0.3) / mw, u(20, 80) * mw, cost)

    branches = [
        line(f"old{bus}", bus, buses[random.integers(place)])
        for place, bus in enumerate(buses)
        if place and u() < 0.8
    ]
    for number in range(min(len(buses) - 1, 3)):
        ends = random.choice(buses, 2, replace=False).tolist()
        branches.append(line(f"new{number}", *ends, u(1e5, 3e6) * mw * money))
    if branches and branches[-1]["candidate"]:
        branches.append(branches[-1] | {"branch": "twin"})

    def plant(name, cost, existing=0, new=0, annual=0, **more):
        sizes = existing * mw, new * mw, annual * money
        return generator(name, anywhere(), cost * money, *sizes, **more)

    case = tiny(
        buses,
        demand={bus: u(-10, 60, shape) * mw for bus in buses},
        availability={"wind": u(0, 1, shape)},
        probability=tuple(random.dirichlet(np.full(shape[0], 3))),
        **({"branches": branches} if branches else {}),
        generators=[
            plant("coal", u(20, 40), existing=u(40, 200), min_output=random.choice([0, 0.3])),
            plant("gas", u(40, 80), new=120, annual=u(5e4, 1e5), unit_mw=40 * mw),
            plant("wind", u(-15, 2), new=200, annual=u(1e5, 2e5), profile="wind"),
        ],
        storage=[store("store", anywhere(), u(2e4, 9e4) * money, 50 * mw, charge_efficiency=0.9)],
        large_loads=[
            load(f"dac{n}", anywhere(), 15 * mw, "dac", 2, u(1e4, 3e5) * money, u(-60, 10) * money)
            for n in range(2)
        ],
        tiers=[
            {"technology": "dac", "up_to": 0.5, "reliability": 1.0},
            {"technology": "dac", "up_to": 1.0, "reliability": u(0, 0.9)},
        ],
        mandates=[{"technology": "dac", "min_units": random.integers(2), "max_units": None}],
        limits=[{"limit": "co2", "max_per_year": u(1e5, 8e5) * mw, "penalty": None}],
        limit_terms=[
            {"limit": "co2", "technology": name, "per_mwh": rate}
            for name, rate in [("coal", 0.9), ("gas", 0.4), ("dac", -0.5)]
        ],
    )
    return replace(case, lost_load_cost=1000 * money)


def rich_case(seed, days=None):
    """An irregular case with more loops, and with every feature beyond the paper's."""
    case = irregular_case(seed, days)
    random = np.random.default_rng([seed, 1])
    u, buses = random.uniform, list(case.buses.index)
    mw, money = case.storage["max_new_mw"].item() / 50, case.lost_load_cost / 1000

    def ends():
        return random.choice(buses, 2, replace=False).tolist()

    def sometimes(values, share=0.5):
        return np.where(u(size=np.shape(values)) < share, values, np.nan)

    tables = {}
    if len(buses) > 1:
        loops = [
            branch(
                f"loop{n}", *ends(), u(0.05, 0.3) / mw, u(20, 80) * mw, shift=u(-2, 2) * (n == 1)
            )
            for n in range(len(buses) // 2 + 1)
        ]
        loops[0]["rating_mw"] = None if seed % 4 == 0 else loops[0]["rating_mw"]
        loops[0]["reactance_pu"] *= -0.1 if seed % 5 == 0 else 1
        branches = pd.concat([case.branches, pd.DataFrame(loops).set_index("branch")])
        factors = sometimes(u(0.95, 1.5, len(branches)), 0.7)
        factors[branches.index == "twin"] = factors[len(case.branches) - 2]
        names = list(branches.index)
        outages = [{"outage": name, "branch": name} for name in names if u() < 0.9]
        outages += [{"outage": "tower", "branch": name} for name in random.choice(names, 2, False)]
        links = [
            link("old_link", *ends(), u(0, 20) * mw, 40 * mw, u(1e3, 3e4) * money),
            link(
                "new_link", *ends(), 0, 60 * mw, u(1e3, 3e4) * money, cost_per_mwh=u(0, 3) * money
            ),
        ]
        tables = {
            "branches": branches.assign(emergency_mw=branches["rating_mw"].astype(float) * factors),
            "outages": pd.DataFrame(outages),
            "links": pd.DataFrame(links).assign(
                efficiency=u(0.85, 1, 2), reversible=u(size=2) < 0.6
            ),
        }
    zones = random.choice(["north", "south"], len(buses))
    terms = [("land", "wind", zones[0], 1.0), ("land", "battery", "", u(0, 2))]
    terms += [("reserve", name, "", -u(0.3, 1)) for name in ("coal", "gas", "battery")]
    terms += [("reserve", "dac", "", 0.5)]
    floor_mw = 0.6 * case.generators["existing_mw"].sum() + u(0, 50) * mw
    return varied(
        case,
        **tables,
        tier_shortfall_cost=u(20, 400) * money if seed % 3 == 0 else None,
        buses=case.buses.assign(zone=zones),
        generators=case.generators.assign(ramp_per_hour=sometimes(u(0, 0.05, 3), 0.6)),
        large_loads=case.large_loads.assign(whole_units=u(size=2) < 0.5),
        tiers=case.tiers.assign(
            cost_per_mwh=u(-20, 40, 2) * money, daily_reliability=sometimes(u(0, 0.9, 2), 0.7)
        ),
        capacity_limits=pd.DataFrame({"max_mw": [u(30, 200) * mw, -floor_mw]}, ["land", "reserve"]),
        capacity_terms=pd.DataFrame(terms, columns=["limit", "technology", "zone", "per_mw"]),
    )
