"""Local search from the best plan: descend, fit the continuous sizes, and again.

Once no move is left, the moves that lost least get continuous sizes of their own.
"""

import math

import numpy as np

from flexcep.methods.benders.aggregation import verification
from flexcep.methods.benders.heuristics.descent import Descent, Failures
from flexcep.methods.benders.heuristics.moves import moved
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.pacing import Pacing
from flexcep.methods.benders.relaxation import RelaxedSolution
from flexcep.methods.benders.state import Heuristic, SearchState
from flexcep.methods.benders.steps import is_on
from flexcep.methods.benders.tree import Visit

TURN_SHARE = 0.3
"""A turn may take this share of all the work so far."""
HEAD_START = 2.5
"""The root has no rival until it has had this many times the work that came before it."""
NEAR_UNITS = 4
"""What failed beside one plan will fail beside another that differs in no more units than this."""
RESIZED = 12
"""The near misses of a plan that get sizes of their own."""


class LocalSearch(Heuristic):
    def __init__(self) -> None:
        self.pacing, self.around = Pacing(), np.zeros(1)
        self.failures: Failures = {}
        self.descended: np.ndarray | None = None
        """The whole units of the last plan from which no move was left."""
        self.resized = 0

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
        self.pacing.due_at = 0.0
        self.after_node(state, None)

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
        if incumbent.best is None:
            return False
        return not self._has_descended(incumbent) or self.resized < RESIZED * is_on("resizing")

    def step(
        self, incumbent: Incumbent, until: float = math.inf, enough: float = -math.inf
    ) -> bool:
        """Until the relaxation has done that much work, or a plan is cheap enough.

        False: there was nothing left to try.
        """
        if not self.has_steps(incumbent):
            return False
        if self._has_descended(incumbent):
            self._resize_near_miss(incumbent)
        else:
            self._descend(incumbent, until, enough)
        return True

    def _descend(self, incumbent: Incumbent, until: float, enough: float) -> None:
        relaxation, best = incumbent.relaxation, incumbent.best
        assert best is not None
        if np.abs(_units(incumbent) - self.around).sum() > NEAR_UNITS:
            self.failures.clear()
            self.around, self.resized = _units(incumbent), 0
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
                self.failures |= dict.fromkeys(shifts or descent.taken, 0.0)
                is_exhausted = not descent.taken
        if is_exhausted and incumbent.best is best:
            self.descended = _units(incumbent)

    def _resize_near_miss(self, incumbent: Incumbent) -> None:
        """A circuit may pay only once more is built behind it."""
        relaxation, best = incumbent.relaxation, incumbent.best
        assert best is not None
        self.resized += 1
        if not self.failures or relaxation.compiled.integer.all():
            self.resized = RESIZED
            return
        move = min(self.failures, key=self.failures.__getitem__)
        self.failures[move], build = math.inf, moved(best.build, move)
        decisions = relaxation.decisions
        is_allowed = (decisions.least <= build).all() and (build <= relaxation.compiled.most).all()
        if is_allowed and decisions.may_meet_rules(decisions.beside(build)):
            incumbent.fit_nearby(build, best)
        if incumbent.best is not best:
            self.resized = 0

    def _has_descended(self, incumbent: Incumbent) -> bool:
        return self.descended is not None and np.array_equal(_units(incumbent), self.descended)


def _units(incumbent: Incumbent) -> np.ndarray:
    assert incumbent.best is not None
    return incumbent.best.build[incumbent.relaxation.compiled.integer]
