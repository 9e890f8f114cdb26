"""A dispatch over several years of data, with each calendar year taken by itself."""

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.case import Case, on_days
from flexcep.check import audit
from flexcep.report.numbers.accounts import tier_bands
from flexcep.results.plan import sizes

LEAST_DAYS_TO_RANK = 330
"""A year with fewer days lacks a season, so that scaling it up may make it look bad or good."""


@dataclass(frozen=True, eq=False)
class CalendarYears:
    """Every quantity is scaled to a year of 8,760 hours."""

    totals: pd.DataFrame
    """By year: its `days` in the series, whether it is `partial`, `cost` without penalties,
    `operating_cost`, `shed_mwh`, `tier_shortfall_mwh` and their sum `unserved_mwh`."""
    limits: pd.DataFrame
    """`year, limit, value, max_per_year, excess, met`."""
    tiers: pd.DataFrame
    """`year, load, technology, tier, required, served, shortfall_mwh, met`, the tier's band
    `above, up_to`, and the load's `mw`."""

    @property
    def worst(self) -> int:
        """The year with most load shed, then excess over limits, tier shortfall and cost."""
        totals, limits = self.totals, self.limits
        excess = limits.assign(excess=limits["excess"].mask(limits["met"], 0.0))
        by_limit = [rows.set_index("year")["excess"] for _, rows in excess.groupby("limit")]
        keys = [totals["shed_mwh"], *by_limit, totals["tier_shortfall_mwh"], totals["cost"]]
        table = pd.concat(keys, axis=1, ignore_index=True).round(1)
        if (ranked := totals["days"] >= LEAST_DAYS_TO_RANK).any():
            table = table[ranked]
        return int(table.sort_values(list(table.columns), ascending=False).index[0])

    def limits_in(self, year: int) -> pd.DataFrame:
        """That year's rows of `limits`, by limit."""
        return self.limits[self.limits["year"] == year].set_index("limit")

    def service(self) -> pd.DataFrame:
        """By (technology, tier, year), over all sites: its band, `required`, `served` and `met`."""
        sites = self.tiers.assign(served=self.tiers["served"] * self.tiers["mw"])
        tiers = sites.groupby(["technology", "tier", "year"]).agg(
            above=("above", "first"),
            up_to=("up_to", "first"),
            required=("required", "first"),
            served=("served", "sum"),
            mw=("mw", "sum"),
            met=("met", "all"),
        )
        return tiers.assign(served=tiers["served"] / tiers.pop("mw"))


def years_of(case: Case) -> pd.Index:
    """The calendar year of each day of a case whose days are named by their dates."""
    return pd.to_datetime(case.days.index, format="%Y-%m-%d", errors="coerce").year


def spans_years(case: Case) -> bool:
    return years_of(case).nunique() > 1


def split_years(case: Case, plan: pd.DataFrame, dispatch: xr.Dataset) -> CalendarYears:
    """Sum up each year's part of the dispatch as the check of a result sums up the whole."""
    years, built = years_of(case), sizes(plan)
    totals, limits, tiers = {}, [], []
    for year in map(int, years.unique().sort_values()):
        part = on_days(case, np.flatnonzero(years == year))
        found = audit(part, built, dispatch.sel(day=list(part.days.index)), given_plan=True)
        totals[year] = {
            "days": len(part.days),
            "partial": len(part.days) < 365 + calendar.isleap(year),
            "cost": found.costs.investment + found.costs.operating,
            "operating_cost": found.costs.operating,
            "shed_mwh": found.shed_mwh,
            "tier_shortfall_mwh": found.unserved_mwh - found.shed_mwh,
            "unserved_mwh": found.unserved_mwh,
        }
        limits.append(found.limits.reset_index(names="limit").assign(year=year))
        tiers.append(
            found.tiers.assign(year=year, mw=built.reindex(found.tiers["load"]).to_numpy())
        )
    return CalendarYears(
        pd.DataFrame.from_dict(totals, orient="index").rename_axis("year"),
        pd.concat(limits, ignore_index=True),
        pd.concat(tiers).astype({"technology": str}).merge(tier_bands(case)),
    )
