"""PyPSA's iterative transmission expansion, and the rounding that makes a plan of it.

PyPSA's own rounding has one size for all lines, and leaves their reactances as they were. So it is
done here, and PyPSA adapts the rest of the plan after each step:

1. PyPSA iterates, with everything in any size.
2. Large loads are rounded, and circuits at each of two thresholds. The cheaper is kept.
3. Generators are rounded to whole units.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.peer.corridors import corridors, let_grow, shares_built, with_lines
from benchmarks.peer.highs import attempts, solving
from benchmarks.peer.optimise import MODEL, sunk_cost
from benchmarks.peer.relaxation import Relaxation, divisible
from flexcep import Case
from flexcep.io.findings import Names, remark
from flexcep.io.pypsa import export
from flexcep.io.pypsa.library import pypsa_options

ITERATION = {"msq_threshold": 0.01, "max_iterations": 4}
THRESHOLD = 0.3
"""From this share of a unit, a whole one is built. It is PyPSA's default for lines."""
CIRCUIT_THRESHOLDS = (THRESHOLD, 0.15)
"""Higher ones leave load stranded: at 0.5, two days of Texas cost half as much again."""


class Unsolved(Exception):
    """Time ran out, or a program has no solution."""


def obstacles(case: Case) -> list[str]:
    """Each feature of a case that is not stated here."""
    branches, tiers = case.branches, case.tiers
    features: dict[str, Names] = {
        "outages": case.outages["outage"].unique(),
        "candidate phase shifters": branches["candidate"] & (branches["shift_deg"] != 0),
        "negative reactances": branches["reactance_pu"] < 0,
        "daily reliabilities": tiers["technology"][tiers["daily_reliability"] > 0].unique(),
        "tiers with a price": [] if case.tier_shortfall_cost is None else case.large_loads.index,
    }
    own = [said for feature, names in features.items() for said in remark(feature, names)]
    return own + export.obstacles(
        divisible(with_lines(replace(case, outages=case.outages[:0]), []))
    )


def find_plan(case: Case, deadline: float) -> pd.Series | None:
    """If a step is left unsolved, the last solution is rounded. None if the first step is."""
    loads, plants = case.large_loads.query("whole_units"), case.generators.dropna(subset="unit_mw")
    try:
        shares, sizes = _iterate(case, deadline)
    except Unsolved:
        return None
    fixed = whole_units(sizes, loads, loads["max_units"])
    trials = _with_circuits(case, shares, fixed, deadline)
    unsolved = math.inf, shares.index[shares >= THRESHOLD], sizes
    _, circuits, sizes = min(trials, key=lambda trial: trial[0], default=unsolved)

    units = whole_units(sizes, plants, np.floor(plants["max_new_mw"] / plants["unit_mw"] + 1e-9))
    fixed = pd.concat([fixed, units])
    if len(units):
        with suppress(Unsolved):
            _, sizes = _adapt(with_lines(case, circuits), fixed, deadline)
    return pd.concat([sizes.drop(fixed.index), fixed, pd.Series(1.0, circuits)])


def whole_units(mw: pd.Series, assets: pd.DataFrame, most: pd.Series) -> pd.Series:
    """Each technology's total is rounded, and the largest remainders get the spare units.

    So shares that are spread over many sites are not lost, and a mandate still holds.
    """
    assets = assets[assets.index.isin(mw.index)]
    units = (mw[assets.index] / assets["unit_mw"]).clip(0, most[assets.index])
    remainders = (units % 1).groupby(assets["technology"])
    spare = np.floor(remainders.transform("sum") + 1 - THRESHOLD)
    gets_one = remainders.rank(method="first", ascending=False) <= spare
    return (np.floor(units) + gets_one) * assets["unit_mw"]


def _iterate(case: Case, deadline: float) -> tuple[pd.Series, pd.Series]:
    """The share of each candidate branch that is built, and the new MW of all else."""
    table = corridors(case)

    def build() -> Relaxation:
        model = Relaxation(with_lines(case, table["line"]))
        let_grow(model.network, table)
        return model

    model = _solved(build, deadline, iterate=not table.empty)
    return shares_built(model.network, table), model.plan()


def _with_circuits(
    case: Case, shares: pd.Series, fixed: pd.Series, deadline: float
) -> Iterator[tuple[float, pd.Index, pd.Series]]:
    """The cost, the circuits and the other sizes, for each threshold that picks other circuits."""
    picks = (shares.index[shares >= threshold] for threshold in CIRCUIT_THRESHOLDS)
    for circuits in {len(pick): pick for pick in picks}.values():
        with suppress(Unsolved):
            cost, sizes = _adapt(with_lines(case, circuits), fixed, deadline)
            cost += case.branches.loc[circuits, "annual_cost"].sum()
            print(f"With {len(circuits)} new circuits: {cost:,.0f} a year", flush=True)
            yield cost, circuits, sizes


def _adapt(case: Case, fixed: pd.Series, deadline: float) -> tuple[float, pd.Series]:
    """The cost and the sizes, with some of them fixed."""

    def build() -> Relaxation:
        model = Relaxation(case)
        model.fix(fixed)
        return model

    model = _solved(build, deadline)
    return model.network.objective - sunk_cost(model.network), model.plan()


def _solved(build: Callable[[], Relaxation], deadline: float, iterate: bool = False) -> Relaxation:
    """Each attempt has a new network, since iterations change its reactances."""
    model = build()
    *earlier, last = attempts(model.network)
    for options in earlier:
        with suppress(Unsolved):
            return _solve(model, dict(options), deadline, iterate)
        model = build()
    return _solve(model, dict(last), deadline, iterate)


def _solve(
    model: Relaxation, options: dict[str, Any], deadline: float, iterate: bool
) -> Relaxation:
    def complete(network: Any, _: object) -> None:
        """PyPSA calls this before each of its solves, which gets the time that is left."""
        model.constrain(network)
        options["time_limit"] = deadline - time.monotonic()
        if options["time_limit"] <= 0:
            raise Unsolved

    optimize, arguments = model.network.optimize, MODEL | solving(options)
    if iterate:
        optimize = optimize.optimize_transmission_expansion_iteratively
        arguments |= ITERATION
    try:
        with pypsa_options():
            _, condition = optimize(
                multi_investment_periods=True, extra_functionality=complete, **arguments
            )
    except RuntimeError as error:
        if not str(error).startswith("Optimization failed"):
            raise
        raise Unsolved from error
    if condition != "optimal":
        raise Unsolved
    return model
