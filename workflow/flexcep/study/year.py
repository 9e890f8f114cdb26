"""The full-year check: does a plan keep, on every day, what the representative days promised?

The ordinary `evaluate` operates the plan on the whole-year case. This sums that up, as year.json.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel, ValidationError

from flexcep.case.case import HOURS_PER_YEAR, Case, on_days
from flexcep.check import audit
from flexcep.errors import InputError
from flexcep.files import atomic_path
from flexcep.results.plan import sizes
from flexcep.results.store import Result

WORST_DAYS = 10


class Totals(BaseModel):
    """What a plan comes to in a year."""

    cost: float
    """Investment and operation in $, shedding included, without penalties."""
    penalty_cost: float
    unserved_mwh: float
    limits: dict[str, float]

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> Self:
        """Those of a result that has a plan."""
        return cls(
            cost=summary["investment_cost"] + summary["operating_cost"],
            penalty_cost=summary["penalty_cost"],
            unserved_mwh=summary["unserved_mwh"],
            limits={name: limit["value"] for name, limit in summary["limits"].items()},
        )


class Day(BaseModel):
    """What a plan comes to on one day."""

    date: str
    operating_cost: float
    shed_mwh: float
    firm_shortfall_mwh: float
    """What large loads lack in the tiers that must always be served."""
    limits: dict[str, float]


class Round(BaseModel):
    """One plan, on its representative days and on all days."""

    plan: str = ".."
    """The folder of the plan's result, relative to the check's own."""
    added_days: tuple[str, ...] = ()
    days: int
    period_hours: float | None = None
    """Of those days. In a check that does not say, they are those of the plan's own case."""
    holds: bool
    reasons: tuple[str, ...]
    """Why it does not hold."""
    promised: Totals
    full_year: Totals
    worst_days: tuple[Day, ...]


class YearCheck(BaseModel):
    """The content of year.json."""

    format: Literal[1] = 1
    rounds: tuple[Round, ...]
    """The plan as it was solved. A stored check may go on with plans for more days."""
    message: str = ""
    """Why there is no round, or no further one."""

    @property
    def holds(self) -> bool:
        """Whether the last plan holds."""
        return bool(self.rounds) and self.rounds[-1].holds


def check_year(
    case: Case, promised: Result, found: Result, *, extra_unserved_mwh: float
) -> tuple[YearCheck, pd.DataFrame]:
    """The verdict on a plan that was `found` to do so on the whole-year case, and its days."""
    if found.plan is None or found.dispatch is None:
        cause = f"the plan cannot be operated on all days: {found.summary['message']}"
        if promised.plan is None:
            cause = f"there is no plan to check: {promised.status}"
        return YearCheck(rounds=(), message=cause), pd.DataFrame(columns=["date"])

    before, after = Totals.of(promised.summary), Totals.of(found.summary)
    hard = case.limits.index[case.limits["penalty"].isna()]
    missed = [name for name in hard if not found.summary["limits"][name]["met"]]
    reasons = list(_misses(case, found.summary, missed))
    if after.unserved_mwh > before.unserved_mwh + extra_unserved_mwh:
        unserved = f"{after.unserved_mwh:,.0f} MWh a year are unserved"
        reasons.insert(
            0, f"{unserved}, against {before.unserved_mwh:,.0f} on the representative days"
        )

    def severity(day: Day) -> tuple[float, ...]:
        unserved_mwh = round(day.shed_mwh + day.firm_shortfall_mwh, 3)
        return unserved_mwh, *(day.limits[name] for name in missed), day.operating_cost

    days = list(_days(case, sizes(found.plan), found.dispatch))
    checked = Round(
        days=len(days),
        period_hours=case.period_hours,
        holds=not reasons,
        reasons=tuple(reasons),
        promised=before,
        full_year=after,
        worst_days=tuple(sorted(days, key=severity, reverse=True)[:WORST_DAYS]),
    )
    table = pd.DataFrame(day.model_dump(exclude={"limits"}) for day in days)
    limits = pd.DataFrame(day.limits for day in days).add_prefix("limit_")
    return YearCheck(rounds=(checked,)), table.join(limits)


def _misses(case: Case, summary: Mapping[str, Any], limits: list[str]) -> Iterator[str]:
    for name in limits:
        value, most = (summary["limits"][name][key] for key in ("value", "max_per_year"))
        yield f"limit {name} comes to {value:,.0f} a year, against at most {most:,.0f}"
    for tier in summary["tiers"] if case.tier_shortfall_cost is None else ():
        name = f"tier {tier['tier']} of {tier['load']}"
        if not tier["met"]:
            yield f"{name} lacks {tier['shortfall_mwh']:,.1f} MWh a year"
        if not tier.get("daily_met", True):
            served, required = tier["worst_day_served"], tier["daily_required"]
            yield f"{name} gets {served:.1%} on its worst day, against {required:.1%}"
    hard = case.custom_constraints.index[case.custom_constraints["penalty"].isna()]
    if own := [name for name in hard if not summary["custom"][name]["met"]]:
        yield f"constraint {own[0]} is missed" + f", as are {len(own) - 1:,} more" * (len(own) > 1)


def _days(case: Case, plan: pd.Series, dispatch: xr.Dataset) -> Iterator[Day]:
    """The check of results sums up each day as if it filled the year."""
    case = replace(case, outages=case.outages[:0])  # They take long to check, and add to no sum.
    share = case.periods * case.period_hours / HOURS_PER_YEAR
    for position, date in enumerate(case.days.index):
        day = on_days(case, np.array([position]))
        sums = audit(day, plan, dispatch.sel(day=[date]), given_plan=True)
        firm = sums.tiers[sums.tiers["required"] == 1]
        yield Day(
            date=date,
            operating_cost=share * sums.costs.operating,
            shed_mwh=share * sums.shed_mwh,
            firm_shortfall_mwh=share * firm["shortfall_mwh"].sum(),
            limits=(share * sums.limits["value"]).to_dict(),
        )


def write_year(check: YearCheck, path: Path) -> None:
    """Store a check as JSON."""
    with atomic_path(path) as temporary:
        temporary.write_text(check.model_dump_json(indent=2) + "\n", encoding="utf-8")


def read_year(path: Path) -> YearCheck:
    try:
        return YearCheck.model_validate_json(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except ValidationError as error:
        first = error.errors()[0]
        cause = ": ".join(map(str, (*first["loc"], first["msg"])))
        raise InputError(f"{path}: is no full-year check of format 1: {cause}") from error
