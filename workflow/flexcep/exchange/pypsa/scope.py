"""What a translation needs: PyPSA itself, and a case that is a linear program of its kind."""

import math
from importlib.util import find_spec

import pandas as pd

from flexcep.case.case import Case
from flexcep.errors import InputError
from flexcep.model.assets import candidates

NAMES_SHOWN = 3


def require_pypsa() -> None:
    """Refuse to go on without PyPSA. This does not import it, which takes seconds."""
    if find_spec("pypsa") is None:
        raise InputError(
            "PyPSA is not installed. It comes with the extra `pypsa`: pip install 'flexcep[pypsa]'"
        )


def obstacles(case: Case) -> list[str]:
    """Each feature of a case that has no translation, with the names of what uses it."""
    new = candidates(case)
    limits, terms = case.limits, case.limit_terms
    counts = terms["technology"].isin(case.generators["technology"]) & (terms["per_mwh"] != 0)
    # PyPSA drops a limit without terms, although one below zero makes the case infeasible.
    unmeetable = ~limits.index.isin(terms.loc[counts, "limit"]) & (limits["max_per_year"] < 0)
    outages = case.outages["outage"]
    ratings = case.branches["rating_mw"].fillna(math.inf)
    is_lower = case.branches["emergency_mw"] < ratings
    features = {
        "generators in whole units": new.index[new["integer"] & (new["kind"] == "generator")],
        "candidate branches": new.index[new["kind"] == "branch"],
        "large loads": case.large_loads.index,
        "links": case.links.index,
        "ramp limits": case.generators.index[case.generators["ramp_per_hour"].notna()],
        "outages of several branches": pd.Index(outages[outages.duplicated()].unique()),
        "emergency ratings under the ordinary ones": case.branches.index[
            is_lower & bool(len(outages))
        ],
        "capacity limits": case.capacity_limits.index,
        "mandates": case.mandates.index[case.mandates["min_units"] > 0],
        "limits with a penalty": limits.index[limits["penalty"].notna()],
        "negative limits on no generator": limits.index[unmeetable],
    }
    return [f"{feature} ({_some(names)})" for feature, names in features.items() if len(names)]


def tier_obstacles(case: Case) -> list[str]:
    """The same for the large loads of a given plan."""
    found = {
        "a price on tiers": case.tier_shortfall_cost is not None,
        "daily reliability": case.tiers["daily_reliability"].any(),
    }
    return [feature for feature, is_used in found.items() if is_used]


def _some(names: pd.Index) -> str:
    shown, others = ", ".join(names[:NAMES_SHOWN]), len(names) - NAMES_SHOWN
    return f"{shown} and {others:,} more" if others > 0 else shown
