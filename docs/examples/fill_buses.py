"""Share a grid's headroom between two buses. Run it from the root of a checkout."""

from dataclasses import replace

import pandas as pd

import flexcep

case = flexcep.read_case("tests/cases/plain")
grid = replace(
    case,
    demand=0.4 * case.demand,
    generators=case.generators.assign(max_new_mw=0.0),
    storage=case.storage.assign(max_new_mw=0.0),
    branches=case.branches[~case.branches["candidate"]],
    limits=case.limits[:0],
    limit_terms=case.limit_terms[:0],
    mandates=case.mandates[:0],
    large_loads=pd.DataFrame(
        {"bus": ["b1", "b2"], "technology": "new", "unit_mw": 1000.0, "max_units": 1},
        pd.Index(["new_b1", "new_b2"], name="load"),
    ).assign(whole_units=False, annual_cost_per_mw=-8760 * 100.0, cost_per_mwh=0.0),
    tiers=pd.DataFrame({"technology": ["new"], "up_to": [1.0], "reliability": [0.99]}),
)
alone = flexcep.headroom(grid, buses=["b1", "b2"], curtail=0.01)
together = flexcep.solve(grid, gap=1e-6)
print(alone.table[["bus", "mw"]], together.plan["mw"])
assert alone.table["mw"].max() - 0.01 <= together.plan["mw"].sum() < alone.table["mw"].sum()
