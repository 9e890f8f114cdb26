"""How a heuristic shares the work with the bound: the less it finds, the longer it pauses."""

from collections.abc import Iterator
from contextlib import contextmanager

from flexcep.methods.benders.state import SearchState

GROWTH, LONGEST = 1.5, 6.0
"""A pause is as long as the turn before it, times that for each fruitless turn, up to this."""
FRUITFUL_SHARE = 0.05
"""A turn is fruitful if it closes this share of the gap."""


class Pacing:
    def __init__(self) -> None:
        self.ratio, self.due_at, self.was_fruitful = 1.0, 0.0, True

    def is_due(self, state: SearchState) -> bool:
        return state.bound_work >= self.due_at and not state.tree.finished

    @contextmanager
    def turn(self, state: SearchState) -> Iterator[None]:
        before, began = state.incumbent.cost, state.work
        yield
        spent, cost = state.work - began, state.incumbent.cost
        state.heuristic_work += spent
        self.was_fruitful = before - cost > FRUITFUL_SHARE * (cost - state.tree.bound)
        self.ratio = 1.0 if self.was_fruitful else min(GROWTH * self.ratio, LONGEST)
        self.due_at = state.bound_work + self.ratio * spent
