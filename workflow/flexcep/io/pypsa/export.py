"""A case as a PyPSA network of standard components, with the same optimum."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from flexcep.case.assets import load_tiers
from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.components.catalogue import candidates, restrict, with_plan
from flexcep.components.generators import binding_ramps
from flexcep.errors import InputError
from flexcep.io.findings import Names, remark
from flexcep.io.pypsa.branches import write_branches
from flexcep.io.pypsa.buses import write_buses, write_demand
from flexcep.io.pypsa.draft import Draft
from flexcep.io.pypsa.files import write_file
from flexcep.io.pypsa.generators import write_generators
from flexcep.io.pypsa.library import quietly
from flexcep.io.pypsa.links import write_links
from flexcep.io.pypsa.outages import hold_ratings_by_angles, outage_list, use_emergency_ratings
from flexcep.io.pypsa.snapshots import write_days
from flexcep.io.pypsa.storage import write_storage
from flexcep.io.pypsa.targets import write_targets

_PLAIN_CALL = "n.optimize(multi_investment_periods=True)"
_SECURE_CALL = (
    'outages = pandas.MultiIndex.from_tuples(map(tuple, n.meta["outages"]))',
    "n.optimize.optimize_security_constrained(None, outages, multi_investment_periods=True)",
)


def export_pypsa(
    case: Case, plan: pd.Series, dispatch: xr.Dataset, cost: float, path: Path
) -> list[str]:
    """Write a case with its plan built, and return what to tell the user.

    `dispatch` is the plan's best, and `cost` that of its operation and penalties, in $/year.
    """
    network, built = built_network(case, plan, dispatch), as_built(case, plan)
    if outages := outage_list(network, built):
        use_emergency_ratings(network, built)
        hold_ratings_by_angles(network, built)
    invested = investment_cost(case, plan)
    network.name = path.stem
    network.meta = {
        "days": list(case.days.index),
        "outages": outages,
        "operating_cost": cost,
        "investment_cost": invested,
    }
    with quietly():
        write_file(network, path)

    held = [*network.c.storage_units.dynamic["p_max_pu"], *network.c.links.dynamic["p_max_pu"]]
    call = [
        "import pandas, pypsa" if outages else "import pypsa",
        f"n = pypsa.Network({str(path)!r})",
        *(_SECURE_CALL if outages else [_PLAIN_CALL]),
    ]
    said = remark("Limits that follow the plan's dispatch, where wasting energy would pay", held)
    said += [f"Wrote {path}. Optimise it with:", "", *(f"    {line}" for line in call), ""]
    said.append(f"n.objective should be {cost:,.2f} $/year, for operation and penalties.")
    said.append(f"It leaves out the plan's investment of {invested:,.2f} $/year.")
    if outages:
        said.append("A plain n.optimize() knows nothing of the outages, and may cost less.")
    return said


def built_network(case: Case, plan: pd.Series, dispatch: xr.Dataset | None = None) -> Any:
    """The network whose least cost is that of the plan's operation and penalties, in $/year."""
    tiers = load_tiers(restrict(case, set(plan.index))).reset_index()
    tiers["mw"] = tiers["share"] * plan[tiers["load"]].to_numpy()
    return to_network(as_built(case, plan), tiers[tiers["mw"] > 0], dispatch)


def to_network(
    case: Case, tiers: pd.DataFrame | None = None, dispatch: xr.Dataset | None = None
) -> Any:
    """The network without its outages, to be optimised with `multi_investment_periods=True`.

    PyPSA also charges for the existing part of plants that can grow, which a case does not. `tiers`
    are the rows of `load_tiers` of loads that are already built, each with its `mw`. Without the
    best `dispatch` the network may cost less, where it pays to waste energy.
    """
    if found := obstacles(case):
        raise InputError(*(f"PyPSA cannot be given {obstacle}" for obstacle in found))
    tiers = load_tiers(case).reset_index().assign(mw=0.0) if tiers is None else tiers
    with quietly():
        draft = Draft(case, tiers, dispatch)
        write_days(draft)
        write_buses(draft)
        write_branches(draft)
        write_links(draft)
        write_generators(draft)
        write_storage(draft)
        write_demand(draft)
        write_targets(draft, tiers)
    return draft.network


def obstacles(case: Case) -> list[str]:
    """Each feature of a case that has no translation, with the names of what uses it."""
    plants, branches, outages = case.generators, case.branches, case.outages["outage"]
    grows, ramping = (
        plants.index.to_series().isin(candidates(case).index),
        binding_ramps(case).index,
    )
    is_long = case.periods > HOURS_PER_YEAR
    is_lower = branches["emergency_mw"] < branches["rating_mw"].fillna(math.inf)
    features: dict[str, Names] = {
        "generators in whole units": grows & plants["unit_mw"].notna(),
        "candidate branches": branches["candidate"],
        "large loads": case.large_loads.index,
        "links that can grow": case.links["max_new_mw"] > 0,
        "ramp limits on generators that can grow": grows[ramping],
        "ramp limits in days of over 8,760 periods": ramping if is_long else [],
        "outages of several branches": outages[outages.duplicated()].unique(),
        "emergency ratings under the ordinary ones": is_lower & bool(len(outages)),
        "custom variables": case.custom_variables.index,
        "custom constraints and costs": case.custom_constraints.index,
        "capacity limits": case.capacity_limits.index,
        "mandates": case.mandates["min_units"] > 0,
    }
    return [said for feature, names in features.items() for said in remark(feature, names)]


def as_built(case: Case, plan: pd.Series) -> Case:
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


def investment_cost(case: Case, plan: pd.Series) -> float:
    new = candidates(case).loc[plan.index]
    return float((new["annual_cost"] / new["step"]) @ plan)
