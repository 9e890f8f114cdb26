"""Rounding the root: a plan in a few rounds, however many units it has."""

import numpy as np

from flexcep.methods.benders.heuristics.repair import round_to_plan
from flexcep.methods.benders.heuristics.siting import site_large_units
from flexcep.methods.benders.relaxation import RelaxedSolution
from flexcep.methods.benders.state import Heuristic, SearchState
from flexcep.methods.benders.steps import is_on

NEAR_SHARE = 0.1
WIDEST_GAP = 0.4
"""The root is rounded once its own gap is under that share of the best plan's, or of this one."""


class Rounding(Heuristic):
    def __init__(self) -> None:
        self.is_done = False

    def during_root(self, state: SearchState, relaxed: RelaxedSolution) -> None:
        distance = state.relaxation.penalties.value(relaxed.centre) - state.tree.bound
        gap = min(state.incumbent.cost - state.tree.bound, WIDEST_GAP * abs(state.tree.bound))
        if distance <= NEAR_SHARE * gap or state.needs_any_plan:
            self.after_root(state, relaxed)

    def before_slow_root(self, state: SearchState, relaxed: RelaxedSolution) -> None:
        _round(state, relaxed)

    def after_root(self, state: SearchState, relaxed: RelaxedSolution) -> None:
        if not self.is_done:
            self.is_done = True
            _round(state, relaxed)


def _round(state: SearchState, relaxed: RelaxedSolution) -> None:
    """No further site that brings rows of its own is opened: each makes the days slower."""
    if state.tree.finished:
        return
    relaxation, compiled, point = state.relaxation, state.compiled, relaxed.centre
    closed = np.flatnonzero(compiled.has_rows & ~compiled.is_circuit & (point.build == 0))
    domain = relaxation.decisions.root_domain.fixed(closed, point.build)
    with relaxation.tightened():
        if is_on("siting"):
            relaxed = site_large_units(relaxation, domain, point)[1] or relaxed
        round_to_plan(state, relaxed.centre.build, relaxed.solution.use_price)
