"""Rounding and repair: a plan in a few rounds, however many units it has."""

from dataclasses import replace

import numpy as np

from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.heuristics.diving import decide_branches
from flexcep.methods.benders.heuristics.siting import site_large_units
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import Relaxation, RelaxedSolution, StoppingRule
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.state import Heuristic, SearchState
from flexcep.problem import Iterate

REPAIRS = 3
REPAIR_ROUNDS = 4
"""The rest of the rounded plan is chosen anew at most that often, each after these rounds."""
REPAIRED_GAP = 4e-3
"""Repairs end once the rounded plan is this near to what further ones could give."""


class Rounding(Heuristic):
    def round_root(self, state: SearchState) -> None:
        with state.relaxation.tightened():
            point = round_and_repair(state.incumbent, state.tree.centre)
        state.tree.consider(point)


def round_and_repair(incumbent: Incumbent, point: Iterate) -> Iterate:
    """Site a point's large units, round all the rest at once, add what they then need, and fit.

    Whole units stand at fewer sites than their fractions did, so they overload other branches, and
    they miss the limits. In each repair the master gets a few rounds to choose the small units anew
    and to add branches, and those are rounded in turn. It may open no further site that brings rows
    of its own, since each makes the days much slower to solve.

    Return the last point before any branch was rounded, which makes a good stability centre.
    """
    relaxation, cutoff = incumbent.relaxation, incumbent.cost
    decisions, compiled = relaxation.decisions, relaxation.compiled
    branches = np.flatnonzero(compiled.is_circuit)
    closed = np.flatnonzero(compiled.has_rows & ~compiled.is_circuit & (point.build == 0))
    domain = decisions.root_domain.fixed(closed, point.build)
    domain, relaxed = site_large_units(relaxation, domain, point)
    if relaxed is None:
        return point
    stopping = StoppingRule(cutoff, TUNING.rounding_gap, rounds=REPAIR_ROUNDS, exhaustive=False)
    build = np.zeros_like(point.build)
    unrounded = point = relaxed.centre
    for repair in range(REPAIRS):
        domain.lower[branches] = build[branches]
        relaxed = relaxation.converge(domain, point, stopping)
        if relaxed is None or relaxed.bound >= cutoff:
            return unrounded
        unrounded = unrounded if repair else relaxed.centre
        repaired = _rounded(relaxation, domain, relaxed)
        if repair and np.array_equal(repaired[compiled.integer], build[compiled.integer]):
            break
        build, point = repaired, relaxation.evaluate(repaired, relaxed.centre.budgets)
        lost = relaxation.penalties.value(point) - relaxed.bound
        if lost < REPAIRED_GAP * abs(relaxed.bound):
            break
    incumbent.fit_continuous(point.build, point, TUNING.rounding_gap, TUNING.rounding_rounds)
    return unrounded


def _rounded(relaxation: Relaxation, domain: Domain, relaxed: RelaxedSolution) -> np.ndarray:
    """The stability centre with its plants rounded, and each branch as the cuts then advise."""
    decisions, compiled, master = relaxation.decisions, relaxation.compiled, relaxation.master
    build, is_branch = decisions.rounded(relaxed.centre.build), compiled.is_circuit
    domain = domain.fixed(np.flatnonzero(compiled.integer & ~is_branch), build)
    if solution := master.solve(domain):
        solution = decide_branches(master, domain, replace(relaxed, solution=solution), 2.0)[1]
        build[is_branch] = decisions.rounded(solution.build)[is_branch]
    return build
