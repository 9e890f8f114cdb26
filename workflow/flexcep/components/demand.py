"""Ordinary demand, and the two ways in which a bus can fail to balance it."""

import pyomo.core as pyo

from flexcep.case.assets import spill_buses
from flexcep.case.case import Case
from flexcep.components.ledger import Expression, Ledger


def add_demand(day: pyo.Block, case: Case, ledger: Ledger) -> None:
    """0 <= shed <= max(demand, 0), and 0 <= spill; both cost `lost_load_cost`."""
    day.shed = pyo.Var(day.sheddable.index_set(), bounds=(0, None))
    day.spill = pyo.Var(spill_buses(case), day.periods, bounds=(0, None))

    @day.Constraint(day.sheddable.index_set())
    def shed_max(day: pyo.Block, bus: str, t: int) -> Expression:
        return day.shed[bus, t] <= day.sheddable[bus, t]

    for bus, t in day.demand:
        ledger.inject(bus, t, -day.demand[bus, t])
    for (bus, t), shed in day.shed.items():
        ledger.inject(bus, t, shed, case.lost_load_cost * shed)
    for (bus, t), spill in day.spill.items():
        ledger.inject(bus, t, -spill, case.lost_load_cost * spill)
