"""benchmark.md"""

import math
import re
import shlex
from collections.abc import Sequence
from typing import Any

import pandas as pd

from benchmarks.measure import hardware, peer_versions
from benchmarks.peer import PEER, PEERS
from benchmarks.summaries import by_group, by_step, gap_column, percent, speed_ups
from flexcep.case.money import figure
from flexcep.results.provenance import software

Columns = dict[str, tuple[str, str]]
"""The title and the format of each."""
MONEY = "money"
"""In place of a format."""
SECONDS = "{:,.1f}"
WAY: Columns = {"case": ("Case", "{}"), "method": ("Method", "{}"), "ranks": ("Ranks", "{:.0f}")}
MEMORY: Columns = {"peak_memory_mb": ("Peak memory (MB)", "{:,.0f}")}


def page(
    table: pd.DataFrame, gaps: Sequence[float], notes: Sequence[str], words: Sequence[str]
) -> str:
    """The runs, and each summary that they allow."""
    is_whole = table["without"] == ""
    ways = table["method"].where(is_whole, table["method"] + " without " + table["without"])
    labelled = table.assign(method=ways)
    parts = [_runs(labelled, gaps)]
    if table["repeat"].max() > 1:
        parts.append(_repeats(labelled))
    if table["group"].notna().any():
        parts += _groups(table[is_whole], gaps)
    if not is_whole.all():
        parts += _steps(table)
    if notes:
        parts.append("\n".join(f"- {_cell(note, '{}')}" for note in notes))
    parts.append(f"A dash: not reached. Measured on {hardware()}, with {_versions(table)}, by")
    return "\n\n".join([*parts, f"    flexcep {shlex.join(words)}\n"])


def _progress(gaps: Sequence[float]) -> Columns:
    return {
        "seconds_to_plan": ("To a plan (s)", SECONDS),
        **{gap_column(gap): (f"To {percent(gap)} (s)", SECONDS) for gap in gaps},
        "gap": ("Final gap", "{:.2%}"),
    }


def _runs(table: pd.DataFrame, gaps: Sequence[float]) -> str:
    unit = f"{' or '.join(table['currency'].unique())}/year"
    columns = {
        **WAY,
        "status": ("Status", "{}"),
        **_progress(gaps),
        "lower_bound": (f"Lower ({unit})", MONEY),
        "upper_bound": (f"Upper ({unit})", MONEY),
    }
    if (table["method"] == PEER).any():
        columns["objective"] = f"Objective ({unit})", MONEY
    return _table(table, columns | {"seconds": ("Wall (s)", SECONDS)} | MEMORY)


def _repeats(table: pd.DataFrame) -> str:
    columns = {
        **WAY,
        "runs": ("Runs", "{:.0f}"),
        "median": ("Median to its gap (s)", SECONDS),
        "median_speed_up": ("Speed-up", "{:.2f}"),
        "fastest": ("Fastest (s)", SECONDS),
        "fastest_speed_up": ("Speed-up", "{:.2f}"),
    }
    return _table(speed_ups(table, "seconds_to_asked_gap"), columns)


def _groups(table: pd.DataFrame, gaps: Sequence[float]) -> list[str]:
    groups = by_group(table, gaps)
    columns = {"group": ("Group", "{}"), "method": WAY["method"], **_asked_ranks(table)}
    columns |= {"members": ("Members", "{:.0f}"), "reached": ("At their gap", "{:.0f}")}
    for name, (title, form) in (_progress(gaps) | MEMORY).items():
        columns[name] = title, "{:s}"
        groups[name] = [
            " / ".join("-" if end == math.inf else form.format(end) for end in ends if end >= 0)
            for ends in zip(groups[f"median_{name}"], groups[f"max_{name}"], strict=True)
        ]
    text = "The median / the worst of the members. A gap counts for those that do not stop sooner."
    return [text, _table(groups, columns)]


def _steps(table: pd.DataFrame) -> list[str]:
    columns = {
        "without": ("Without", "{}"),
        **_asked_ranks(table),
        "cases": ("Cases", "{:.0f}"),
        "median": ("Median", "{:.2f}"),
        "most": ("Worst", "{:.2f}"),
        "most_on": ("On", "{}"),
        "least": ("Best", "{:.2f}"),
        "least_on": ("On", "{}"),
    }
    text = (
        "What each step buys: the time to the asked gap without it, over that with it. Where that "
        "gap is missed, the time limit stands in, and the ratio of the final gaps is a factor too."
    )
    return [text, _table(by_step(table), columns)]


def _asked_ranks(table: pd.DataFrame) -> Columns:
    return {"asked_ranks": WAY["ranks"]} if table["asked_ranks"].notna().any() else {}


def _versions(table: pd.DataFrame) -> str:
    versions = software()["versions"]
    solver = "gurobipy" if (table["solver"] == "gurobi").any() else "highspy"
    used = {name: versions.get(name, "(not installed)") for name in ("flexcep", solver)}
    used |= peer_versions() if table["method"].isin(PEERS).any() else {}
    *others, last = (f"{name} {version}" for name, version in used.items())
    return f"{', '.join(others)} and {last}"


def _table(table: pd.DataFrame, columns: Columns) -> str:
    rows = [
        [title for title, _ in columns.values()],
        ["---" if form == "{}" else "---:" for _, form in columns.values()],
        *(
            [_cell(row[name], form) for name, (_, form) in columns.items()]
            for row in table.to_dict("records")
        ),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _cell(value: Any, form: str) -> str:
    if pd.isna(value):
        return "-"
    if form == MONEY:
        return figure(value)
    return re.sub(r"[\\|<>*`\[\]]", r"\\\g<0>", " ".join(form.format(value).split()))
