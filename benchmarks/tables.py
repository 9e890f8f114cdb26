"""A benchmark's table, as CSV and Markdown, and its plot."""

import math
import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.measure import Measurement, hardware, peer_versions
from benchmarks.peer import PEER
from benchmarks.peer.result import PeerResult
from flexcep import Result
from flexcep.case.money import figure
from flexcep.files import atomic_path, write_csv
from flexcep.results.provenance import software

OUTPUTS = ("benchmark.csv", "benchmark.md", "gap_vs_time.png", "gap_vs_time.pdf")
MONEY = "money"
"""In place of a format."""
MILESTONES = (0.05, 0.01, 0.005)


def write_outputs(
    measurements: Sequence[Measurement], notes: Sequence[str], out: Path, words: Sequence[str]
) -> str:
    """Write benchmark.csv, benchmark.md with the notes, and the plot. Return the Markdown."""
    from flexcep.report.figures.convergence import gap_figure
    from flexcep.report.numbers.runs import until_the_end
    from flexcep.report.style import save_figure

    gaps = list(dict.fromkeys([*MILESTONES, measurements[0].timed.gap]))
    table = pd.DataFrame([_row(measurement, gaps) for measurement in measurements])
    write_csv(table.astype({"ranks": "Int64"}), out / "benchmark.csv")
    markdown = _markdown(table, gaps, measurements[0].timed.gap, notes, words)
    with atomic_path(out / "benchmark.md") as temporary:
        temporary.write_text(markdown, encoding="utf-8")
    curves: dict[str, dict[str, pd.DataFrame | None]] = {}
    for found in measurements:
        if found.timed.repeat == 1:
            progress = found.result.progress if found.result else None
            if isinstance(found.result, Result):
                progress = until_the_end(found.result)
            curves.setdefault(found.timed.name, {})[found.timed.label] = progress
    save_figure(gap_figure(curves), out / "gap_vs_time")
    return markdown


def seconds_to(progress: pd.DataFrame, gap: float) -> float:
    """When the gap was first at most this one, or NaN if it never was."""
    for row in progress.dropna().itertuples():
        if row.upper_bound - row.lower_bound <= (gap + 1e-12) * abs(row.upper_bound):
            return row.seconds
    return math.nan


def speed_ups(runs: pd.DataFrame, seconds: str) -> pd.DataFrame:
    """The median and the least of some times over repeats, and how they beat a case's first.

    A run that never got there counts as endless, so it cannot flatter a median.
    """
    times = runs.assign(time=runs[seconds].fillna(math.inf))
    ways = times.groupby(["case", "method", "ranks"], sort=False, dropna=False)["time"]
    table = ways.agg(runs="size", median="median", fastest="min").reset_index()
    for name in ("median", "fastest"):
        first = table.groupby("case")[name].transform("first")
        table[f"{name}_speed_up"] = (first / table[name]).where(table[name] < math.inf)
    return table.replace(math.inf, math.nan)


def _percent(gap: float) -> str:
    return f"{100 * gap:g}%"


def _row(found: Measurement, gaps: Sequence[float]) -> dict[str, Any]:
    timed, result = found.timed, found.result
    summary = result.summary if isinstance(result, Result) else {}
    return {
        "case": timed.name,
        "method": timed.method,
        "ranks": summary["provenance"]["ranks"] if summary else timed.ranks,
        "status": result.status if result else "failed",
        **{
            f"seconds_to_{_percent(gap)}": seconds_to(result.progress, gap) if result else math.nan
            for gap in gaps
        },
        **{key: summary.get(key) for key in ("gap", "lower_bound", "upper_bound")},
        "seconds": round(found.seconds, 1),
        "peak_memory_mb": round(found.peak_memory_mb),
        "solver": timed.solver,
        "hardware": hardware(),
        "date": found.date,
        "repeat": timed.repeat,
        "objective": result.objective if isinstance(result, PeerResult) else None,
        "currency": timed.currency,
    }


def _markdown(
    table: pd.DataFrame,
    gaps: Sequence[float],
    asked: float,
    notes: Sequence[str],
    words: Sequence[str],
) -> str:
    has_peer = (table["method"] == PEER).any()
    unit = f"{' or '.join(table['currency'].unique())}/year"
    way = {"case": ("Case", "{}"), "method": ("Method", "{}"), "ranks": ("Ranks", "{:.0f}")}
    columns = {
        **way,
        "status": ("Status", "{}"),
        **{f"seconds_to_{_percent(gap)}": (f"To {_percent(gap)} (s)", "{:,.1f}") for gap in gaps},
        "gap": ("Final gap", "{:.2%}"),
        "lower_bound": (f"Lower ({unit})", MONEY),
        "upper_bound": (f"Upper ({unit})", MONEY),
        **({"objective": (f"Objective ({unit})", MONEY)} if has_peer else {}),
        "seconds": ("Wall (s)", "{:,.1f}"),
        "peak_memory_mb": ("Peak memory (MB)", "{:,.0f}"),
    }
    lines = _lines(table, columns)
    if table["repeat"].max() > 1:
        columns = {
            **way,
            "runs": ("Runs", "{:.0f}"),
            "median": (f"Median to {_percent(asked)} (s)", "{:,.1f}"),
            "median_speed_up": ("Speed-up", "{:.2f}"),
            "fastest": ("Fastest (s)", "{:,.1f}"),
            "fastest_speed_up": ("Speed-up", "{:.2f}"),
        }
        lines += ["", *_lines(speed_ups(table, f"seconds_to_{_percent(asked)}"), columns)]
    if notes:
        lines += ["", *(f"- {_cell(note, '{}')}" for note in notes)]
    versions = software()["versions"]
    solver = "gurobipy" if (table["solver"] == "gurobi").any() else "highspy"
    used = {name: versions.get(name, "(not installed)") for name in ("flexcep", solver)}
    used |= peer_versions() if has_peer else {}
    *others, last = (f"{name} {version}" for name, version in used.items())
    return "\n".join(
        [
            *lines,
            "",
            f"A dash: not reached. Measured on {hardware()}, with {', '.join(others)} "
            f"and {last}, by",
            "",
            f"    flexcep {shlex.join(words)}",
            "",
        ]
    )


def _lines(table: pd.DataFrame, columns: dict[str, tuple[str, str]]) -> list[str]:
    """A Markdown table of some columns, each with its title and its format."""
    rows = [
        [title for title, _ in columns.values()],
        ["---" if form == "{}" else "---:" for _, form in columns.values()],
        *(
            [_cell(row[name], form) for name, (_, form) in columns.items()]
            for row in table.to_dict("records")
        ),
    ]
    return [f"| {' | '.join(row)} |" for row in rows]


def _cell(value: Any, form: str) -> str:
    if pd.isna(value):
        return "-"
    if form == MONEY:
        return figure(value)
    return re.sub(r"[\\|<>*`\[\]]", r"\\\g<0>", " ".join(form.format(value).split()))
