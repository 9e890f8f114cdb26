"""Reasons why a site cannot be served that the case's tables show, with no solve."""

import numpy as np

from flexcep.case.case import Case
from flexcep.io.findings import remark


def plain_obstacle(case: Case, load: str) -> str:
    """A sentence, or nothing. Whatever is built, a bus gets no more than its connections carry."""
    site = case.large_loads.loc[load]
    if site["max_units"] < 1:
        return f"The site has room for {site['max_units']:g} units, so not for a whole one."
    if case.tier_shortfall_cost is not None:
        return ""
    tiers, bus = case.tiers[case.tiers["technology"] == site["technology"]], site["bus"]
    owed = tiers[["reliability", "daily_reliability"]].max(axis=1)
    needed_mw = site["unit_mw"] * owed @ np.diff(tiers["up_to"], prepend=0.0)
    branches, links = (
        table[(table["from_bus"] == bus) | (table["to_bus"] == bus)]
        for table in (case.branches, case.links)
    )
    others = (links, case.generators[case.generators["bus"] == bus])
    most_mw = branches["rating_mw"].fillna(np.inf).sum()
    most_mw += sum(table[["existing_mw", "max_new_mw"]].to_numpy().sum() for table in others)
    own = case.custom_variables
    most_mw += own.loc[own["bus"] == bus, "upper"].fillna(np.inf).sum()
    most_mw -= min(case.demand.sel(bus=bus).min().item(), 0.0)
    if most_mw >= needed_mw:
        return ""
    connections = remark("its connections", [*branches.index, *links.index])
    return (
        f"A unit needs {needed_mw:,.6g} MW on average, and bus {bus!r} can get at most "
        f"{most_mw:,.6g} MW with everything built, from its own plants and "
        f"{next(iter(connections), 'no connection')}."
    )
