"""The cover for firm large loads in a part of the network that an outage cuts off."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyomo.core as pyo

from flexcep.case.assets import candidates, existing_mw, load_tiers
from flexcep.case.case import Case
from flexcep.case.tiers import firm_share
from flexcep.network.outages import after_outage, each_outage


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


def add_cover(model: pyo.Block, case: Case) -> None:
    """sum(firm share * capacity) <= what still feeds the part, by (outage, its first bus).

    A circuit counts for no more than the part can lack. That allows the same plans, and keeps a
    small fraction of a large circuit from covering a whole load.
    """
    rows: dict[tuple, tuple[str, str]] = {}
    if len(case.large_loads) and len(case.outages):
        table, in_place = candidates(case), existing_mw(case)
        most_mw = (table["most"] * table["step"]).reindex(in_place.index, fill_value=0.0)
        for outage, buses, weights in covers(case):
            lacking_mw = weights.clip(lower=0) @ most_mw[weights.index]
            lacking_mw += weights @ in_place[weights.index]
            if lacking_mw > 0:
                is_circuit = weights.index.isin(case.branches.index)
                weights = weights.mask(is_circuit, weights.clip(lower=-lacking_mw))
                rows.setdefault(tuple(weights.items()), (outage, buses[0]))
    terms = {key: row for row, key in rows.items()}

    @model.Constraint(pyo.Set(initialize=list(terms), dimen=2))
    def cover(_: pyo.Block, outage: str, bus: str) -> object:
        return sum(weight * model.capacity[asset] for asset, weight in terms[outage, bus]) <= 0
