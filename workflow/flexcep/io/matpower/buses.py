"""A network's buses, from MATPOWER's columns."""

import numpy as np
import pandas as pd

from flexcep.io.network import numbered, remark

ISOLATED = 4
"""The bus type that takes a bus out of service."""


def read_buses(bus: pd.DataFrame, names: list[str], notes: list[str]) -> pd.DataFrame:
    """From `BUS_TYPE, PD, GS, BUS_AREA, ZONE, BASE_KV` by bus."""
    dead = bus["BUS_TYPE"] == ISOLATED
    by_zone = bus["BUS_AREA"].nunique() == 1 and bus["ZONE"].nunique() > 1
    if by_zone:
        notes.append("All buses are in one area, so zones are taken from the column ZONE")
    notes += remark("Buses out of service (type 4), kept without demand", bus.index[dead])
    notes += remark("Shunt conductances, counted as demand", bus.index[(bus["GS"] != 0) & ~dead])
    columns = {
        "name": [name.replace("\t", " ") for name in names],
        "latitude": np.nan,
        "longitude": np.nan,
        "zone": numbered("", bus["ZONE" if by_zone else "BUS_AREA"]),
        "base_kv": bus["BASE_KV"].where(bus["BASE_KV"] > 0),
        "demand_mw": (bus["PD"] + bus["GS"]).mask(dead, 0.0),
    }
    return pd.DataFrame(columns, bus.index)
