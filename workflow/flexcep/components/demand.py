"""Ordinary demand, and the two ways in which a bus can fail to balance it."""

from typing import Any

import pandas as pd

from flexcep.case.assets import spill_buses
from flexcep.case.case import Case
from flexcep.components.component import Component
from flexcep.components.tags import Expression, Role


class Demand(Component):
    def add_day(self, day: Any, case: Case) -> None:
        """0 <= shed <= max(demand, 0), and 0 <= spill. Both cost `lost_load_cost`."""
        buses, demand = case.buses.index.to_series(), case.demand.to_numpy().transpose(0, 2, 1)
        has_demand, may_shed = (demand != 0).any(axis=(0, 2)), (demand > 0).any(axis=(0, 2))
        shedding, spilling = buses[may_shed], buses[spill_buses(case)]
        day.demand = day.series(buses[has_demand], demand[:, has_demand])
        day.sheddable = day.series(shedding, demand[:, may_shed].clip(min=0))
        day.shed = day.variables(shedding, role=Role.LAST_RESORT)
        day.spill = day.variables(spilling, role=Role.LAST_RESORT)

        @day.each_period(shedding)
        def shed_max(bus: str, t: int) -> Expression:
            return day.shed[bus, t] <= day.sheddable[bus, t]

        day.inject(day.demand, buses[has_demand], -1)
        day.inject(day.shed, shedding)
        day.inject(day.spill, spilling, -1)
        day.pay(day.shed, pd.Series(case.lost_load_cost, shedding.index))
        day.pay(day.spill, pd.Series(case.lost_load_cost, spilling.index))
        day.report("shed_mw", day.shed, bus=shedding.index)
        day.report("spill_mw", day.spill, bus=spilling.index)
