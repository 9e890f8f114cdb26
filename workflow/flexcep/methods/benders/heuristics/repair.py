"""From whole units to a plan with the circuits that suit them."""

import math

import numpy as np

from flexcep.methods.benders.heuristics.descent import Descent
from flexcep.methods.benders.heuristics.moves import with_feeds
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.state import SearchState

PATIENCE = 6
"""A descent from a rounded point ends after this many failures in a row."""


def round_to_plan(
    state: SearchState, build: np.ndarray, use_price: np.ndarray, fair: float = -math.inf
) -> None:
    """Round all that is left of a point at once, repair it, and fit its continuous sizes.

    One that costs more than is `fair` gets a short descent in between.
    """
    descent = repaired(state, state.relaxation.decisions.rounded(build), use_price)
    if not state.needs_any_plan:
        descent.descend(PATIENCE, enough=max(state.enough, fair))
    point = descent.centre()
    state.incumbent.fit_continuous(point.build, point, TUNING.rounding_gap, TUNING.rounding_rounds)


def repaired(state: SearchState, build: np.ndarray, use_price: np.ndarray) -> Descent:
    """With the circuits that a plan plainly needs, and without those that it plainly does not."""
    descent = Descent(state.relaxation, with_feeds(state.compiled, build), use_price)
    descent.reinforce()
    if not state.needs_any_plan:
        descent.prune()
    return descent
