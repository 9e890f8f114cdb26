"""A dispatch day by day, and its days from worst to best."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from flexcep.case.case import Case
from flexcep.methods.outcome import Plan

LIMIT = "limit_"
"""What a limit's name is prefixed with in a column's."""


def day_totals(case: Case, plan: Plan, dispatch: xr.Dataset) -> pd.DataFrame:
    """By date: operating cost in $, unserved MWh, and what the day adds to each limit.

    `firm_shortfall_mwh` is what large loads lack in the tiers that must always be served.
    """

    def mwh(name: str, dim: str) -> pd.DataFrame:
        summed = dispatch[name].sum(
            [other for other in dispatch[name].dims if other not in ("day", dim)]
        )
        return case.period_hours * summed.transpose("day", dim).to_pandas()

    def weighed(energy: pd.DataFrame, weights: pd.Series) -> pd.Series:
        return energy @ weights.reindex(energy.columns).fillna(0).astype(float)

    generated, served = mwh("generation_mw", "generator"), mwh("served_mw", "load")
    shed, spilt = (mwh(name, "bus").sum(axis="columns") for name in ("shed_mw", "spill_mw"))
    totals = {
        "operating_cost": weighed(generated, case.generators["cost_per_mwh"])
        + weighed(mwh("discharge_mw", "storage"), case.storage["cost_per_mwh"])
        + weighed(served, case.large_loads["cost_per_mwh"])
        + _cost_of_tiers_and_links(case, dispatch)
        + case.lost_load_cost * (shed + spilt),
        "shed_mwh": shed,
        "firm_shortfall_mwh": _firm_shortfall(case, plan, dispatch),
    }
    for name in case.limits.index:
        terms = case.limit_terms[case.limit_terms["limit"] == name]
        weights = terms.groupby("technology")["per_mwh"].sum()
        totals[LIMIT + name] = weighed(
            generated, case.generators["technology"].map(weights)
        ) + weighed(served, case.large_loads["technology"].map(weights))
    return pd.DataFrame(totals).rename_axis("date")


def worst_first(days: pd.DataFrame, missed_limits: Sequence[str]) -> pd.DataFrame:
    """The days by unserved energy, then by their use of the limits missed, then by cost."""
    unserved = (days["shed_mwh"] + days["firm_shortfall_mwh"]).round(3)
    keys = ["unserved", *(LIMIT + name for name in missed_limits), "operating_cost"]
    ranked = days.assign(unserved=unserved).sort_values(keys, ascending=False)
    return ranked.drop(columns="unserved")


def _cost_of_tiers_and_links(case: Case, dispatch: xr.Dataset) -> pd.Series:
    per_hour = xr.zeros_like(dispatch["shed_mw"].sum("bus"))
    for technology, tiers in case.tiers.groupby("technology"):
        sites = case.large_loads.index[case.large_loads["technology"] == technology]
        served_mw = dispatch["served_mw"].sel(load=sites.tolist()).isel(tier=slice(len(tiers)))
        per_hour += served_mw.sum("load") @ xr.DataArray(
            tiers["cost_per_mwh"].to_numpy(), dims="tier"
        )
    for link, cost in case.links["cost_per_mwh"].items():
        per_hour += cost * (dispatch["sent_mw"] + dispatch["sent_back_mw"]).sel(
            link=link, drop=True
        )
    return case.period_hours * per_hour.sum("period").to_pandas()


def _firm_shortfall(case: Case, plan: Plan, dispatch: xr.Dataset) -> pd.Series:
    shortfall = pd.Series(0.0, dispatch["day"].to_numpy())
    for load in case.large_loads.index.intersection(plan.index):
        tiers = case.tiers[case.tiers["technology"] == case.large_loads.at[load, "technology"]]
        width = tiers["up_to"].diff().fillna(tiers["up_to"]).to_numpy()
        firm = (tiers["reliability"].to_numpy() == 1).nonzero()[0]
        served_mw = dispatch["served_mw"].sel(load=load).isel(tier=firm).sum("tier")
        lacking_mw = (plan[load] * width[firm].sum() - served_mw).clip(min=0)
        shortfall += case.period_hours * lacking_mw.sum("period").to_numpy()
    return shortfall
