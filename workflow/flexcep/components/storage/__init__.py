"""Storage, cyclic within a day. `arbitrage.py` is its shortcut."""

from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.components.component import Plants, margins
from flexcep.components.storage.arbitrage import Arbitrage
from flexcep.components.tags import Expression, Role


class Storage(Plants):
    table, kind = "storage", "storage"

    def add_day(self, day: Any, case: Case) -> None:
        """charge + discharge <= capacity
        level <= hours * capacity
        level[t] = level[t - 1] + period_hours * (charge_efficiency * charge - discharge)

        Charge and discharge are each bounded alone as well, so the row on their sum binds only
        where wasting energy pays.
        """
        stores, capacity = case.storage, day.model().capacity
        hours, efficiency = stores["hours"].to_dict(), stores["charge_efficiency"].to_dict()
        day.charge = charge = day.variables(stores.index)
        day.discharge = discharge = day.variables(stores.index)
        day.level = level = day.variables(stores.index)

        @day.each_period(stores.index)
        def charge_max(store: str, t: int) -> Expression:
            return charge[store, t] <= capacity[store]

        @day.each_period(stores.index)
        def discharge_max(store: str, t: int) -> Expression:
            return discharge[store, t] <= capacity[store]

        @day.each_period(stores.index, role=Role.LAZY)
        def power_max(store: str, t: int) -> Expression:
            return charge[store, t] + discharge[store, t] <= capacity[store]

        @day.each_period(stores.index)
        def level_max(store: str, t: int) -> Expression:
            return level[store, t] <= hours[store] * capacity[store]

        @day.each_period(stores.index)
        def level_change(store: str, t: int) -> Expression:
            gain = efficiency[store] * charge[store, t] - discharge[store, t]
            return level[store, t] == level[store, day.before(t)] + case.period_hours * gain

        day.inject(discharge, stores["bus"], stores["discharge_efficiency"])
        day.inject(charge, stores["bus"], -1)
        day.pay(discharge, stores["cost_per_mwh"])
        day.value_whole(charge, discharge, level, shortcut=Arbitrage(case))
        day.report("charge_mw", charge, storage=stores.index)
        day.report("discharge_mw", discharge, storage=stores.index)
        day.report("level_mwh", level, storage=stores.index)

    def most_earnings(self, case: Case, prices: np.ndarray) -> pd.DataFrame:
        """At one price, a store can earn only by burning energy."""
        stores = case.storage
        delivered = stores["discharge_efficiency"] - 1 / stores["charge_efficiency"]
        return HOURS_PER_YEAR * margins(prices, delivered, stores["cost_per_mwh"])
