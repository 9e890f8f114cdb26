"""Candidate branches as PyPSA plans them: a line grows, and its reactance falls in proportion."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from flexcep import Case

LEAST_SHARE = 1e-3
"""Of a candidate on a new route. PyPSA divides a reactance by the size."""


def corridors(case: Case) -> pd.DataFrame:
    """By candidate: the `line` that stands for it, and its `least_mw` and `most_mw`.

    That is a rated line beside it, where one is left, and else the candidate itself. A pair
    carries what it can until the first of the two is full.
    """
    branches = case.branches.rename_axis("branch").reset_index().query("shift_deg == 0")
    branches = branches.dropna(subset="rating_mw").sort_values("reactance_pu", kind="stable")
    branches[["near", "far"]] = np.sort(branches[["from_bus", "to_bus"]].to_numpy(object))
    branches["order"] = branches.groupby(["near", "far", "candidate"]).cumcount()
    new, old = (branches[branches["candidate"] == is_new] for is_new in (True, False))
    pairs = new.merge(old, "left", ["near", "far", "order"], suffixes=("", "_old"))
    ratio = pairs["reactance_pu_old"] / pairs["reactance_pu"]
    together = np.minimum(
        pairs["rating_mw_old"] * (1 + ratio), pairs["rating_mw"] * (1 + 1 / ratio)
    )
    table = pairs.assign(
        line=pairs["branch_old"].fillna(pairs["branch"]),
        least_mw=pairs["rating_mw_old"].fillna(LEAST_SHARE * pairs["rating_mw"]),
        most_mw=together.fillna(pairs["rating_mw"]),
    ).set_index("branch")
    return table.query("most_mw > least_mw")[["line", "least_mw", "most_mw", "annual_cost"]]


def with_lines(case: Case, names: Collection[str]) -> Case:
    """With those candidates as existing, and no others."""
    kept = case.branches[~case.branches["candidate"] | case.branches.index.isin(names)]
    return replace(case, branches=kept.assign(candidate=False, annual_cost=0.0))


def let_grow(network: Any, table: pd.DataFrame) -> None:
    lines, by_line = network.c.lines.static, table.set_index("line")
    per_mw = by_line["annual_cost"] / (by_line["most_mw"] - by_line["least_mw"])
    lines.loc[by_line.index, "s_nom_extendable"] = True
    lines.loc[by_line.index, "s_nom_min"] = by_line["least_mw"]
    lines.loc[by_line.index, "s_nom_max"] = by_line["most_mw"]
    lines.loc[by_line.index, "capital_cost"] = per_mw


def shares_built(network: Any, table: pd.DataFrame) -> pd.Series:
    """By candidate, from 0 to 1."""
    mw = table["line"].map(network.c.lines.static["s_nom_opt"])
    return (mw - table["least_mw"]) / (table["most_mw"] - table["least_mw"])
