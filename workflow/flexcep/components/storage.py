"""Storage, cyclic within a day."""

import pyomo.core as pyo

from flexcep.case.case import Case
from flexcep.components.ledger import Expression, Ledger


def add_storage(day: pyo.Block, case: Case, ledger: Ledger) -> None:
    """Add each store's limits and its level, with t - 1 wrapping round the day.

    charge + discharge <= capacity
    level <= hours * capacity
    level[t] = level[t - 1] + period_hours * (charge_efficiency * charge - discharge)

    Each of the two is bounded alone as well. The row on their sum then binds only where wasting
    energy pays, so a solver need not hold it until it does.
    """
    capacity = day.model().capacity
    stores = {store.Index: store for store in case.storage.itertuples()}
    day.charge = pyo.Var(list(stores), day.periods, bounds=(0, None))
    day.discharge = pyo.Var(list(stores), day.periods, bounds=(0, None))
    day.level = pyo.Var(list(stores), day.periods, bounds=(0, None))

    @day.Constraint(list(stores), day.periods)
    def charge_max(day: pyo.Block, store: str, t: int) -> Expression:
        return day.charge[store, t] <= capacity[store]

    @day.Constraint(list(stores), day.periods)
    def discharge_max(day: pyo.Block, store: str, t: int) -> Expression:
        return day.discharge[store, t] <= capacity[store]

    @day.Constraint(list(stores), day.periods)
    def power_max(day: pyo.Block, store: str, t: int) -> Expression:
        return day.charge[store, t] + day.discharge[store, t] <= capacity[store]

    @day.Constraint(list(stores), day.periods)
    def level_max(day: pyo.Block, store: str, t: int) -> Expression:
        return day.level[store, t] <= stores[store].hours * capacity[store]

    periods = len(day.periods)

    @day.Constraint(list(stores), day.periods)
    def level_change(day: pyo.Block, store: str, t: int) -> Expression:
        gain = stores[store].charge_efficiency * day.charge[store, t] - day.discharge[store, t]
        return day.level[store, t] == day.level[store, (t - 1) % periods] + case.period_hours * gain

    for name, store in stores.items():
        for t in day.periods:
            discharge = day.discharge[name, t]
            delivered = store.discharge_efficiency * discharge - day.charge[name, t]
            ledger.inject(store.bus, t, delivered, store.cost_per_mwh * discharge)
