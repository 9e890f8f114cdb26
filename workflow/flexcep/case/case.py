"""The case in memory."""

from dataclasses import dataclass, field

import pandas as pd
import xarray as xr

from flexcep.case import schema

HOURS_PER_YEAR = 8760.0


@dataclass(frozen=True, eq=False)
class Case:
    """Everything that a solve needs, checked and complete.

    Every table is present with all its columns, though it may have no rows. Each is indexed by
    its first column, as text, except `tiers`, `outages` and the tables of terms, whose rows are
    numbered. A blank number is NaN and a blank text is "". Derive a variant with
    `dataclasses.replace`.
    """

    base_mva: float
    period_hours: float
    lost_load_cost: float
    tier_shortfall_cost: float | None
    buses: pd.DataFrame
    branches: pd.DataFrame
    generators: pd.DataFrame
    storage: pd.DataFrame
    large_loads: pd.DataFrame
    tiers: pd.DataFrame
    mandates: pd.DataFrame
    limits: pd.DataFrame
    limit_terms: pd.DataFrame
    days: pd.DataFrame
    demand: xr.DataArray
    """MW by (day, period, bus), for every bus, in the order of `days` and `buses`."""
    availability: xr.DataArray
    """Fraction of capacity by (day, period, profile)."""
    outages: pd.DataFrame = field(default_factory=schema.OUTAGES.empty)
    links: pd.DataFrame = field(default_factory=schema.LINKS.empty)
    capacity_limits: pd.DataFrame = field(default_factory=schema.CAPACITY_LIMITS.empty)
    capacity_terms: pd.DataFrame = field(default_factory=schema.CAPACITY_TERMS.empty)
    currency: str = schema.CURRENCY
    """The ISO 4217 code of the money that every cost is in."""

    @property
    def periods(self) -> int:
        """The number of periods in a day."""
        return self.demand.sizes["period"]
