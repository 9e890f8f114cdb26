"""Points that another method suggests, whole or not. Each gets a round, for its cuts."""

from collections.abc import Callable

from flexcep.methods.benders.relaxation import RelaxedSolution
from flexcep.methods.benders.state import Heuristic, SearchState
from flexcep.methods.benders.tree import Visit
from flexcep.methods.outcome import Plan
from flexcep.problem import Iterate

EVERY_NODES = 10


class Hints(Heuristic):
    def __init__(self, newest: Callable[[], Plan | None]) -> None:
        self.newest = newest

    def during_root(self, state: SearchState, relaxed: RelaxedSolution) -> None:
        if point := self._evaluate(state):
            state.tree.consider(point)

    def after_node(self, state: SearchState, visit: Visit | None) -> None:
        if state.tree.visits % EVERY_NODES == 0:
            self._evaluate(state)

    def _evaluate(self, state: SearchState) -> Iterate | None:
        if (hint := self.newest()) is None:
            return None
        return state.relaxation.evaluate(state.compiled.steps(hint), state.tree.centre.budgets)
