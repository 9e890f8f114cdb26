"""Local search on the circuits and sites of a plan, each trial of which is one pricing round.

    add all circuits that plainly pay --> drop all that relieve nothing --> try single moves

A trial costs what the plan's Lagrangian does at fixed prices for the budgets, and with its
continuous sizes as they are. Cuts could not guide this: by their slopes, a fraction of any circuit
steers flows as well as a whole one relieves them.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import chain, islice

import numpy as np

from flexcep.methods.benders.heuristics.moves import Move, Moves, Trial, moved
from flexcep.methods.benders.relaxation import Relaxation
from flexcep.problem import LEAST_GAP, Iterate

LEAST_GAIN = 0.005
"""A move is tried if it may gain this share of the asked gap."""
REINFORCING_PATIENCE = 2
"""Reinforcing ends after so many steps in a row that do not pay."""
SITE_PATIENCE = 3
"""So many shifts to a site, or from it, may fail before it is left alone."""


class Descent:
    """From a plan of whole units. No move that is among the `failures` is tried again."""

    def __init__(
        self,
        relaxation: Relaxation,
        build: np.ndarray,
        use_price: np.ndarray,
        failures: set[Move] | None = None,
    ) -> None:
        self.relaxation, self.moves = relaxation, Moves(relaxation.decisions)
        self.use_price = relaxation.penalties.at_every_site(use_price, build)
        self.failures = set() if failures is None else failures
        self.needed: set[Move] = set()
        self.taken: list[Move] = []
        """The single moves that have led to the best plan."""
        self.best = self._price([build])[0]

    @property
    def least_gain(self) -> float:
        return max(LEAST_GAIN * self.relaxation.options.gap, LEAST_GAP) * abs(self.best.cost)

    def reinforce(self) -> None:
        self._reinforce(self.best)

    def prune(self) -> None:
        """Drop all that seem spare, and reinforce anew. What comes back is needed."""
        while moves := self._prunings():
            before = self.best
            self._accept(trial := self._price([moved(before.build, sum(moves, ()))])[0])
            last = self._reinforce(trial)
            self.needed |= {move for move in moves if last.build[move[0][0]]}
            if self.best is before:
                return

    def descend(
        self, patience: float = math.inf, until: float = math.inf, enough: float = -math.inf
    ) -> bool:
        """Try moves, as many side by side as the ranks allow, and say whether none is left.

        It also ends after so many failures in a row, at that much work, or at a low `enough` cost.
        """
        waiting: list[Move] = []
        relaxation, failures = self.relaxation, 0
        while failures < patience and relaxation.work < until and self.best.cost > enough:
            before = self.best
            fresh = dict.fromkeys(chain(waiting, self.moves.singles(before, self.least_gain)))
            worn = self._worn_sites()
            fresh_sites = (move for move in fresh if move in waiting or worn.isdisjoint(move))
            fed = (self.moves.fed(before, m) for m in fresh_sites if m not in self.failures)
            moves = list(islice(filter(self._is_open, fed), relaxation.subproblems.lanes))
            if not moves:
                return True
            gainful = []
            trials = self._price([moved(before.build, move) for move in moves])
            for move, trial in sorted(zip(moves, trials, strict=True), key=lambda t: t[1].cost):
                if _is_better(trial, before):
                    gainful.append(move)
                    self._accept(trial)
                else:
                    self.failures.add(move)
            failures = 0 if gainful else failures + len(moves)
            if gainful:
                self.taken.append(gainful[0])
                self.failures.add(tuple((at, -units) for at, units in gainful[0]))
                waiting = [sum(gainful[1:], ()), *gainful[1:], *waiting]
        return False

    def centre(self) -> Iterate:
        """The best plan as a stability centre, whose budgets the days have chosen."""
        return self.relaxation.take_cuts(self.best.pricing)

    def _worn_sites(self) -> set[tuple[int, int]]:
        """The sites from which, or to which, enough shifts have failed."""
        shifts = {move[:2] for move in self.failures if self.moves.is_shift(move)}
        counts = Counter(chain.from_iterable(shifts))
        return {end for end, count in counts.items() if count >= SITE_PATIENCE}

    def _prunings(self) -> list[Move]:
        moves = self.moves.prunings(self.best)
        moves = [move for move in moves if move not in self.needed and self._is_open(move)]
        saved = self.relaxation.compiled.build_cost[[move[0][0] for move in moves]].sum()
        return moves if saved > self.least_gain else []

    def _reinforce(self, trial: Trial) -> Trial:
        """A circuit draws flow onto the branches beyond it, so a step may pay only with the next.

        Return the last trial.
        """
        failures, least = 0, trial.cost
        while failures < REINFORCING_PATIENCE:
            moves = self.moves.reinforcements(trial, self.least_gain)
            if not (move := sum((each for each in moves if self._is_open(each, trial)), ())):
                break
            self._accept(trial := self._price([moved(trial.build, move)])[0])
            failures = 0 if trial.cost < least - self.least_gain else failures + 1
            least = min(least, trial.cost)
        return trial

    def _accept(self, trial: Trial) -> bool:
        if is_better := _is_better(trial, self.best):
            self.best = trial
        return is_better

    def _is_open(self, move: Move, trial: Trial | None = None) -> bool:
        """Whether it is untried, stays in the root domain, and breaks no rule by more."""
        if not move or move in self.failures:
            return False
        trial = trial or self.best
        build, decisions = moved(trial.build, move), self.relaxation.decisions
        was, now = (np.abs(decisions.compiled.beyond_rules(b)) for b in (trial.build, build))
        least, most = decisions.least, decisions.root_domain.upper
        return all(least[at] <= build[at] <= most[at] for at, _ in move) and (now <= was).all()

    def _price(self, builds: Sequence[np.ndarray]) -> list[Trial]:
        relaxation = self.relaxation
        relaxation.before_round()
        at_prices = [relaxation.penalties.at_prices(build, self.use_price) for build in builds]
        return list(map(Trial.of, relaxation.subproblems.price_each(at_prices)))


def _is_better(trial: Trial, than: Trial) -> bool:
    return trial.cost < than.cost - LEAST_GAP * abs(than.cost)
