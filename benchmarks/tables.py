"""A benchmark's outputs: its table of runs as CSV, its page and its plot."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.measure import Measurement, hardware
from benchmarks.page import page
from benchmarks.peer.result import PeerResult
from benchmarks.summaries import gap_column, seconds_to, seconds_to_plan
from flexcep import Result
from flexcep.files import atomic_path, write_csv

OUTPUTS = ("benchmark.csv", "benchmark.md", "gap_vs_time.png", "gap_vs_time.pdf")
MILESTONES = (0.05, 0.02, 0.01, 0.005, 0.001)


def write_outputs(
    measurements: Sequence[Measurement], notes: Sequence[str], out: Path, words: Sequence[str]
) -> str:
    """Write benchmark.csv, benchmark.md with the notes, and the plot. Return the Markdown."""
    from flexcep.report.figures.convergence import gap_figure
    from flexcep.report.numbers.runs import until_the_end
    from flexcep.report.style import save_figure

    gaps = sorted({*MILESTONES, *(found.timed.gap for found in measurements)}, reverse=True)
    table = pd.DataFrame([_row(measurement, gaps) for measurement in measurements])
    write_csv(table.astype({"ranks": "Int64", "asked_ranks": "Int64"}), out / "benchmark.csv")
    markdown = page(table, gaps, notes, words)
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


def _row(found: Measurement, gaps: Sequence[float]) -> dict[str, Any]:
    timed, result = found.timed, found.result
    summary = result.summary if isinstance(result, Result) else {}
    costed = result.evaluation if isinstance(result, PeerResult) else None
    return {
        "case": timed.name,
        "method": timed.way,
        "ranks": summary["provenance"]["ranks"] if summary else timed.ranks,
        "status": "missed"
        if costed and costed["missed"]
        else result.status
        if result
        else "failed",
        "seconds_to_plan": seconds_to_plan(result.progress) if result else math.nan,
        **{gap_column(g): seconds_to(result.progress, g) if result else math.nan for g in gaps},
        **{key: summary.get(key) for key in ("gap", "lower_bound")},
        "upper_bound": (costed or summary).get("upper_bound"),
        "seconds": round(found.seconds, 1),
        "peak_memory_mb": round(found.peak_memory_mb),
        "solver": timed.solver,
        "hardware": hardware(),
        "date": found.date,
        "repeat": timed.repeat,
        "objective": result.objective if isinstance(result, PeerResult) else None,
        "currency": timed.currency,
        "group": timed.group,
        "without": timed.without,
        "asked_ranks": timed.ranks,
        "asked_gap": timed.gap,
        "seconds_to_asked_gap": seconds_to(result.progress, timed.gap) if result else math.nan,
        "time_limit": timed.time_limit,
    }
