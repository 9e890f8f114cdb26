"""Local search from the best plan: descend, fit the continuous sizes, and again."""

import math

import numpy as np

from flexcep.methods.benders.aggregation import verification
from flexcep.methods.benders.heuristics.descent import Descent
from flexcep.methods.benders.heuristics.moves import Move
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.pacing import Pacing
from flexcep.methods.benders.relaxation import RelaxedSolution
from flexcep.methods.benders.state import Heuristic, SearchState
from flexcep.methods.benders.tree import Visit

TURN_SHARE = 0.3
"""A turn may take this share of all the work so far."""
HEAD_START = 2.5
"""The root has no rival until it has had this many times the work that came before it."""
NEAR_UNITS = 4
"""What failed beside one plan will fail beside another that differs in no more units than this."""


class LocalSearch(Heuristic):
    def __init__(self) -> None:
        self.pacing, self.around = Pacing(), np.zeros(1)
        self.failures: set[Move] = set()
        self.descended = np.full(1, np.nan)
        """The whole units of the last plan from which no move was left."""

    def before_root(self, state: SearchState) -> None:
        self.pacing.due_at = (1 + HEAD_START) * state.bound_work

    def before_slow_root(self, state: SearchState, relaxed: RelaxedSolution) -> None:
        while not state.tree.finished and self.has_steps(state.incumbent):
            self._take_turn(state)
            if not self.pacing.was_fruitful:
                return

    def during_root(self, state: SearchState, relaxed: RelaxedSolution) -> None:
        self.after_node(state, None)

    def before_branching(self, state: SearchState) -> None:
        """A start may come from a case whose continuous sizes differ."""
        if best := state.incumbent.best:
            state.incumbent.fit_continuous(best.build, best)
        if not state.tree.finished and self.has_steps(state.incumbent):
            self._take_turn(state)

    def after_node(self, state: SearchState, visit: Visit | None) -> None:
        if self.pacing.is_due(state) and self.has_steps(state.incumbent):
            self._take_turn(state)

    def _take_turn(self, state: SearchState) -> None:
        verification.verify_if_due(state)
        with self.pacing.turn(state):
            until = state.relaxation.work + min(TURN_SHARE * state.work, state.work_left / 2)
            while self.step(state.incumbent, until, state.enough):
                if state.tree.finished or state.relaxation.work >= until:
                    break

    def has_steps(self, incumbent: Incumbent) -> bool:
        return incumbent.best is not None and not np.array_equal(_units(incumbent), self.descended)

    def step(
        self, incumbent: Incumbent, until: float = math.inf, enough: float = -math.inf
    ) -> bool:
        """Until the relaxation has done that much work, or a plan is cheap enough.

        False: there was nothing left to try.
        """
        relaxation, best = incumbent.relaxation, incumbent.best
        if best is None or not self.has_steps(incumbent):
            return False
        if np.abs(_units(incumbent) - self.around).sum() > NEAR_UNITS:
            self.failures.clear()
            self.around = _units(incumbent)
        prices = relaxation.prices_in(relaxation.decisions.beside(best.build))
        descent = Descent(relaxation, best.build, prices, self.failures)
        first = descent.best
        descent.prune()
        to_gain = incumbent.cost - enough if enough < incumbent.cost else math.inf
        is_exhausted = descent.descend(until=until, enough=first.cost - to_gain)
        if descent.best is not first:
            incumbent.fit_continuous(descent.best.build, descent.centre())
            if incumbent.best is best:  # The prices have misled it, most likely about a site.
                shifts = [move for move in descent.taken if descent.moves.is_shift(move)]
                self.failures.update(shifts or descent.taken)
                is_exhausted = not descent.taken
        if is_exhausted and incumbent.best is best:
            self.descended = _units(incumbent)
        return True


def _units(incumbent: Incumbent) -> np.ndarray:
    assert incumbent.best is not None
    return incumbent.best.build[incumbent.relaxation.compiled.integer]
