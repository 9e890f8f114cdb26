"""The independent check of a result.

It is plain array arithmetic on a plan and its dispatch, and shares no code with the model or the
methods, so that a fault in them cannot hide from it.
"""

import math
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from flexcep.case.case import Case
from flexcep.check.custom import audit_custom, missed_constraints
from flexcep.check.cut_off import missed_cover
from flexcep.check.operation import operation_faults
from flexcep.check.outages import Outages, check_outages
from flexcep.check.plan import capacity_table, missed_capacity_limits, missed_mandates, plan_faults
from flexcep.check.system import RELATIVE_TOLERANCE, CheckFailed, System, layout_faults, with_links
from flexcep.check.waste import waste_table, waste_warnings
from flexcep.check.year import Costs, costs, limit_table, missed_targets, tier_table

__all__ = ["Audit", "CheckFailed", "audit", "verify"]


@dataclass(frozen=True, eq=False)
class Audit:
    """What a plan and its dispatch come to over a year."""

    faults: list[str]
    """The hard constraints that are broken."""
    missed: list[str]
    """The mandates, covers, limits and tiers that are not met, whether hard or priced."""
    costs: Costs
    shed_mwh: float
    limits: pd.DataFrame
    """`value, max_per_year, excess, met` by limit."""
    tiers: pd.DataFrame
    """`load, technology, tier, required, served, shortfall_mwh, met` for the loads built.

    After those come `daily_required, worst_day_served, daily_shortfall_mwh, daily_met`.
    """
    capacity_limits: pd.DataFrame
    """`value, max_mw, met` by capacity limit."""
    custom: pd.DataFrame
    """`scope, lower, upper, value, excess, met` for a user's own constraints and costs."""
    outages: Outages
    waste: pd.DataFrame
    """`simultaneous_mwh, wasted_mwh` for the stores that charge and discharge at once."""

    @property
    def warnings(self) -> list[str]:
        """What the model allows, but a planner should know of."""
        return waste_warnings(self.waste)

    @property
    def unserved_mwh(self) -> float:
        """Serving a tier's daily shortfall would also make up that much of its yearly one."""
        short_mwh = self.tiers[["shortfall_mwh", "daily_shortfall_mwh"]].max(axis=1)
        return self.shed_mwh + float(short_mwh.sum())


def audit(case: Case, plan: pd.Series, dispatch: xr.Dataset, *, given_plan: bool = False) -> Audit:
    """Recompute everything. Raise CheckFailed only if the dispatch is not one of this case.

    A `given_plan` was not chosen by a method, so it is no fault if it misses a mandate, a
    capacity limit or the cover of a firm load.
    """
    dispatch = with_links(case, dispatch)
    if faults := layout_faults(case, dispatch):
        raise CheckFailed(*faults)
    system = System(case, plan, dispatch)
    limits, tiers = limit_table(system), tier_table(system)
    capacity_limits, outages = capacity_table(case, plan), check_outages(system)
    own = audit_custom(system)
    misses = [
        *missed_mandates(case, plan),
        *missed_capacity_limits(capacity_limits),
        *missed_cover(outages.cut_off),
        *missed_targets(case, limits, tiers),
        *missed_constraints(case, own.rows),
    ]
    rules, hard, priced = (
        [sentence for kind, sentence in misses if kind == wanted]
        for wanted in ("investment", "hard", "priced")
    )
    faults = [*plan_faults(case, plan), *operation_faults(system), *outages.faults, *hard]
    return Audit(
        faults=faults if given_plan else [*rules, *faults],
        missed=[*rules, *hard, *priced],
        costs=costs(system, limits, tiers, own),
        shed_mwh=float(system.yearly("shed_mw").sum()),
        limits=limits,
        tiers=tiers,
        capacity_limits=capacity_limits,
        custom=own.rows,
        outages=outages,
        waste=waste_table(system),
    )


def verify(
    case: Case,
    plan: pd.Series,
    dispatch: xr.Dataset,
    cost: float | None = None,
    *,
    given_plan: bool = False,
) -> Audit:
    """Raise CheckFailed unless every hard constraint holds, and the total is `cost` if given."""
    found = audit(case, plan, dispatch, given_plan=given_plan)
    faults = list(found.faults)
    tolerance = RELATIVE_TOLERANCE * max(found.costs.gross, min(case.lost_load_cost, 1e4))
    if cost is not None and not math.isclose(cost, found.costs.total, rel_tol=0, abs_tol=tolerance):
        faults.append(f"the cost is {found.costs.total:,.12g} a year, not {cost:,.12g} as claimed")
    if faults:
        raise CheckFailed(*faults)
    return found
