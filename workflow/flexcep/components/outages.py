"""Outages of branches, with no redispatch after them.

In every period, the injections must also flow in the network that `model.add_outage` states. There
are far too many of those to build them all, so each method brings in the ones that are violated.
`network/` has the shortcut: rows on the injections, from line outage distribution factors.

No dispatch survives a split of the network unchanged. So the flows are those with the fewest of the
outage's branches left in, and the firm loads in a part that is cut off need a *cover*.
"""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from flexcep.case.assets import firm_share, load_tiers
from flexcep.case.case import Case
from flexcep.components.component import Component, Tables
from flexcep.network.outages import after_outage, each_outage, enforced_rows


class Outages(Component):
    def add_rules(self, model: Any, case: Case) -> None:
        """sum(firm share * capacity) <= what still feeds the part, for each that is cut off.

        A circuit counts for no more than the part can lack. That allows the same plans, and keeps a
        small fraction of a large circuit from covering a whole load.
        """
        if case.large_loads.empty or case.outages.empty:
            return
        assets, stated = model.assets, set()
        most, step, existing = assets[["most", "step", "existing"]].to_numpy(float).T
        is_circuit = assets.index.isin(case.branches.index)
        for outage, buses, by_asset in covers(case):
            at, weights = assets.index.get_indexer(by_asset.index), by_asset.to_numpy()
            lacking_mw = weights.clip(min=0) @ (most[at] * step[at]) + weights @ existing[at]
            weights = np.where(is_circuit[at], weights.clip(min=-lacking_mw), weights)
            terms = tuple(zip(by_asset.index, weights.tolist(), strict=True))
            if lacking_mw > 0 and terms not in stated:
                stated.add(terms)
                name = f"the cover for the firm loads that outage {outage!r} cuts off"
                lacking = sum(weight * model.capacity[asset] for asset, weight in terms)
                model.add_rule(f"{name} at bus {buses[0]!r}", None, lacking, 0.0)

    def restricted(self, case: Case, kept: Collection[str]) -> Tables:
        """An outage keeps the branches whose loss the flows must survive, so it asks for no cover.

        It stays even if none of those is built, since the emergency ratings then hold as they are.
        """
        return {"outages": enforced_rows(case)}


class Cover(NamedTuple):
    """sum(weights * capacity) <= 0, where a candidate branch's capacity is 0 or 1."""

    outage: str
    buses: pd.Index
    weights: pd.Series
    """By asset: the firm share of each large load, and negated what each feed delivers."""


def covers(case: Case) -> Iterator[Cover]:
    """One for each part that an outage cuts off.

    Its feeds are the candidates into it that are not in the outage, at their emergency ratings,
    the links that can deliver into it, and its own generators that have no profile.
    """
    tiers, links = load_tiers(case), case.links
    firm = tiers["share"] * firm_share(tiers["reliability"], tiers["daily_reliability"])
    firm = firm.groupby("load", sort=False).sum()
    plants = case.generators[case.generators["profile"] == ""]
    new = after_outage(case, ()).branches.query("candidate")
    back = links[links["reversible"]]
    # Each counts in a part that holds its `bus`, and not its `source`.
    terms = pd.concat(
        pd.DataFrame({"bus": bus, "source": source, "weight": weight})
        for bus, source, weight in (
            (case.large_loads["bus"][firm.index], None, firm),
            (plants["bus"], None, -1.0),
            (links["to_bus"], links["from_bus"], -links["efficiency"]),
            (back["from_bus"], back["to_bus"], -back["efficiency"]),
            (new["to_bus"], new["from_bus"], -new["rating_mw"]),
            (new["from_bus"], new["to_bus"], -new["rating_mw"]),
        )
    )
    bus, source = (case.buses.index.get_indexer(terms[end]) for end in ("bus", "source"))
    branch, weights = case.branches.index.get_indexer(terms.index), terms["weight"].astype(float)
    for outage in each_outage(case):
        for part in outage.cut_off:
            counts = np.isin(bus, part) & ~np.isin(source, part) & ~np.isin(branch, outage.branches)
            yield Cover(outage.name, case.buses.index[part], weights[counts])
