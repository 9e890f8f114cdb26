"""A case with every feature, and a plan, dispatch and costs worked out by hand.

A period of the day `peak` stands for 1,095 hours of the year, and one of `usual` for 3,285.
"""

import io

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.case import Case
from flexcep.methods.outcome import Solution

INVESTMENT = 50 * 5e5 + 40 * 1e5 + 10 * 5e4 + 20 * 2e5 + 1e6
NUCLEAR_MWH, GAS_MWH, DISCHARGE_MWH, DAC_MWH, SHED_MWH = 1_303_050, 162_060, 35_040, 131_400, 6_570
OPERATING = 10 * NUCLEAR_MWH + 50 * GAS_MWH + DISCHARGE_MWH - 4 * DAC_MWH + 1000 * SHED_MWH
COST = INVESTMENT + OPERATING
CO2 = 0.5 * GAS_MWH - 0.5 * DAC_MWH

TABLES = {
    "buses": "bus\na\nb\nc",
    "branches": """branch,from_bus,to_bus,reactance_pu,rating_mw,shift_deg,candidate,annual_cost
        ab,a,b,0.1,150,0,False,0
        bc,b,c,-0.05,,2,False,0
        ab2,a,b,0.1,200,0,True,1e6
        ac,a,c,0.2,50,0,True,2e6""",
    "generators": "generator,bus,technology,existing_mw,max_new_mw,unit_mw,"
    """annual_cost_per_mw,cost_per_mwh,min_output,profile
        nuclear,a,nuclear,100,100,50,5e5,10,0.5,
        gas,a,gas,100,0,,0,50,0,
        solar,b,solar,0,80,,1e5,0,0,sun""",
    "storage": "storage,bus,technology,existing_mw,max_new_mw,hours,"
    """charge_efficiency,discharge_efficiency,annual_cost_per_mw,cost_per_mwh
        battery,b,battery,0,30,12,0.8,0.5,5e4,1""",
    "large_loads": """load,bus,technology,unit_mw,max_units,annual_cost_per_mw,cost_per_mwh
        dac,c,dac,10,3,2e5,-4""",
    "tiers": "technology,up_to,reliability\ndac,0.5,1\ndac,1,0.5",
    "mandates": "technology,min_units,max_units\ndac,1,2",
    "limits": f"limit,max_per_year,penalty\nco2,{CO2},",
    "limit_terms": "limit,technology,per_mwh\nco2,gas,0.5\nco2,dac,-0.5",
    "days": "day,probability\npeak,0.25\nusual,0.75",
}


def _series(axis, **values):
    """Each value lists the two periods of `peak`, then those of `usual`."""
    array = np.array(list(values.values()), dtype=float).T.reshape(2, 2, -1)
    return xr.DataArray(array, {"day": ["peak", "usual"], "period": [0, 1], axis: list(values)})


def case():
    tables = {}
    for name, text in TABLES.items():
        index = None if name in ("tiers", "limit_terms") else 0
        tables[name] = pd.read_csv(io.StringIO(text), skipinitialspace=True, index_col=index)
    tables["generators"] = tables["generators"].fillna({"profile": ""})
    return Case(
        base_mva=100,
        period_hours=12,
        lost_load_cost=1000,
        demand=_series("bus", a=[0] * 4, b=[250, 150, 150, 150], c=[0] * 4),
        availability=_series("profile", sun=[0, 1, 0, 0.5]),
        **tables,
    )


def solution():
    zero = np.zeros(4)
    each_ab, bc = np.array([250, 140, 156, 160]) / 2, np.array([10, 20, 10, 20])
    tiers = [_series("load", dac=[10] * 4), _series("load", dac=[0, 10, 0, 10])]
    dispatch = {
        "generation_mw": _series(
            "generator", nuclear=[150, 140, 150, 150], gas=[100, 0, 6, 10], solar=[0, 40, 0, 20]
        ),
        "charge_mw": _series("storage", battery=[0, 10, 0, 10]),
        "discharge_mw": _series("storage", battery=[8, 0, 8, 0]),
        "level_mwh": _series("storage", battery=[0, 96, 0, 96]),
        "served_mw": xr.concat(tiers, "tier").assign_coords(tier=[0, 1]).transpose(..., "tier"),
        "shed_mw": _series("bus", a=zero, b=[6, 0, 0, 0], c=zero),
        "spill_mw": _series("bus", a=zero, b=zero, c=zero),
        "angle_rad": _series("bus", a=each_ab / 1000, b=zero, c=bc / 2000 - np.radians(2)),
        "price_per_mwh": _series("bus", a=zero + 50, b=zero + 50, c=zero + 50),
        "flow_mw": _series("branch", ab=each_ab, bc=bc, ab2=each_ab, ac=zero),
        "limit_price": xr.DataArray([75.0], {"limit": ["co2"]}),
    }
    plan = pd.Series({"nuclear": 50.0, "solar": 40.0, "battery": 10.0, "dac": 20.0, "ab2": 1.0})
    return Solution(plan, xr.Dataset(dispatch), COST)
