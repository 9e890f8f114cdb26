"""Reliability branching: pseudocosts, which strong branching on the master initialises."""

from dataclasses import dataclass

import numpy as np

from flexcep.methods.benders.domain import BoundChange, Domain, halves
from flexcep.methods.benders.master.problem import Master, MasterSolution
from flexcep.methods.benders.settings import TUNING


@dataclass(frozen=True)
class Direction:
    """A bound change, and how far it moves its decision: down (side 0) or up (side 1)."""

    change: BoundChange
    side: int
    distance: float


class Branching:
    """Totals go first, since one site is so easily swapped for another.

    Among them, or else among the rest, the choice is the decision whose pseudocosts promise
    the largest product of the two children's gains.
    """

    def __init__(self, master: Master) -> None:
        self.master = master
        self.gains = np.zeros((2, len(master.decisions.integer)))
        self.counts = np.zeros_like(self.gains)

    def share(self, other: "Branching") -> None:
        """Keep the pseudocosts in common with a tree for the same candidates."""
        self.gains, self.counts = other.gains, other.counts

    def learn(self, direction: Direction, before: float, after: float) -> None:
        """Record a gain for each unit moved. Infeasible children and tiny moves would mislead."""
        gain = np.clip(after - before, 0, 0.02 * abs(before))
        self.gains[direction.side, direction.change[0]] += gain / max(direction.distance, 0.05)
        self.counts[direction.side, direction.change[0]] += 1

    def choose(self, domain: Domain, solution: MasterSolution) -> list[Direction]:
        """The two children, or none where the solution is integral."""
        decisions = self.master.decisions
        values = decisions.of(solution.build)
        open_ = decisions.fractional(values)
        if not len(open_):
            return []
        if decisions.is_total[open_].any():
            open_ = open_[decisions.is_total[open_]]
        for decision in open_[np.argsort(-self._scores(open_, values))[: TUNING.strong_branches]]:
            if len(open_) > 1 and self.counts[:, decision].min() < TUNING.reliable:
                for direction in _directions(decision, values[decision]):
                    after = self.master.objective_after(domain, direction.change)
                    self.learn(direction, solution.objective, after)
        best = open_[np.argmax(self._scores(open_, values))]
        return _directions(best, values[best])

    def _scores(self, open_: np.ndarray, values: np.ndarray) -> np.ndarray:
        counts, fraction = self.counts[:, open_], values[open_] % 1
        guess = self.master.decisions.weight[open_]
        rates = np.where(counts > 0, self.gains[:, open_] / counts.clip(min=1), guess)
        return (rates * [fraction, 1 - fraction]).clip(min=1e-2).prod(axis=0)


def _directions(decision: int, value: float) -> list[Direction]:
    down, up = halves(int(decision), value)
    return [Direction(down, 0, value % 1), Direction(up, 1, 1 - value % 1)]
