"""From whole units to a plan with the circuits that suit them."""

import numpy as np

from flexcep.methods.benders.heuristics.descent import Descent
from flexcep.methods.benders.relaxation import Relaxation
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.state import SearchState
from flexcep.problem import CompiledCase

PATIENCE = 6
"""A descent from a rounded point ends after this many failures in a row."""


def round_to_plan(state: SearchState, build: np.ndarray, use_price: np.ndarray) -> None:
    """Round all that is left of a point at once, repair it, and fit its continuous sizes."""
    relaxation = state.relaxation
    descent = repaired(relaxation, relaxation.decisions.rounded(build), use_price)
    descent.descend(PATIENCE, enough=state.enough)
    point = descent.centre()
    state.incumbent.fit_continuous(point.build, point, TUNING.rounding_gap, TUNING.rounding_rounds)


def repaired(relaxation: Relaxation, build: np.ndarray, use_price: np.ndarray) -> Descent:
    """With the circuits that a plan plainly needs, and without those that it plainly does not."""
    descent = Descent(relaxation, _with_feeds(relaxation.compiled, build), use_price)
    descent.reinforce()
    descent.prune()
    return descent


def _with_feeds(compiled: CompiledCase, build: np.ndarray) -> np.ndarray:
    """Add the circuits that cover its firm loads, those that cost least for their MW first."""
    build, is_branch = build.copy(), compiled.is_circuit
    while True:
        covered = -1.0 * (compiled.beyond_rules(build) > 0) @ compiled.rules.matrix
        if not len(useful := np.flatnonzero(is_branch & (build < 1) & (covered > 0))):
            return build
        build[useful[np.argmin(compiled.build_cost[useful] / covered[useful])]] = 1.0
