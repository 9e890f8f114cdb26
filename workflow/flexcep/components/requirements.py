"""The expectation constraints: limits on yearly output, and the reliability of tiers.

All have one form: the expectation over days of `use` is at most `allowance`. A day's `use` is
what a year of such days would use. A daily reliability differs in one way: a day's use counts only
as far as it is positive.
"""

import math
from dataclasses import dataclass

import pyomo.core as pyo

from flexcep.case.assets import load_tiers
from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.components.ledger import Expression


@dataclass(frozen=True)
class Requirement:
    subject: str | tuple[str, int]
    """A limit, or a (load, tier)."""
    allowance: float
    penalty: float | None
    """$ for each unit of excess. None: hard."""
    per_mwh: float = 1.0
    """The most that one MWh changes the use. It makes the prices of requirements comparable."""
    couples_days: bool = True
    """A tier of reliability 1 does not: no day can make up for another."""
    is_daily: bool = False

    def __str__(self) -> str:
        if isinstance(self.subject, str):
            return f"limit {self.subject!r}"
        what = "daily reliability" if self.is_daily else "reliability"
        return f"the {what} of tier {self.subject[1]} of large load {self.subject[0]!r}"


def requirements(case: Case) -> list[Requirement]:
    """The case's limits, then its tiers that ask for service over the year, and on each day."""
    largest = case.limit_terms["per_mwh"].abs().groupby(case.limit_terms["limit"]).max()
    limits = [
        Requirement(
            limit.Index,
            limit.max_per_year,
            None if math.isnan(limit.penalty) else limit.penalty,
            per_mwh=largest.get(limit.Index) or 1.0,
        )
        for limit in case.limits.itertuples()
    ]
    tiers, price = list(load_tiers(case).query("share > 0").itertuples()), case.tier_shortfall_cost
    yearly = [
        Requirement(tier.Index, 0.0, price, couples_days=tier.reliability < 1)
        for tier in tiers
        if tier.reliability > 0
    ]
    daily = [
        Requirement(tier.Index, 0.0, price, couples_days=False, is_daily=True)
        for tier in tiers
        if tier.daily_reliability > 0
    ]
    return limits + yearly + daily


def add_use(day: pyo.Block, case: Case) -> None:
    """Add `use`, numbered as `requirements` is.

    limit:  8760 * mean over periods of sum(per_mwh * output) + sum(per_mwh * served)
    tier:   8760 * mean over periods of (reliability * share * capacity - served)
    """
    capacity = day.model().capacity
    tiers = load_tiers(case)
    hours = HOURS_PER_YEAR / case.periods

    def limit_use(limit: str) -> Expression:
        terms = case.limit_terms[case.limit_terms["limit"] == limit]
        per_mwh = terms.groupby("technology")["per_mwh"].sum()
        made = case.generators["technology"].map(per_mwh).dropna()
        taken = tiers["technology"].map(per_mwh).dropna()
        return hours * (
            sum(rate * day.output[name, t] for name, rate in made.items() for t in day.periods)
            + sum(rate * day.served[*tier, t] for tier, rate in taken.items() for t in day.periods)
        )

    def tier_use(load: str, tier: int, is_daily: bool) -> Expression:
        column = "daily_reliability" if is_daily else "reliability"
        reliability, share = tiers.loc[(load, tier), [column, "share"]]
        owed_mwh = HOURS_PER_YEAR * reliability * share * capacity[load]
        return owed_mwh - hours * sum(day.served[load, tier, t] for t in day.periods)

    uses = [
        limit_use(r.subject) if isinstance(r.subject, str) else tier_use(*r.subject, r.is_daily)
        for r in requirements(case)
    ]
    day.use = pyo.Expression(range(len(uses)), initialize=dict(enumerate(uses)))
