"""Large loads, served tier by tier, and the mandates on their units."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.assets import load_tiers
from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.components.component import Component, Tables, decision_table, margins
from flexcep.components.tags import Expression, Requirement


class LargeLoads(Component):
    def decisions(self, case: Case) -> pd.DataFrame:
        loads = case.large_loads
        step = loads["unit_mw"].where(loads["whole_units"], 1.0)
        return decision_table(
            loads,
            "large_load",
            role="load",
            operation=loads["cost_per_mwh"].astype(str),
            step=step,
            integer=loads["whole_units"],
            most=loads["max_units"] * (loads["unit_mw"] / step),
            annual_cost=loads["annual_cost_per_mw"] * step,
        )

    def priced(self, case: Case) -> dict[str, Any]:
        """A tier's shortfall is unserved energy like any other."""
        is_hard = case.tier_shortfall_cost is None
        return {"tier_shortfall_cost": case.lost_load_cost} if is_hard else {}

    def add_rules(self, model: Any, case: Case) -> None:
        """min_units <= the units of a technology, over all its sites <= max_units"""
        loads = case.large_loads[case.large_loads["max_units"] > 0]
        steps_per_unit = loads["unit_mw"].mask(loads["whole_units"], 1.0)
        for technology, least, most in case.mandates[["min_units", "max_units"]].itertuples():
            sites = steps_per_unit[loads["technology"] == technology]
            if len(sites) or least > 0:
                units = sum(model.build[site] / steps for site, steps in sites.items())
                most = None if math.isnan(most) else most
                model.add_rule(f"the mandate for {technology!r}", least, units, most)

    def add_day(self, day: Any, case: Case) -> None:
        """0 <= served <= share * capacity, for each tier."""
        tiers, capacity = load_tiers(case), day.model().capacity
        share = tiers["share"].to_dict()
        day.served = day.variables(tiers.index)

        @day.each_period(tiers.index)
        def served_max(load: str, tier: int, t: int) -> Expression:
            return day.served[load, tier, t] <= share[load, tier] * capacity[load]

        for tier in tiers[tiers["share"] > 0].itertuples():
            self._require_reliability(day, case, tier)
        day.inject(day.served, tiers["bus"], -1)
        day.pay(day.served, tiers["cost_per_mwh"])
        loads, numbers = (tiers.index.get_level_values(level) for level in (0, 1))
        day.report("served_mw", day.served, load=loads, tier=numbers)

    def _require_reliability(self, day: Any, case: Case, tier: Any) -> None:
        """reliability * share * capacity <= the mean of served, over the year and on each day."""
        load, number = tier.Index
        served_mwh = day.total(day.served, {tier.Index: day.hours})
        full_mwh = HOURS_PER_YEAR * tier.share * day.model().capacity[load]
        for reliability, is_daily in ((tier.reliability, False), (tier.daily_reliability, True)):
            if reliability > 0:
                requirement = Requirement(
                    f"the {'daily ' * is_daily}reliability of tier {number} of large load {load!r}",
                    penalty=case.tier_shortfall_cost,
                    couples_days=reliability < 1 and not is_daily,
                    is_daily=is_daily,
                    sized_by=load,
                    family=f"tier {number} of {tier.technology}",
                )
                day.require(requirement, reliability * full_mwh - served_mwh)

    def axes(self, case: Case) -> dict[str, pd.Index]:
        tiers = max(case.tiers["technology"].value_counts(), default=0)
        return {"load": case.large_loads.index, "tier": pd.RangeIndex(tiers)}

    def restricted(self, case: Case, kept: Collection[str]) -> Tables:
        return {"large_loads": case.large_loads[case.large_loads.index.isin(kept)]}

    def operated(self, case: Case) -> Tables:
        return {"mandates": case.mandates[:0]}

    def capped(self, case: Case, most_mw: pd.Series) -> Tables:
        """No site has room for more than its technology's mandate allows, either."""
        loads = case.large_loads
        units = np.ceil(most_mw.reindex(loads.index) / loads["unit_mw"])
        units = units.clip(upper=loads["technology"].map(case.mandates["max_units"]).astype(float))
        return {"large_loads": loads.assign(max_units=np.fmin(loads["max_units"], units))}

    def most_earnings(self, case: Case, prices: np.ndarray) -> pd.DataFrame:
        cheapest = load_tiers(case)["cost_per_mwh"].groupby("load").min()
        return HOURS_PER_YEAR * margins(prices, -1, cheapest)
