"""Local search from the best plan: descents, between which its continuous sizes are fitted."""

import numpy as np

from flexcep.methods.benders.aggregation import verification
from flexcep.methods.benders.heuristics.descent import Descent
from flexcep.methods.benders.heuristics.moves import Move
from flexcep.methods.benders.state import Heuristic, SearchState
from flexcep.methods.benders.tree import Visit

PATIENCE = 25
"""A descent ends after this many failures in a row."""


class LocalSearch(Heuristic):
    """Each plan that something else has found gets one."""

    def __init__(self) -> None:
        self.searched = np.zeros(0)

    def before_branching(self, state: SearchState) -> None:
        """A start may come from a case whose continuous sizes differ."""
        if best := state.incumbent.best:
            state.incumbent.fit_continuous(best.build, best)
        self.after_node(state, None)

    def after_node(self, state: SearchState, visit: Visit | None) -> None:
        incumbent, relaxation, integer = state.incumbent, state.relaxation, state.compiled.integer
        tried: set[Move] = set()
        while (best := incumbent.best) and not np.array_equal(best.build[integer], self.searched):
            if state.tree.finished:
                return
            self.searched = best.build[integer]
            verification.verify_if_due(state)
            prices = relaxation.prices_in(relaxation.decisions.beside(best.build))
            descent = Descent(relaxation, best.build, prices, tried)
            first = descent.best
            descent.descend(PATIENCE, first.cost - incumbent.cost + incumbent.enough)
            if descent.best is not first:
                incumbent.fit_continuous(descent.best.build, descent.centre())
