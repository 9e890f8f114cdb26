"""Look-ups over a case's assets, kept apart from the algebra that uses them."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.network.outages import enforced_rows

ROUNDING = 1e-9


def candidates(case: Case) -> pd.DataFrame:
    """Everything that can be built, one row for each investment variable.

    A variable counts `step`s: whole units of that many MW, single MW where it is not `integer`,
    or one branch. A plan holds `step` times the variable. `annual_cost` is that of one step, and
    `most` is the largest count.
    """
    unit_mw = case.generators["unit_mw"]
    steps = case.generators["max_new_mw"] / unit_mw.fillna(1.0)
    most = steps.where(unit_mw.isna(), np.floor(steps + ROUNDING))
    loads = case.large_loads
    load_step = loads["unit_mw"].where(loads["whole_units"], 1.0)
    load_steps = loads["max_units"] * (loads["unit_mw"] / load_step)
    branches = case.branches[case.branches["candidate"]]
    links = case.links.assign(technology="", bus=case.links["from_bus"])
    parts = [
        _plants(case.generators, "generator", unit_mw.fillna(1.0), most, unit_mw.notna()),
        _plants(case.storage, "storage", 1.0, case.storage["max_new_mw"], False),
        _plants(loads, "large_load", load_step, load_steps, loads["whole_units"]),
        branches[["annual_cost"]].assign(
            kind="branch", technology="", bus=branches["from_bus"], step=1.0, most=1.0, integer=True
        ),
        _plants(links, "link", 1.0, links["max_new_mw"], False),
    ]
    table = pd.concat(parts).astype({"step": float, "most": float, "integer": bool})
    return table[table["most"] > 0].rename_axis("asset")


def _plants(
    table: pd.DataFrame,
    kind: str,
    step: pd.Series | float,
    most: pd.Series,
    integer: pd.Series | bool,
) -> pd.DataFrame:
    annual_cost = table["annual_cost_per_mw"] * step
    return table[["technology", "bus"]].assign(
        kind=kind, step=step, most=most, integer=integer, annual_cost=annual_cost
    )


def existing_mw(case: Case) -> pd.Series:
    """The capacity in place of each plant, link, large load and candidate branch."""
    new = case.large_loads.index.append(case.branches.index[case.branches["candidate"]])
    old = (table["existing_mw"] for table in (case.generators, case.storage, case.links))
    return pd.concat([*old, pd.Series(0.0, new)]).astype(float)


def load_tiers(case: Case) -> pd.DataFrame:
    """Each (load, tier) with its `share` of capacity, its reliabilities and its whole cost."""
    by_technology = case.tiers.groupby("technology", sort=False)
    tiers = case.tiers.assign(
        tier=by_technology.cumcount(),
        share=case.tiers["up_to"] - by_technology["up_to"].shift(fill_value=0.0),
    )
    loads = case.large_loads.rename_axis("load").reset_index()
    tiers = loads.merge(tiers, on="technology", suffixes=("", "_of_tier"))
    tiers["cost_per_mwh"] += tiers.pop("cost_per_mwh_of_tier")
    return tiers.set_index(["load", "tier"])


def capacity_weights(case: Case) -> pd.DataFrame:
    """The `per_mw` of each `asset` in each capacity `limit`. Several terms may count one asset."""
    tables = (case.generators, case.storage, case.large_loads)
    plants = pd.concat(table[["technology", "bus"]] for table in tables).rename_axis("asset")
    pairs = plants.reset_index().merge(case.capacity_terms, on="technology")
    return pairs[(pairs["zone"] == "") | (pairs["zone"] == pairs["bus"].map(case.buses["zone"]))]


def spill_buses(case: Case) -> list[str]:
    """The buses that may be forced to take more power than they can use."""
    must_run = case.generators.loc[case.generators["min_output"] > 0, "bus"]
    negative = (case.demand.to_numpy() < 0).any(axis=(0, 1))
    return list(case.buses.index[case.buses.index.isin(must_run) | negative])


def restrict(case: Case, kept: Collection[str]) -> Case:
    """The case in which only the candidates named in `kept` can be built.

    The others are dropped, or capped at what exists. Generators with a minimum output stay, at
    no capacity, since they are what lets a bus spill. An outage has only the branches whose loss
    the flows must survive, so it asks for no cover. It stays even if all of those go, since the
    emergency ratings then hold in the intact network.
    """

    def capped(table: pd.DataFrame, stays: pd.Series | bool = False) -> pd.DataFrame:
        new_mw = table["max_new_mw"].where(table.index.isin(kept), 0.0)
        return table.assign(max_new_mw=new_mw)[(table["existing_mw"] + new_mw > 0) | stays]

    return replace(
        case,
        generators=capped(case.generators, case.generators["min_output"] > 0),
        storage=capped(case.storage),
        large_loads=case.large_loads[case.large_loads.index.isin(kept)],
        branches=case.branches[~case.branches["candidate"] | case.branches.index.isin(kept)],
        links=capped(case.links),
        outages=enforced_rows(case),
    )


def with_plan(case: Case, plan: pd.Series) -> Case:
    """The case in which to operate a plan: its circuits exist, and only its plants can be built.

    No rule on what is built applies. The circuits need no big-M then, and their cost is not in it.
    """
    case = restrict(case, set(plan.index))
    return replace(
        case,
        branches=case.branches.assign(candidate=False),
        mandates=case.mandates[:0],
        capacity_limits=case.capacity_limits[:0],
    )
