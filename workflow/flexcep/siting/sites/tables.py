"""sites.csv and changes.csv, and the lines that tell of them."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.results.answers import CHANGES, TABLES
from flexcep.results.plan import read_plan_table
from flexcep.results.store import PLAN
from flexcep.siting.sites.standings import extra_cost, proved_cheaper
from flexcep.solve.progress import Progress, relative_gap

LEAST_CHANGE_MW = 0.01
NAMED = 8
"""The most sites that the console lists, and the most branches that a cell names."""


def describe(progress: Progress) -> str:
    gap = f"at a gap of {progress.gap:.3%}" if math.isfinite(progress.gap) else "with no gap proved"
    return f"{progress.upper:,.0f} $/year, {gap}"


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
        rows += both[abs(both["mw"] - both["best_mw"]) >= LEAST_CHANGE_MW].to_dict("records")
    return pd.DataFrame(rows, columns=list(TABLES[CHANGES]))


def sites_table(
    case: Case,
    rows: list[dict[str, Any]],
    lower: np.ndarray,
    upper: np.ndarray,
    changes: pd.DataFrame,
) -> pd.DataFrame:
    """The `rows` with all that follows from the bounds, the cheapest plan first."""
    table, can_serve = pd.DataFrame(rows), lower < np.inf
    cheaper, loads = proved_cheaper(lower, upper), table["load"].to_numpy()
    tied = ~(cheaper | cheaper.T | np.eye(len(loads), dtype=bool)) & np.outer(can_serve, can_serve)
    extra = [extra_cost(lower, upper, s) if ok else (np.nan,) * 2 for s, ok in enumerate(can_serve)]
    table[["extra_cost_low", "extra_cost_high"]] = extra
    table = table.assign(
        bus=table["load"].map(case.large_loads["bus"]),
        lower_bound=lower,
        upper_bound=upper,
        gap=np.where(upper < np.inf, list(map(relative_gap, lower, upper)), np.nan),
        rank=pd.Series(1 + cheaper.sum(axis=1), dtype="Int64").where(can_serve),
        tied_with=["; ".join(loads[others]) for others in tied],
        also_builds=[_in_words(changes[changes["load"] == load]) for load in loads],
    )
    table = table.sort_values(["upper_bound", "lower_bound"], kind="stable")
    return table.replace([-np.inf, np.inf], np.nan).reset_index(drop=True)


def podium(table: pd.DataFrame) -> Iterator[str]:
    for row in table[table["upper_bound"].notna()].head(NAMED).itertuples():
        most = "an unknown sum" if np.isnan(row.extra_cost_high) else f"{row.extra_cost_high:,.0f}"
        extra = f"{row.extra_cost_low:,.0f} to {most} $/year more than the best"
        place = f"{row.rank}{'=' if row.tied_with else '.'} {row.load} at bus {row.bus}"
        yield f"{place}: {extra if row.extra_cost_high else 'the best'}"


def _in_words(changes: pd.DataFrame) -> str:
    """The further branches and links by name, and the further MW of each technology in all."""
    more = changes.assign(mw=changes["mw"] - changes["best_mw"])
    is_line = more["kind"].isin(("branch", "link"))
    lines = more.loc[is_line & (more["mw"] > 0), "asset"].tolist()
    if len(lines) > NAMED:
        lines[NAMED - 1 :] = [f"{len(lines) - NAMED + 1} more lines"]
    totals = more[~is_line].groupby("technology")["mw"].sum().sort_values(ascending=False)
    plants = [f"{mw:,.0f} MW of {technology}" for technology, mw in totals[totals >= 0.5].items()]
    return "; ".join([*lines, *plants])
