"""What a dispatch comes to over a year: its limits, its tiers and its cost."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.check.custom import CustomAudit
from flexcep.check.system import RELATIVE_TOLERANCE, Miss, System, column


@dataclass(frozen=True)
class Costs:
    """In $/year."""

    investment: float
    operating: float
    """With shedding and spill."""
    penalty: float
    gross: float
    """The sum of the sizes of all terms, some of which may be negative."""

    @property
    def total(self) -> float:
        return self.investment + self.operating + self.penalty


def limit_table(system: System) -> pd.DataFrame:
    case = system.case
    technologies = np.concatenate([case.generators["technology"], case.large_loads["technology"]])
    mwh = np.concatenate([system.yearly("generation_mw"), system.yearly("served_mw").sum(axis=-1)])
    per_mwh = np.zeros((len(case.limits), len(mwh)))
    for term in case.limit_terms.itertuples():
        per_mwh[case.limits.index.get_loc(term.limit)] += term.per_mwh * (
            technologies == term.technology
        )
    value = per_mwh @ mwh
    most = column(case.limits, "max_per_year")
    excess = (value - most).clip(min=0)
    one_mw_year = abs(per_mwh).max(axis=1, initial=0.0) * HOURS_PER_YEAR
    met = excess <= RELATIVE_TOLERANCE * np.maximum(abs(per_mwh) @ abs(mwh), one_mw_year)
    return pd.DataFrame(
        {"value": value, "max_per_year": most, "excess": excess, "met": met}, case.limits.index
    )


def tier_table(system: System) -> pd.DataFrame:
    """`required` and `served` are shares of what the tier would take if it never stopped."""
    loads = system.case.large_loads
    load, tier = np.nonzero(system.tier_mw > 0)
    full_mwh = system.tier_mw[load, tier] * HOURS_PER_YEAR
    served_mwh = system.yearly("served_mw")[load, tier]
    required = system.by_tier("reliability")[load, tier]
    shortfall_mwh = (required * full_mwh - served_mwh).clip(min=0)
    daily_mw = system.daily_shortfall_mw()[:, load, tier]
    worst_day_mw = system["served_mw"].mean(axis=1).min(axis=0)[load, tier]
    return pd.DataFrame(
        {
            "load": loads.index[load],
            "technology": loads["technology"].to_numpy()[load],
            "tier": tier,
            "required": required,
            "served": served_mwh / full_mwh,
            "shortfall_mwh": shortfall_mwh,
            "met": shortfall_mwh <= RELATIVE_TOLERANCE * full_mwh.clip(min=HOURS_PER_YEAR),
            "daily_required": system.by_tier("daily_reliability")[load, tier],
            "worst_day_served": worst_day_mw / system.tier_mw[load, tier],
            "daily_shortfall_mwh": system.case.periods * system.hours @ daily_mw,
            "daily_met": daily_mw.max(axis=0) <= system.tolerance,
        }
    )


def missed_targets(case: Case, limits: pd.DataFrame, tiers: pd.DataFrame) -> Iterator[Miss]:
    for limit in limits[~limits["met"]].itertuples():
        said = f"limit {limit.Index!r} is missed by {limit.excess:,.7g} a year"
        said += f": {limit.value:,.7g} against at most {limit.max_per_year:,.7g}"
        yield "hard" if np.isnan(case.limits.loc[limit.Index, "penalty"]) else "priced", said
    are_hard = case.tier_shortfall_cost is None
    for tier in tiers[~tiers["met"]].itertuples():
        said = f"tier {tier.tier} of large load {tier.load!r} is {tier.shortfall_mwh:,.7g} MWh"
        said += f" a year short: served {tier.served:.4%} against {tier.required:.4%} required"
        yield "hard" if are_hard else "priced", said
    for tier in tiers[~tiers["daily_met"]].itertuples():
        said = (
            f"tier {tier.tier} of large load {tier.load!r} misses its daily reliability: served "
            f"{tier.worst_day_served:.4%} on its worst day against {tier.daily_required:.4%} "
            "required"
        )
        yield "hard" if are_hard else "priced", said


def costs(system: System, limits: pd.DataFrame, tiers: pd.DataFrame, own: CustomAudit) -> Costs:
    case = system.case
    plants = (case.generators, case.storage, case.large_loads, case.links)
    investment = np.concatenate(
        [
            *(system.new(table) * column(table, "annual_cost_per_mw") for table in plants),
            column(case.branches, "annual_cost")[system.new(case.branches) > 0.5],
        ]
    )
    served_cost = column(case.large_loads, "cost_per_mwh")[:, None] + system.by_tier("cost_per_mwh")
    sent_mwh = system.yearly("sent_mw") + system.yearly("sent_back_mw")
    operating = np.concatenate(
        [
            system.yearly("generation_mw") * column(case.generators, "cost_per_mwh"),
            system.yearly("discharge_mw") * column(case.storage, "cost_per_mwh"),
            (system.yearly("served_mw") * served_cost).ravel(),
            sent_mwh * column(case.links, "cost_per_mwh"),
            (system.yearly("shed_mw") + system.yearly("spill_mw")) * case.lost_load_cost,
        ]
    )
    penalty = np.nan_to_num(column(case.limits, "penalty")) @ column(limits, "excess")
    short_mwh = tiers["shortfall_mwh"].sum() + tiers["daily_shortfall_mwh"].sum()
    penalty += (case.tier_shortfall_cost or 0.0) * short_mwh + own.penalty
    gross = abs(investment).sum() + abs(operating).sum() + penalty + own.gross_cost
    invested = investment.sum() + own.investment_cost
    operated = operating.sum() + own.operating_cost
    return Costs(float(invested), float(operated), float(penalty), float(gross))
