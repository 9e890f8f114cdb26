import pandas as pd

import flexcep

case = flexcep.Case(
    buses=["town", "hills"],
    branches=pd.DataFrame(
        {"from_bus": "hills", "to_bus": "town", "reactance_pu": 0.1, "rating_mw": 60}, ["line"]
    ),
    generators=pd.DataFrame(
        {
            "bus": ["hills", "town", "town"],
            "technology": ["wind", "gas", "oil"],
            "existing_mw": [60, 100, 100],
            "cost_per_mwh": [0, 40, 150],
        },
        ["wind", "gas", "oil"],
    ),
    demand=pd.DataFrame(
        {"town": [100, 160, 60, 80]}, pd.MultiIndex.from_product([["winter", "summer"], [0, 1]])
    ),
    period_hours=12,
)
