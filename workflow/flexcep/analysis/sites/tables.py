"""sites.csv and changes.csv."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from flexcep.analysis.sites.bounds import extra_cost, proved_cheaper
from flexcep.case.case import Case
from flexcep.case.units import size_mw
from flexcep.methods.progress import relative_gap
from flexcep.results.answers import CHANGES, TABLES
from flexcep.results.plan import read_plan_table
from flexcep.results.store import PLAN

LEAST_CHANGE = 1e-4
"""Of the largest plant or load in either plan. A smaller difference is rounding error."""
LEAST_NAMED = 1e-3
"""Of the system's peak: the least of a technology that a cell names, or else half a MW."""
NAMED = 8
"""The most branches that a cell names."""


def changes_table(folders: Mapping[str, Path], best: str) -> pd.DataFrame:
    """Where each site's written plan differs from that of the `best` site."""
    plans = {load: read_plan_table(folder / PLAN) for load, folder in folders.items()}
    plans = {load: plan.fillna({"mw": 1.0}) for load, plan in plans.items()}  # An unrated branch.
    rows = []
    for load, plan in plans.items():
        both = pd.concat([plan, plans[best].drop(plan.index, errors="ignore")]).assign(
            load=load, mw=plan["mw"], best_mw=plans[best]["mw"]
        )
        both = both.fillna({"mw": 0.0, "best_mw": 0.0}).rename_axis("asset").reset_index()
        sizes = both.loc[both["kind"] != "branch", ["mw", "best_mw"]].to_numpy(float)
        least_mw = LEAST_CHANGE * sizes.max(initial=0.0) * (both["kind"] != "branch")
        rows += both[abs(both["mw"] - both["best_mw"]) > least_mw].to_dict("records")
    return pd.DataFrame(rows, columns=list(TABLES[CHANGES]))


def sites_table(
    case: Case,
    rows: pd.DataFrame,
    lower: np.ndarray,
    upper: np.ndarray,
    changes: pd.DataFrame,
) -> pd.DataFrame:
    """The `rows` with all that follows from the bounds, the cheapest plan first."""
    table, can_serve = rows.copy(), lower < np.inf
    cheaper, loads = proved_cheaper(lower, upper), table["load"].to_numpy()
    tied = ~(cheaper | cheaper.T | np.eye(len(loads), dtype=bool)) & np.outer(can_serve, can_serve)
    extra = [extra_cost(lower, upper, s) if ok else (np.nan,) * 2 for s, ok in enumerate(can_serve)]
    table[["extra_cost_low", "extra_cost_high"]] = extra
    least_mw = min(LEAST_NAMED * size_mw(case), 0.5)
    table = table.assign(
        bus=table["load"].map(case.large_loads["bus"]),
        lower_bound=lower,
        upper_bound=upper,
        gap=np.where(upper < np.inf, list(map(relative_gap, lower, upper)), np.nan),
        rank=pd.Series(1 + cheaper.sum(axis=1), dtype="Int64").where(can_serve),
        tied_with=["; ".join(loads[others]) for others in tied],
        also_builds=[_in_words(changes[changes["load"] == load], least_mw) for load in loads],
    )
    table = table.sort_values(["upper_bound", "lower_bound"], kind="stable")
    return table.replace([-np.inf, np.inf], np.nan).reset_index(drop=True)


def _in_words(changes: pd.DataFrame, least_mw: float) -> str:
    """The further branches and links by name, and the further MW of each technology in all."""
    more = changes.assign(mw=changes["mw"] - changes["best_mw"])
    is_line = more["kind"].isin(("branch", "link"))
    lines = more.loc[is_line & (more["mw"] > 0), "asset"].tolist()
    if len(lines) > NAMED:
        lines[NAMED - 1 :] = [f"{len(lines) - NAMED + 1} more lines"]
    totals = more[~is_line].groupby("technology")["mw"].sum().sort_values(ascending=False)
    plants = [
        f"{mw:{',.0f' if mw >= 1 else '.2g'}} MW of {technology}"
        for technology, mw in totals[totals > least_mw].items()
    ]
    return "; ".join([*lines, *plants])
