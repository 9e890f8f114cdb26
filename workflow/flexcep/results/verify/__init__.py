"""The independent check of a result.

It is plain array arithmetic on a plan and its dispatch, and shares no code with the model or the
methods, so that a fault in them cannot hide from it.
"""

import math
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from flexcep.case.case import Case
from flexcep.errors import FlexcepError
from flexcep.results.verify.operation import operation_faults
from flexcep.results.verify.plan import missed_mandates, plan_faults
from flexcep.results.verify.system import RELATIVE_TOLERANCE, System, layout_faults
from flexcep.results.verify.waste import waste_table, waste_warnings
from flexcep.results.verify.year import Costs, costs, limit_table, missed_targets, tier_table

__all__ = ["Audit", "CheckFailed", "audit", "verify"]


class CheckFailed(FlexcepError):
    """A result that breaks a constraint of its case, or does not cost what it claims."""

    def __init__(self, *faults: str) -> None:
        super().__init__("\n  ".join(["The result fails the independent check:", *faults]))
        self.faults = faults


@dataclass(frozen=True, eq=False)
class Audit:
    """What a plan and its dispatch come to over a year."""

    faults: list[str]
    """The hard constraints that are broken."""
    missed: list[str]
    """The mandates, limits and tiers that are not met, whether hard or priced."""
    costs: Costs
    shed_mwh: float
    limits: pd.DataFrame
    """`value, max_per_year, excess, met` by limit."""
    tiers: pd.DataFrame
    """`load, technology, tier, required, served, shortfall_mwh, met` for the loads built."""
    waste: pd.DataFrame
    """`simultaneous_mwh, wasted_mwh` for the stores that charge and discharge at once."""

    @property
    def warnings(self) -> list[str]:
        """What the model allows, but a planner should know of."""
        return waste_warnings(self.waste)

    @property
    def unserved_mwh(self) -> float:
        return self.shed_mwh + float(self.tiers["shortfall_mwh"].sum())


def audit(case: Case, plan: pd.Series, dispatch: xr.Dataset, *, given_plan: bool = False) -> Audit:
    """Recompute everything. Raise CheckFailed only if the dispatch is not one of this case.

    A `given_plan` was not chosen by a method, so a mandate that it misses is no fault.
    """
    if faults := layout_faults(case, dispatch):
        raise CheckFailed(*faults)
    system = System(case, plan, dispatch)
    limits, tiers = limit_table(system), tier_table(system)
    mandates = missed_mandates(case, plan)
    hard, priced = missed_targets(case, limits, tiers)
    faults = [*plan_faults(case, plan), *operation_faults(system), *hard]
    return Audit(
        faults=faults if given_plan else [*mandates, *faults],
        missed=[*mandates, *hard, *priced],
        costs=costs(system, limits, tiers),
        shed_mwh=float(system.yearly("shed_mw").sum()),
        limits=limits,
        tiers=tiers,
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
    tolerance = RELATIVE_TOLERANCE * max(found.costs.gross, 1e4)
    if cost is not None and not math.isclose(cost, found.costs.total, rel_tol=0, abs_tol=tolerance):
        faults.append(f"the cost is {found.costs.total:,.2f} $/year, not {cost:,.2f} as claimed")
    if faults:
        raise CheckFailed(*faults)
    return found
