"""The figures of a run, and of many. What a run never reached is endless, and flatters nothing."""

import math
from collections.abc import Sequence

import pandas as pd

OVERALL = "all groups"
"""No group's name has a space."""


def percent(gap: float) -> str:
    return f"{100 * gap:g}%"


def gap_column(gap: float) -> str:
    return f"seconds_to_{percent(gap)}"


def seconds_to(progress: pd.DataFrame, gap: float) -> float:
    """When the gap was first at most this one, or NaN if it never was."""
    for row in progress.dropna().itertuples():
        if row.upper_bound - row.lower_bound <= (gap + 1e-12) * abs(row.upper_bound):
            return row.seconds
    return math.nan


def seconds_to_plan(progress: pd.DataFrame) -> float:
    return progress.loc[progress["upper_bound"].notna(), "seconds"].min()


def speed_ups(runs: pd.DataFrame, seconds: str) -> pd.DataFrame:
    """The median and the least of some times over repeats, and how they beat a case's first."""
    times = runs.assign(time=runs[seconds].fillna(math.inf))
    ways = times.groupby(["case", "method", "ranks"], sort=False, dropna=False)["time"]
    table = ways.agg(runs="size", median="median", fastest="min").reset_index()
    for name in ("median", "fastest"):
        first = table.groupby("case")[name].transform("first")
        table[f"{name}_speed_up"] = (first / table[name]).where(table[name] < math.inf)
    return table.replace(math.inf, math.nan)


def by_group(runs: pd.DataFrame, gaps: Sequence[float]) -> pd.DataFrame:
    """The `median` and `max` of each figure over a group's members, and over all, for each method.

    A member stops at its own gap, so it has no say in tighter ones. A figure that no member has a
    say in is NaN.
    """
    figures = ["seconds_to_plan", *map(gap_column, gaps), "gap", "peak_memory_mb"]
    keys = ["group", "method", "asked_ranks"]
    members = _medians(runs, ["case", *keys], [*figures, "asked_gap", "seconds_to_asked_gap"])
    for gap in gaps:
        members[gap_column(gap)] = members[gap_column(gap)].where(members["asked_gap"] <= gap)
    members["reached"] = members["seconds_to_asked_gap"] < math.inf
    grouped = pd.concat([members, members.assign(group=OVERALL)]).groupby(
        keys, sort=False, dropna=False
    )
    ends = {f"{end}_{name}": (name, end) for name in figures for end in ("median", "max")}
    return grouped.agg(members=("case", "size"), reached=("reached", "sum"), **ends).reset_index()


def losses(runs: pd.DataFrame) -> pd.DataFrame:
    """By case, how many times worse `cuts` is without a step.

    That is the ratio of the times to the asked gap, times the ratio of the final gaps. No time
    counts as over the limit, and no gap as under the asked one. So it is the first ratio alone
    where both runs get there, and the second where neither does.
    """
    own = runs[runs["method"] == "cuts"]
    seconds = own[["seconds_to_asked_gap", "time_limit"]].min(axis=1)
    gap = own["gap"].astype(float).clip(lower=own["asked_gap"].clip(lower=1e-9))
    keys = ["case", "asked_ranks"]
    scores = _medians(own.assign(score=seconds * gap), [*keys, "without"], ["score"])
    whole = scores["without"] == ""
    pairs = scores[~whole].merge(scores.loc[whole, [*keys, "score"]], on=keys, suffixes=("", "_on"))
    return pairs.assign(loss=(pairs["score"] / pairs["score_on"]).fillna(1.0))


def by_step(runs: pd.DataFrame) -> pd.DataFrame:
    """The median of each step's `losses`, and their extremes with the cases that have them."""
    ordered = losses(runs).sort_values("loss", kind="stable")
    table = ordered.groupby(["without", "asked_ranks"], dropna=False).agg(
        cases=("case", "size"),
        median=("loss", "median"),
        most=("loss", "last"),
        most_on=("case", "last"),
        least=("loss", "first"),
        least_on=("case", "first"),
    )
    return table.sort_values("median", ascending=False, kind="stable").reset_index()


def _medians(runs: pd.DataFrame, keys: list[str], figures: list[str]) -> pd.DataFrame:
    """Over repeats."""
    known = runs[keys].join(runs[figures].astype(float).fillna(math.inf))
    return known.groupby(keys, sort=False, dropna=False).median().reset_index()
