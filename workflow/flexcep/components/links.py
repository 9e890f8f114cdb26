"""Controllable lines, such as HVDC."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.custom import named_assets
from flexcep.components.component import Plants, margins
from flexcep.components.tags import Expression

NAMED = 3
NOISE = 1e-9
"""A smaller gain, as a share of the cost of lost load, is a solver's rounding."""


class Links(Plants):
    table, kind = "links", "link"

    def decisions(self, case: Case) -> pd.DataFrame:
        return super().decisions(case).assign(bus=case.links["from_bus"])

    def add_day(self, day: Any, case: Case) -> None:
        """0 <= sent, sent_back <= capacity. The far bus receives `efficiency` times as much."""
        links, capacity, burning = case.links, day.model().capacity, burning_links(case)
        reversible = links[links["reversible"]]
        day.sent, day.sent_back = day.variables(links.index), day.variables(reversible.index)
        day.is_open = day.series(burning, np.ones((len(case.days), len(burning), case.periods)))
        day.oppose(day.sent, day.sent_back)

        def most(link: str, t: int) -> Expression:
            return (day.is_open[link, t] if link in burning else 1) * capacity[link]

        @day.each_period(links.index)
        def sent_max(link: str, t: int) -> Expression:
            return day.sent[link, t] <= most(link, t)

        @day.each_period(reversible.index)
        def sent_back_max(link: str, t: int) -> Expression:
            return day.sent_back[link, t] <= most(link, t)

        for name, sent, own, near, far in (
            ("sent_mw", day.sent, links, "from_bus", "to_bus"),
            ("sent_back_mw", day.sent_back, reversible, "to_bus", "from_bus"),
        ):
            day.inject(sent, own[near], -1)
            day.inject(sent, own[far], own["efficiency"])
            day.pay(sent, own["cost_per_mwh"])
            day.report(name, sent, link=own.index)

    def caveat(self, case: Case, dispatch: xr.Dataset | None) -> str:
        links = case.links.loc[burning_links(case)]
        if dispatch is not None and len(links):
            prices = dispatch["price_per_mwh"].to_dataframe().unstack("bus")["price_per_mwh"]
            ends = prices[links["from_bus"]].to_numpy() + prices[links["to_bus"]].to_numpy()
            cost = (1 - links["efficiency"]) * ends.min(axis=0) + 2 * links["cost_per_mwh"]
            links = links[
                (cost < -NOISE * case.lost_load_cost) | links.index.isin(named_assets(case))
            ]
        if links.empty:
            return ""
        names = ", ".join(map(repr, links.index[:NAMED])) + ", ..." * (len(links) > NAMED)
        return (
            f" A lossy link ({names}) could burn energy by sending both ways at once. A written "
            "dispatch may not, but a lower bound lets it, and that can keep the gap open."
        )

    def most_earnings(self, case: Case, prices: np.ndarray) -> pd.DataFrame:
        """At one price, a link can earn only by burning energy, in both directions."""
        links = case.links
        return 2 * HOURS_PER_YEAR * margins(prices, links["efficiency"] - 1, links["cost_per_mwh"])


def burning_links(case: Case) -> pd.Index:
    """Those that could gain by sending both ways at once."""
    links = case.links
    gains = (links["efficiency"] < 1) | (links["cost_per_mwh"] < 0)
    return links.index[links["reversible"] & (gains | links.index.isin(named_assets(case)))]
