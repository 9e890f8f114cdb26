"""A case with a plan built, whose dispatch PyPSA can state although its expansion is integer."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.exchange.pypsa.network import to_network
from flexcep.model.assets import candidates, load_tiers, restrict, with_plan
from flexcep.model.outages import enforced_outages
from flexcep.solve.outcome import Plan

if TYPE_CHECKING:
    from pypsa import Network


def investment_cost(case: Case, plan: Plan) -> float:
    new = candidates(case).loc[plan.index]
    return float((new["annual_cost"] / new["step"]) @ plan)


def as_built(case: Case, plan: Plan) -> Case:
    """The plan as existing, and nothing more to build. Its large loads are still to be added."""
    outages = case.outages[case.outages["outage"].isin(enforced_outages(case))]
    case = with_plan(case, plan)

    def grown(table: pd.DataFrame) -> pd.DataFrame:
        new_mw = plan.reindex(table.index, fill_value=0.0)
        return table.assign(existing_mw=table["existing_mw"] + new_mw, max_new_mw=0.0)

    return replace(
        case,
        generators=grown(case.generators),
        storage=grown(case.storage),
        links=grown(case.links),
        outages=outages[outages["branch"].isin(case.branches.index)],
        large_loads=case.large_loads[:0],
    )


def built_network(case: Case, plan: Plan) -> Network:
    """Each tier is a generator that consumes, of a technology with a floor of its own."""
    built, tiers = as_built(case, plan), load_tiers(restrict(case, set(plan.index))).reset_index()
    tiers.index = pd.Index([f"{t.load} tier {t.tier}" for t in tiers.itertuples()], dtype=str)
    tiers["existing_mw"] = tiers["share"] * plan[tiers["load"]].to_numpy()
    consumers = tiers[["bus", "existing_mw", "cost_per_mwh"]].assign(
        technology=tiers.index, max_new_mw=0.0, annual_cost_per_mw=0.0, min_output=0.0, profile=""
    )
    owed = tiers[tiers["reliability"].between(0, 1, inclusive="neither")]
    floors = (-HOURS_PER_YEAR * owed["reliability"] * owed["existing_mw"]).to_frame("max_per_year")
    counted = tiers[["technology"]].reset_index(names="tier").merge(case.limit_terms)
    terms = [
        case.limit_terms,
        counted.assign(technology=counted.pop("tier")),
        pd.DataFrame({"limit": owed.index, "technology": owed.index, "per_mwh": -1.0}),
    ]
    network = to_network(
        replace(
            built,
            generators=pd.concat([built.generators, consumers]),
            limits=pd.concat([built.limits, floors]),
            limit_terms=pd.concat(terms, ignore_index=True),
        )
    )
    generators = network.c.generators.static
    generators.loc[tiers.index, "sign"] = -1.0
    generators.loc[tiers.index[tiers["reliability"] == 1], "p_min_pu"] = 1.0
    return network
