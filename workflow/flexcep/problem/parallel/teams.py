"""Which rank solves which days. That follows from counts of work, and never from a clock."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

LANE_RANKS, LANE_DAYS = 3, 8
"""A lane has that many ranks, or more if each would otherwise hold over this many days."""
MOST_LANES = 16
"""Beyond this they grow wider instead. With more, a cut comes too many nodes late."""
REMEMBERED_ROUNDS, REVIEW_ROUNDS = 24, 4
"""A team looks back on so many rounds, once in this many."""
COLD_ROUNDS = 3.0
"""A day that moves loses its warm start, which costs about as much as so many of its solves."""


class Team:
    """Some ranks that solve a round together. A day stays on its rank until moving it pays."""

    def __init__(self, ranks: Sequence[int], days: int) -> None:
        self.ranks = np.array(ranks[:days])
        self.place = np.arange(days) % len(self.ranks)
        """(day,): its rank's place in `ranks`."""
        self._history: deque[np.ndarray] = deque(maxlen=REMEMBERED_ROUNDS)
        self._rounds, self._is_cold = 0, True

    @property
    def turns(self) -> int:
        """How many days a rank solves one after another, when they are shared evenly."""
        return math.ceil(len(self.place) / len(self.ranks))

    def shares(self) -> dict[int, list[int]]:
        """The days of each rank that has any."""
        shares: dict[int, list[int]] = {}
        for day, rank in enumerate(self.ranks[self.place].tolist()):
            shares.setdefault(rank, []).append(day)
        return shares

    def learn(self, work: np.ndarray, beside: float = 0.0) -> None:
        """Take a round's work by day, and what else rank 0 had to do while it lasted."""
        if len(self.ranks) == 1 or self.turns == 1:
            return
        if not self._is_cold:
            self._history.append(np.append(work, beside))
        self._rounds, self._is_cold = self._rounds + 1, False
        if self._rounds % REVIEW_ROUNDS == 0:
            self._rebalance()

    def _rebalance(self) -> None:
        """Make the move or swap that would have saved most, if it would have paid by now."""
        history = np.array(self._history)
        work = np.c_[history[:, :-1], np.zeros(len(history))]  # Swapping with day -1 is a move.
        loads = work[:, :-1] @ np.eye(len(self.ranks))[self.place]
        loads[:, self.ranks == 0] += history[:, -1:]
        idlest, busiest = np.argsort(loads.sum(axis=0), kind="stable")[[0, -1]]
        given = np.flatnonzero(self.place == busiest)
        taken = np.append(np.flatnonzero(self.place == idlest), -1)
        shifted = work[:, given, None] - work[:, None, taken]
        rest = np.delete(loads, [idlest, busiest], axis=1).max(axis=1, initial=0.0)
        pair = np.maximum(
            loads[:, busiest, None, None] - shifted, loads[:, idlest, None, None] + shifted
        )
        saved = loads.max(axis=1).sum() - np.maximum(pair, rest[:, None, None]).sum(axis=0)
        cold = COLD_ROUNDS * work.mean(axis=0)
        gains = saved - np.maximum(cold[given, None], cold[taken])  # Both ranks start at once.
        if gains.size and gains.max() > 0:
            give, take = np.unravel_index(gains.argmax(), gains.shape)
            self.place[given[give]], self._is_cold = idlest, True
            if taken[take] >= 0:
                self.place[taken[take]] = busiest


def main_team(ranks: int, days: int) -> Team:
    """All of them. Rank 0 comes last, so it has no days if the others are enough."""
    return Team([*range(1, ranks), 0], days)


def lane_teams(ranks: int, days: int) -> list[Team]:
    """Teams that work side by side and leave rank 0 to the master, or else one of all ranks."""
    width = max(min(LANE_RANKS, days), math.ceil(days / LANE_DAYS))
    if (count := min((ranks - 1) // width, MOST_LANES)) < 2:
        return [main_team(ranks, days)]
    return [Team(lane.tolist(), days) for lane in np.array_split(np.arange(1, ranks), count)]


def deal_batches(
    order: np.ndarray, count: int, work: np.ndarray, ranks: int
) -> dict[int, list[list[int]]]:
    """Cut some days into at least `count` runs, and give each, longest first, to the idlest rank.

    `work` is what each day is expected to take.
    """
    runs = np.array_split(order, min(ranks * math.ceil(count / ranks), len(order)))
    loads, shares = np.zeros(ranks), dict[int, list[list[int]]]()
    for run in sorted(runs, key=lambda run: -work[run].sum()):
        rank = (int(np.roll(loads, -1).argmin()) + 1) % ranks
        loads[rank] += work[run].sum()
        shares.setdefault(rank, []).append(run.tolist())
    return shares
