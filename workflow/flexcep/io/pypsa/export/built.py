"""A case with a plan built, whose dispatch PyPSA can state although its expansion is integer."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from flexcep.case.assets import load_tiers
from flexcep.case.case import Case
from flexcep.components.catalogue import candidates, restrict, with_plan
from flexcep.io.pypsa.export.network import to_network
from flexcep.methods.outcome import Plan

if TYPE_CHECKING:
    from pypsa import Network


def investment_cost(case: Case, plan: Plan) -> float:
    new = candidates(case).loc[plan.index]
    return float((new["annual_cost"] / new["step"]) @ plan)


def as_built(case: Case, plan: Plan) -> Case:
    """The plan as existing, and nothing more to build. Its large loads are still to be added."""
    case = with_plan(case, plan)

    def grown(table: pd.DataFrame) -> pd.DataFrame:
        new_mw = plan.reindex(table.index, fill_value=0.0)
        return table.assign(existing_mw=table["existing_mw"] + new_mw, max_new_mw=0.0)

    return replace(
        case,
        generators=grown(case.generators),
        storage=grown(case.storage),
        links=grown(case.links),
        outages=case.outages[case.outages["branch"].isin(case.branches.index)],
        large_loads=case.large_loads[:0],
    )


def built_network(case: Case, plan: Plan, dispatch: xr.Dataset | None = None) -> Network:
    """The network whose least cost is that of the plan's operation and penalties, in $/year."""
    tiers = load_tiers(restrict(case, set(plan.index))).reset_index()
    tiers["mw"] = tiers["share"] * plan[tiers["load"]].to_numpy()
    return to_network(as_built(case, plan), tiers[tiers["mw"] > 0], dispatch)
