"""A member of a family, made of its base."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator

from benchmarks.family.declaration import Changes, Factors
from flexcep import Case, InputError
from flexcep.case.case import checked, on_days

EMERGENCY_FACTOR = 1.25
"""For a base that has no outages of its own. The paper study's secure experiment has the same."""


def changed(case: Case, changes: Changes) -> Case:
    """Each kind of change has its own random stream, so that it does not move the others."""
    days, load, ratings, costs, outages = np.random.default_rng(changes.seed).spawn(5)
    if changes.days:
        case = _on_drawn_days(case, changes.days, days)
    case = replace(case, demand=case.demand * load.uniform(*changes.load, len(case.buses)))
    case = _with_ratings(case, changes.ratings, ratings)
    case = _with_costs(case, changes.costs, costs)
    if changes.outages:
        case = _with_outages(case, changes.outages, outages)
    if changes.storage == "none":
        return checked(_without_storage(case))
    return checked(replace(case, storage=_times(case.storage, annual_cost_per_mw=changes.storage)))


def _on_drawn_days(case: Case, count: int, random: Generator) -> Case:
    """The day of the peak, and one from each equal stretch of the others, for which it stands."""
    if count > len(case.days):
        raise InputError(f"days: is {count}, but its base has only {len(case.days)}")
    probability = case.days["probability"].to_numpy(float)
    peak = int(case.demand.to_numpy().sum(axis=2).max(axis=1).argmax())
    others = np.delete(np.arange(len(case.days)), peak)
    weights = {peak: probability[peak]}
    for stretch in np.array_split(others, count - 1) if count > 1 else ():
        share = probability[stretch].sum()
        weights[random.choice(stretch, p=probability[stretch] / share)] = share
    chosen = pd.Series(weights).sort_index()
    return on_days(case, chosen.index.to_numpy(), chosen.to_numpy())


def _with_ratings(case: Case, factors: Factors, random: Generator) -> Case:
    drawn = random.uniform(*factors, len(case.branches))
    return replace(case, branches=_times(case.branches, rating_mw=drawn, emergency_mw=drawn))


def _with_costs(case: Case, factors: Factors, random: Generator) -> Case:
    """A technology has one factor for building and one for running. A branch has its own."""
    tables = {}
    for name in ("generators", "storage", "large_loads"):
        table = getattr(case, name)
        kind, technologies = pd.factorize(table["technology"])
        building, running = random.uniform(*factors, (2, len(technologies)))[:, kind]
        tables[name] = _times(table, annual_cost_per_mw=building, cost_per_mwh=running)
    for name, column in (("branches", "annual_cost"), ("links", "annual_cost_per_mw")):
        table = getattr(case, name)
        tables[name] = _times(table, **{column: random.uniform(*factors, len(table))})
    return replace(case, **tables)


def _with_outages(case: Case, which: str | int, random: Generator) -> Case:
    """The loss of every branch, of none, or of so many existing ones."""
    branches = case.branches
    lost = branches.index if which == "all" else branches.index[:0]
    if isinstance(which, int):
        existing = branches.index[~branches["candidate"]]
        if which > len(existing):
            raise InputError(f"outages: is {which}, but its base has {len(existing)} branches")
        lost = existing[np.sort(random.choice(len(existing), which, replace=False))]
    if case.outages.empty and len(lost):
        emergency_mw = branches["emergency_mw"].fillna(EMERGENCY_FACTOR * branches["rating_mw"])
        branches = branches.assign(emergency_mw=emergency_mw)
    return replace(case, branches=branches, outages=pd.DataFrame({"outage": lost, "branch": lost}))


def _without_storage(case: Case) -> Case:
    others = pd.concat([case.generators["technology"], case.large_loads["technology"]])
    terms = case.capacity_terms[case.capacity_terms["technology"].isin(others)]
    return replace(case, storage=case.storage[:0], capacity_terms=terms)


def _times(table: pd.DataFrame, **factors: np.ndarray | float) -> pd.DataFrame:
    return table.assign(**{column: table[column] * factor for column, factor in factors.items()})
