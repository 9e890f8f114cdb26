"""The generators of a MATPOWER case."""

import numpy as np
import pandas as pd

from flexcep.io.matpower.costs import mean_costs
from flexcep.io.network import PLACEHOLDER_MW, remark

_UNLIMITED_FACTOR = 10.0
"""An unlimited source gets this multiple of the demand: 1e9 MW would spoil big-M and the report."""


def motor_mw(gen: pd.DataFrame) -> pd.Series:
    """What each unit draws that cannot produce: its PG, or else the least that PMAX allows."""
    drawn_mw = -gen["PG"].where(gen["PG"] < 0, gen["PMAX"])
    return drawn_mw.where(gen["in_service"] & (gen["PMAX"] <= 0), 0.0).abs()


def read_generators(
    gen: pd.DataFrame,
    gencost: object,
    demand_mw: float,
    notes: list[str],
    least: str = "PMIN",
    placeholder: str = f"PMAX is infinite or a placeholder of {PLACEHOLDER_MW:,.0f} MW or more",
) -> pd.DataFrame:
    """A network's generators, from MATPOWER's columns and `bus`, `fuel` and `in_service`.

    A motor is demand, so it is not in service as a generator. `least` and `placeholder` put the
    notes in the words of the file's format.
    """
    motor, unlimited = motor_mw(gen) > 0, gen["PMAX"] >= PLACEHOLDER_MW
    used = gen["in_service"] & ~motor
    demand_mw = max(demand_mw, 1.0)
    ample_mw = float(np.ceil(_UNLIMITED_FACTOR * demand_mw))
    capacity_mw = gen["PMAX"].clip(lower=0).mask(unlimited, ample_mw)
    min_mw = gen["PMIN"].clip(0, capacity_mw)
    for what, concerned in {
        "Generators out of service": ~gen["in_service"],
        "Generators that only consume, counted as demand": motor,
        "Generators with no capacity": used & (capacity_mw == 0),
        f"Generators whose {placeholder}, "
        f"read as unlimited sources and given at least {ample_mw:,.0f} MW": unlimited,
        f"Generators that may consume ({least} below 0), taken as producing only": (
            used & (gen["PMIN"] < 0)
        ),
        f"Generators with a minimum output ({least}), which a study drops unless "
        "network.file_min_output is true": used & (min_mw > 0),
    }.items():
        notes += remark(what, gen.index[concerned])
    columns = {
        "bus": gen["bus"],
        "capacity_mw": capacity_mw,
        "min_mw": min_mw,
        "fuel": gen["fuel"],
        "in_service": used,
        "cost_per_mwh": mean_costs(gencost, capacity_mw.mask(unlimited, demand_mw)),
        "unlimited": unlimited,
    }
    return pd.DataFrame(columns)
