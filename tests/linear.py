"""Seeded linear cases with every feature that PyPSA can be given."""

from dataclasses import replace

import numpy as np

from solving import branch, generator, store, tiny

SHAPE = 3, 4
"""Days and periods."""


def linear_case(seed, networks=1):
    """Separate networks under two limits. Each has loops, an island and a bare bus."""
    random = np.random.default_rng(seed)
    u = random.uniform
    buses, demand, availability, branches, generators, storage = [], {}, {}, [], [], []
    for n in range(networks):
        a, b, c, d, island, bare = (f"{letter}{n}" for letter in "abcdef")
        buses += [a, b, c, d, island, bare]
        demand |= {bus: u(-20, 110, SHAPE) for bus in (b, c, d)} | {island: u(-30, 40, SHAPE)}
        availability[f"wind{n}"] = u(0.1, 1, SHAPE)
        branches += [
            branch(f"ab{n}", a, b, u(0.1, 0.2), u(30, 50)),
            branch(f"ba{n}", b, a, u(0.2, 0.3), u(20, 30), shift=u(0.5, 1)),
            branch(f"bc{n}", b, c, -u(0.01, 0.03)),
            branch(f"ca{n}", c, a, u(0.1, 0.2), u(30, 60)),
            branch(f"cd{n}", c, d, u(0.1, 0.2), u(20, 40)),
            branch(f"da{n}", d, a, u(0.3, 0.4), shift=-u(1, 2)),
        ]
        wind = {"technology": "wind", "profile": f"wind{n}", "min_output": 0.4}
        generators += [
            generator(f"coal{n}", a, u(20, 30), u(90, 140), technology="coal", min_output=0.3),
            # Its name and technology are those that the translation would give to shedding.
            generator(f"{b} shed", b, u(60, 90), 15, 40, u(5e4, 9e4), technology="shed"),
            generator(f"wind{n}", c, -u(0, 5), 10, 150, u(1e5, 2e5), **wind),
            generator(f"diesel{n}", island, 200, existing=12, new=5, unit_mw=10, min_output=0.5),
        ]
        losses = {"charge_efficiency": u(0.8, 0.95), "discharge_efficiency": u(0.7, 0.9)}
        storage += [
            store(f"new{n}", d, u(1e4, 3e4), existing_mw=5, hours=5, cost_per_mwh=2, **losses),
            store(f"old{n}", island, 0, new=0, existing_mw=4, technology="wind", **losses),
        ]
    case = tiny(
        buses,
        demand,
        availability,
        probability=tuple(0.9995 * random.dirichlet(np.full(SHAPE[0], 3))),
        branches=branches,
        generators=generators,
        storage=storage,
        limits=[
            {"limit": "co2", "max_per_year": networks * u(4e5, 5e5), "penalty": None},
            {"limit": "floor", "max_per_year": networks * -u(1e5, 2e5), "penalty": None},
        ],
        limit_terms=[
            {"limit": "co2", "technology": "coal", "per_mwh": 0.9},
            {"limit": "co2", "technology": "shed", "per_mwh": 0.4},
            {"limit": "floor", "technology": "wind", "per_mwh": -1.0},
        ],
    )
    return replace(case, period_hours=2.5, base_mva=80.0)
