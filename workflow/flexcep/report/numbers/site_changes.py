"""What a site's plan builds beyond the cheapest plan, and what it does without, in words."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from flexcep.case.case import Case
from flexcep.report import wording
from flexcep.report.buses import route
from flexcep.report.names import Names
from flexcep.report.numbers.accounts import BETWEEN_BUSES

LEAST_MW = 0.5
MOST_LINES = 3


def differences(changes: pd.DataFrame, technology: str, case: Case, names: Names) -> list[str]:
    """Sentences for one site's rows of changes.csv. The move of its `technology` is no news."""
    more = changes.assign(mw=changes["mw"] - changes["best_mw"])
    sentences = [
        f"{verb} {wording.listing(items)}."
        for verb, sign in (("Also builds", 1), ("Does without", -1))
        if (items := [*_plants(more, sign, names), *_lines(more, sign, case), *_custom(more, sign)])
    ]
    if sentences or changes.empty:
        return sentences
    others = (more["technology"] != technology) & (more["mw"].abs() >= LEAST_MW)
    return ["Builds as much, at other buses." if others.any() else "Builds nothing else."]


def _plants(more: pd.DataFrame, sign: int, names: Names) -> Iterator[str]:
    """Each technology's total, in which a plant that only moves does not count."""
    plants = more[~more["kind"].isin([*BETWEEN_BUSES, "custom"])]
    mw = sign * plants.groupby("technology")["mw"].sum()
    for technology, size in mw[mw >= LEAST_MW].sort_values(ascending=False).items():
        yield f"{wording.amount(size, 'MW')} of {names.technology(technology)}"


def _custom(more: pd.DataFrame, sign: int) -> Iterator[str]:
    for own in more[(more["kind"] == "custom") & (sign * more["mw"] > 0)].itertuples():
        yield f"{wording.figures(abs(own.mw))} of {own.asset}"


def _lines(more: pd.DataFrame, sign: int, case: Case) -> Iterator[str]:
    """Net of a route's parallel candidates, of which two plans may pick different ones."""
    for link in more[(more["kind"] == "link") & (sign * more["mw"] >= LEAST_MW)].itertuples():
        yield f"{wording.amount(abs(link.mw), 'MW')} of link from {route(link.asset, case)}"
    circuits = Counter[str]()
    for branch in more[more["kind"] == "branch"].itertuples():
        circuits[route(branch.asset, case)] += 1 if sign * branch.mw > 0 else -1
    if len(built := +circuits) > MOST_LINES:
        yield wording.count(built.total(), "branch", "branches")
        return
    for ends, count in built.items():
        yield f"{'a branch' if count == 1 else f'{count} branches'} from {ends}"
