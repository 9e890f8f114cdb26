"""Limits on what is made or used in a year, such as a ceiling on CO2."""

import math
from typing import Any

import pandas as pd

from flexcep.case.assets import load_tiers
from flexcep.case.case import Case
from flexcep.components.component import Component
from flexcep.components.tags import Requirement

LIMIT_PRICE = 0.05
"""The default price of a limit: this share of the cost of lost load, for a MWh of its largest term.

That is enough to switch fuels. Much more would shed load, since behind a congested branch one MWh
shed can free several clean ones.
"""


class Limits(Component):
    def add_day(self, day: Any, case: Case) -> None:
        """The expected sum(per_mwh * output) + sum(per_mwh * served) in a year <= max_per_year"""
        counted = (day.output, case.generators), (day.served, load_tiers(case))
        largest = largest_terms(case)
        for name, most, penalty in case.limits[["max_per_year", "penalty"]].itertuples():
            terms = case.limit_terms[case.limit_terms["limit"] == name]
            per_mw = day.hours * terms.groupby("technology")["per_mwh"].sum()
            use = sum(
                day.total(variables, table["technology"].map(per_mw).dropna())
                for variables, table in counted
            )
            penalty = None if math.isnan(penalty) else penalty
            day.require(
                Requirement(f"limit {name!r}", most, penalty, largest[name], limit=name), use
            )

    def priced(self, case: Case) -> dict[str, Any]:
        penalty = case.limits["penalty"]
        default = LIMIT_PRICE * case.lost_load_cost / largest_terms(case)
        return {"limits": case.limits.assign(penalty=penalty.where(penalty.notna(), default))}

    def axes(self, case: Case) -> dict[str, pd.Index]:
        return {"limit": case.limits.index}


def largest_terms(case: Case) -> pd.Series:
    """By limit, the most that one MWh adds to it or takes off. It is 1 if none does."""
    largest = case.limit_terms["per_mwh"].abs().groupby(case.limit_terms["limit"]).max()
    return largest[largest > 0].reindex(case.limits.index, fill_value=1.0).astype(float)
