"""The expectation constraints: limits on yearly output, and the reliability of tiers.

All have one form: the expectation over days of `use` is at most `allowance`. A day's `use` is
what a year of such days would use.
"""

import math
from dataclasses import dataclass

import pyomo.core as pyo

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.model.assets import load_tiers
from flexcep.model.ledger import Expression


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

    def __str__(self) -> str:
        if isinstance(self.subject, str):
            return f"limit {self.subject!r}"
        return f"the reliability of tier {self.subject[1]} of large load {self.subject[0]!r}"


def requirements(case: Case) -> list[Requirement]:
    """The case's limits, then its tiers that ask for any service."""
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
    tiers = [
        Requirement(tier.Index, 0.0, case.tier_shortfall_cost, couples_days=tier.reliability < 1)
        for tier in load_tiers(case).itertuples()
        if tier.reliability > 0 and tier.share > 0
    ]
    return limits + tiers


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

    def tier_use(load: str, tier: int) -> Expression:
        reliability, share = tiers.loc[(load, tier), ["reliability", "share"]]
        owed_mwh = HOURS_PER_YEAR * reliability * share * capacity[load]
        return owed_mwh - hours * sum(day.served[load, tier, t] for t in day.periods)

    subjects = [requirement.subject for requirement in requirements(case)]
    uses = [limit_use(s) if isinstance(s, str) else tier_use(*s) for s in subjects]
    day.use = pyo.Expression(range(len(uses)), initialize=dict(enumerate(uses)))
