"""`cuts` against `ef` on seeded cases of odd shapes and scales."""

from dataclasses import replace

import numpy as np
import pytest

from flexcep.solve.outcome import Infeasible
from solving import branch, generator, load, solved, store, tiny

GAP = 1e-4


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


def outcome(case, method):
    try:
        run = solved(case, method, GAP)
    except Infeasible:
        return None
    assert run.gap <= GAP
    return run


@pytest.mark.parametrize(
    ("seed", "days"), [*((seed, None) for seed in range(18)), *((seed, 18) for seed in (1, 2, 3))]
)
def test_each_methods_bound_holds_for_the_others_plan(seed, days):
    """With 18 days, `cuts` begins on groups of them."""
    case = irregular_case(seed, days)
    cuts, ef = outcome(case, "cuts"), outcome(case, "ef")
    assert (cuts is None) == (ef is None)
    if cuts:
        rounding = 2e-6 * abs(ef.upper)
        assert max(cuts.lower, ef.lower) <= min(cuts.upper, ef.upper) + rounding
