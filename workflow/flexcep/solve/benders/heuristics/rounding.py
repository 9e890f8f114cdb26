"""Rounding and repair: a plan in a few rounds, however many units it has."""

import numpy as np

from flexcep.operation import CompiledCase, Iterate
from flexcep.solve.benders.incumbent import Incumbent
from flexcep.solve.benders.relaxation import StoppingRule
from flexcep.solve.benders.settings import TUNING


def spread(compiled: CompiledCase, build: np.ndarray) -> np.ndarray:
    """Share new generation among the sites that only the network can tell apart."""
    generators = compiled.case.generators.reindex(compiled.candidates.index)
    alike = ["technology", "profile", "cost_per_mwh", "annual_cost_per_mw", "min_output"]
    build, step = build.copy(), compiled.candidates["step"].to_numpy(float)
    for sites in generators.groupby(alike).indices.values():
        most = compiled.most[sites]
        build[sites] = most * (build[sites] @ step[sites]) / (most @ step[sites])
    return build


def round_and_repair(incumbent: Incumbent, point: Iterate) -> None:
    """Round all of a point's units at once, add what they then need, and fit the rest.

    Whole units stand at fewer sites than their fractions did, so they overload other branches, and
    they miss the limits. The large units stay as they are rounded. In each repair the master gets
    a few rounds to choose the small ones anew and to add branches, and those are rounded in turn.
    It may open no further storage site, since each makes the days much slower to solve.
    """
    relaxation = incumbent.relaxation
    quantities, compiled = relaxation.quantities, relaxation.compiled
    build = quantities.rounded(point.build)
    branches = np.flatnonzero(compiled.kind == "branch")
    plants = np.flatnonzero(compiled.integer & (compiled.kind != "branch"))
    heaviest = quantities.weight[plants[build[plants] > 0]].max(initial=0)
    large = plants[quantities.weight[plants] >= TUNING.large_unit * heaviest]
    closed = np.flatnonzero((compiled.kind == "storage") & (build == 0))
    domain = quantities.root_domain.fixed(np.r_[large, closed], build)
    stopping = StoppingRule(
        incumbent.cost, TUNING.rounding_gap, rounds=TUNING.repair_rounds, exhaustive=False
    )
    point = relaxation.evaluate(build, point.budgets)
    for _ in range(TUNING.repairs):
        domain.lower[branches] = build[branches]
        relaxed = relaxation.converge(domain, point, stopping)
        if relaxed is None or relaxed.bound >= incumbent.cost:
            return
        repaired = quantities.rounded(relaxed.centre.build)
        if np.array_equal(repaired[compiled.integer], build[compiled.integer]):
            break
        build, point = repaired, relaxation.evaluate(repaired, relaxed.centre.budgets)
    incumbent.fit_continuous(build, point, TUNING.rounding_gap, TUNING.rounding_rounds)
