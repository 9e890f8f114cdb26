"""The rules on capacity that cap a new load, whatever the dispatch: limits, and outages' cover."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from flexcep.case.assets import firm_share
from flexcep.case.case import Case
from flexcep.components.capacity_limits import capacity_weights
from flexcep.components.catalogue import decisions
from flexcep.components.outages import covers
from flexcep.methods.outcome import Plan


class Ceiling(NamedTuple):
    """A rule that is missed already leaves no room."""

    firm_mw: float
    cause: dict[str, str]
    """The columns of headroom.csv that name the rule."""

    def mw(self, curtailment: float) -> float:
        """The load is one tier, and counts by its firm share."""
        share = float(firm_share(1 - curtailment))
        return max(self.firm_mw, 0.0) / share if share else math.inf


def lowest_ceilings(case: Case, plan: Plan) -> dict[str, Ceiling]:
    """By bus."""
    lowest = dict.fromkeys(case.buses.index, Ceiling(math.inf, {}))
    for buses, ceiling in _ceilings(case, decisions(case)["existing"].add(plan, fill_value=0.0)):
        lowest |= {bus: ceiling for bus in buses if ceiling.firm_mw < lowest[bus].firm_mw}
    return lowest


def _ceilings(case: Case, capacity: pd.Series) -> Iterator[tuple[pd.Index, Ceiling]]:
    for outage, buses, weights in covers(case):
        room_mw = -weights @ capacity[weights.index]
        yield buses, Ceiling(room_mw, {"limited_by": "cover", "outage": outage})
    assets, terms = capacity_weights(case), case.capacity_terms
    of_loads = terms[terms["technology"].isin(case.tiers["technology"])]
    for limit in case.capacity_limits.itertuples():
        own = assets[assets["limit"] == limit.Index]
        room_mw = limit.max_mw - own["per_mw"].to_numpy() @ capacity[own["asset"]].to_numpy()
        cause = {"limited_by": "capacity_limit", "limit": limit.Index}
        for zone, buses in case.buses.groupby("zone").groups.items():
            there = of_loads[(of_loads["limit"] == limit.Index) & of_loads["zone"].isin(["", zone])]
            largest = there.groupby("technology")["per_mw"].sum().max()
            if (weight := largest if np.isnan(limit.per_added_mw) else limit.per_added_mw) > 0:
                yield buses, Ceiling(room_mw / weight, cause)
