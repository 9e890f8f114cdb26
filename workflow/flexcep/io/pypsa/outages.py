"""Outages, which are no part of a PyPSA network, but an argument of one of its optimisations.

That one takes out single branches, and holds the others to the rating that they have when intact.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.components.catalogue import with_plan
from flexcep.io.findings import Findings


def with_statable_outages(case: Case, plan: pd.Series, findings: Findings) -> Case:
    """The case without the outages and emergency ratings that are obstacles."""
    built = with_plan(case, plan)
    if built.outages.empty:
        return case
    if "outages" in findings.drop:
        names = built.outages["outage"].unique()
        findings.obstacle("outages", "the case has outages", names, "they are left out")
        return replace(case, outages=case.outages[:0])

    lost = built.outages[built.outages["branch"].isin(built.branches.index)].drop_duplicates()
    several = lost["outage"][lost["outage"].duplicated()].unique()
    what = "outages take several branches at once"
    findings.obstacle("multiple_outages", what, several, "they are left out")
    rating_mw, emergency_mw = _ratings(built)
    shifts = built.branches["shift_deg"] != 0
    is_odd = (emergency_mw < rating_mw) | ((emergency_mw > rating_mw) & shifts)
    what = "emergency ratings are under the ordinary ones, or on phase shifters"
    findings.obstacle("emergency_ratings", what, is_odd, "the ordinary ones hold after outages too")
    emergency_mw = case.branches["emergency_mw"].mask(
        case.branches.index.isin(is_odd.index[is_odd])
    )
    return replace(
        case,
        outages=case.outages[~case.outages["outage"].isin(several)],
        branches=case.branches.assign(emergency_mw=emergency_mw),
    )


def outage_list(network: Any, case: Case) -> list[tuple[str, str]]:
    """The kind and name of each branch that goes out."""
    lines = network.c.lines.static.index
    lost = case.outages["branch"].unique()
    return [("Line" if name in lines else "Transformer", name) for name in lost]


def use_emergency_ratings(network: Any, case: Case) -> None:
    """Make them PyPSA's limit on each branch. The ordinary ones then need another form."""
    rating_mw, emergency_mw = _ratings(case)
    differs = emergency_mw != rating_mw
    for table in (network.c.lines.static, network.c.transformers.static):
        names = table.index[differs[table.index].to_numpy(bool)]
        table.loc[names, "s_max_pu"] = emergency_mw[names] / table.loc[names, "s_nom"]


def hold_ratings_by_angles(network: Any, case: Case) -> None:
    """PyPSA holds `v_ang_max` in the intact network only. With no shift, it is a rating."""
    rating_mw, emergency_mw = _ratings(case)
    degrees = np.degrees(rating_mw * case.branches["reactance_pu"] / case.base_mva)
    degrees = degrees.where(emergency_mw > rating_mw, np.inf)
    for table in (network.c.lines.static, network.c.transformers.static):
        table["v_ang_max"] = degrees[table.index].to_numpy()


def _ratings(case: Case) -> tuple[pd.Series, pd.Series]:
    """The ordinary ones and the emergency ones, in MW."""
    rating_mw = case.branches["rating_mw"].fillna(np.inf)
    return rating_mw, case.branches["emergency_mw"].fillna(rating_mw)
