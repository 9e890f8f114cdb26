"""The cases that are linear programs of the kind that PyPSA can state."""

import math

import pandas as pd

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.components.catalogue import candidates
from flexcep.components.generators import binding_ramps

NAMES_SHOWN = 3


def obstacles(case: Case) -> list[str]:
    """Each feature of a case that has no translation, with the names of what uses it."""
    new, ramping = candidates(case), binding_ramps(case).index
    outages = case.outages["outage"]
    ratings = case.branches["rating_mw"].fillna(math.inf)
    is_lower = case.branches["emergency_mw"] < ratings
    features = {
        "generators in whole units": new.index[new["integer"] & (new["kind"] == "generator")],
        "candidate branches": new.index[new["kind"] == "branch"],
        "large loads": case.large_loads.index,
        "links that can grow": new.index[new["kind"] == "link"],
        "ramp limits on generators that can grow": ramping.intersection(new.index),
        "ramp limits in days of over 8,760 periods": (
            ramping if case.periods > HOURS_PER_YEAR else ramping[:0]
        ),
        "outages of several branches": pd.Index(outages[outages.duplicated()].unique()),
        "emergency ratings under the ordinary ones": case.branches.index[
            is_lower & bool(len(outages))
        ],
        "capacity limits": case.capacity_limits.index,
        "mandates": case.mandates.index[case.mandates["min_units"] > 0],
    }
    return [f"{feature} ({some(names)})" for feature, names in features.items() if len(names)]


def some(names: pd.Index) -> str:
    shown, others = ", ".join(names[:NAMES_SHOWN]), len(names) - NAMES_SHOWN
    return f"{shown} and {others:,} more" if others > 0 else shown
