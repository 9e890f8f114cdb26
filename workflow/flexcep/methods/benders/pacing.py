"""How a heuristic shares the work with the bound.

The less it finds, the longer it pauses. And it waits while the bound is about to close the gap.
"""

import bisect
import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from flexcep.methods.benders.state import SearchState

GROWTH, LONGEST = 1.5, 6.0
"""A pause is as long as the turn before it, times that for each fruitless turn, up to this."""
FRUITFUL_SHARE = 0.05
"""A turn is fruitful if it closes this share of the gap."""
RECENT_SHARE = 0.25
"""The bound's pace is that of this last share of its work."""


class Pacing:
    def __init__(self) -> None:
        self.ratio, self.due_at, self.was_fruitful = 1.0, 0.0, False

    def is_due(self, state: SearchState) -> bool:
        if state.bound_work < self.due_at or state.tree.finished:
            return False
        return self.was_fruitful or not _is_bound_on_course(state)

    @contextmanager
    def turn(self, state: SearchState) -> Iterator[None]:
        before, began = state.incumbent.cost, state.work
        yield
        spent, cost = state.work - began, state.incumbent.cost
        state.heuristic_work += spent
        self.was_fruitful = before - cost > FRUITFUL_SHARE * (cost - state.tree.bound)
        self.ratio = 1.0 if self.was_fruitful else min(GROWTH * self.ratio, LONGEST)
        self.due_at = state.bound_work + self.ratio * spent


def _is_bound_on_course(state: SearchState) -> bool:
    """Whether at its pace it would close the gap in less work than the search has had so far."""
    if not state.bounds:
        return False
    recent, tree = RECENT_SHARE * state.bound_work, state.tree
    after = bisect.bisect(state.bounds, (then := state.bound_work - recent, math.inf))
    risen = tree.bound - np.interp(then, *np.transpose(state.bounds[max(after - 1, 0) : after + 1]))
    return bool((tree.cutoff - tree.bound) * recent < risen * state.work)
