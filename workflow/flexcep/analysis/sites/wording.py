"""The lines that tell of a ranking."""

import math
from collections.abc import Iterator

import pandas as pd

from flexcep.case.money import a_year, figure
from flexcep.methods.progress import Progress

LISTED = 8


def describe(progress: Progress, currency: str) -> str:
    gap = f"at a gap of {progress.gap:.3%}" if math.isfinite(progress.gap) else "with no gap proved"
    return f"{a_year(progress.upper, currency)}, {gap}"


def podium(table: pd.DataFrame, currency: str) -> Iterator[str]:
    for row in table[table["upper_bound"].notna()].head(LISTED).itertuples():
        most = (
            "an unknown sum of" if math.isnan(row.extra_cost_high) else figure(row.extra_cost_high)
        )
        extra = f"{figure(row.extra_cost_low)} to {most} {currency}/year more than the best"
        place = f"{row.rank}{'=' if row.tied_with else '.'} {row.load} at bus {row.bus}"
        yield f"{place}: {extra if row.extra_cost_high else 'the best'}"
