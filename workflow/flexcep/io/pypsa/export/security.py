"""Outages, which are no part of a PyPSA network, but an argument of one of its optimisations.

That one takes out single branches, and holds the others to the rating that they have when intact.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.components.catalogue import with_plan
from flexcep.errors import InputError
from flexcep.io.pypsa.export.scope import some
from flexcep.methods.outcome import Plan
from flexcep.network.outages import after_outage
from flexcep.tables.columns import suggest

if TYPE_CHECKING:
    from pypsa import Network

DROPPABLE = ("outages", "multiple_outages", "emergency_ratings")


def without_unstatable(case: Case, plan: Plan, drop: Collection[str]) -> tuple[Case, list[str]]:
    """The case without what `drop` names, and a sentence on each. All else must be statable."""
    if unknown := [name for name in drop if name not in (*DROPPABLE, "all")]:
        known = f"is none of {', '.join(DROPPABLE)} and all"
        raise InputError(
            *(f"--drop: {name!r} {known}{suggest(name, DROPPABLE)}" for name in unknown)
        )
    built = with_plan(case, plan)
    if built.outages.empty:
        return case, []
    if "outages" in drop:
        said = f"Dropped: outages ({some(pd.Index(built.outages['outage'].unique()))})"
        return replace(case, outages=case.outages[:0]), [said]

    lost = built.outages[built.outages["branch"].isin(built.branches.index)].drop_duplicates()
    several = pd.Index(lost["outage"][lost["outage"].duplicated()].unique())
    rating_mw, emergency_mw = _ratings(built)
    is_odd = (emergency_mw < rating_mw) | (
        (emergency_mw > rating_mw) & (built.branches["shift_deg"] != 0)
    )
    odd = is_odd.index[is_odd]
    found = {
        "multiple_outages": (several, "outages of several branches at once"),
        "emergency_ratings": (
            odd,
            "emergency ratings under the ordinary ones, or on phase shifters",
        ),
    }
    texts = {
        key: f"{key}: {what} ({some(names)})" for key, (names, what) in found.items() if len(names)
    }
    if refused := [text for key, text in texts.items() if not {key, "all"} & set(drop)]:
        raise InputError(
            *(f"PyPSA cannot state {text}" for text in refused),
            f"To leave these out, pass --drop {','.join(texts)}. "
            "To leave out every outage, pass --drop outages.",
        )
    emergency_mw = case.branches["emergency_mw"].mask(case.branches.index.isin(odd))
    simpler = replace(
        case,
        outages=case.outages[~case.outages["outage"].isin(several)],
        branches=case.branches.assign(emergency_mw=emergency_mw),
    )
    return simpler, [f"Dropped: {text}" for text in texts.values()]


def outage_list(network: Network, case: Case) -> list[tuple[str, str]]:
    """The kind and name of each branch that goes out."""
    lines = network.c.lines.static.index
    lost = case.outages["branch"].unique()
    return [("Line" if name in lines else "Transformer", name) for name in lost]


def use_emergency_ratings(network: Network, case: Case) -> None:
    """Make them PyPSA's limit on each branch. The ordinary ones then need another form."""
    rating_mw, emergency_mw = _ratings(case)
    differs = emergency_mw != rating_mw
    for table in (network.c.lines.static, network.c.transformers.static):
        names = table.index[differs[table.index].to_numpy(bool)]
        table.loc[names, "s_max_pu"] = emergency_mw[names] / table.loc[names, "s_nom"]


def hold_ratings_by_angles(network: Network, case: Case) -> None:
    """PyPSA holds `v_ang_max` in the intact network only. With no shift, it is a rating."""
    rating_mw, emergency_mw = _ratings(case)
    degrees = np.degrees(rating_mw * case.branches["reactance_pu"] / case.base_mva)
    degrees = degrees.where(emergency_mw > rating_mw, np.inf)
    for table in (network.c.lines.static, network.c.transformers.static):
        table["v_ang_max"] = degrees[table.index].to_numpy()


def _ratings(case: Case) -> tuple[pd.Series, pd.Series]:
    """The ordinary ones and the emergency ones, in MW."""
    after = after_outage(case, ()).branches
    return case.branches["rating_mw"].fillna(np.inf), after["rating_mw"].fillna(np.inf)
