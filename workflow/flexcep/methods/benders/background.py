"""Nodes whose rounds are on the lanes, while the master goes on with other nodes.

Every cut holds at every node, and a node stays open with its old bound until its loop ends. So any
of these may be dropped at any time: a checkpoint leaves them out, and new groups discard them.
"""

from __future__ import annotations

from collections import deque
from typing import Generic, NamedTuple, TypeVar

from flexcep.methods.benders.relaxation import Converging, Relaxation, RelaxedSolution, advance
from flexcep.problem import CompiledCase, FirstStage, PendingRound

N = TypeVar("N")
PATIENCE = 4
"""A round is taken in after so many steps for each lane, even if other nodes need no lane."""
MASTER_SHARE = 0.5
"""Rank 0 is spared days for this share of the master's work. Too much is worse than too little."""


class Flight(NamedTuple, Generic[N]):
    node: N
    loop: Converging
    results: PendingRound
    compiled: CompiledCase
    began_in_step: int


class Background(Generic[N]):
    """Rounds are taken in in the order in which they began, so a run repeats.

    There is one more than there are lanes, so that a lane has its next before the master has the
    cuts of its last.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self._flights: deque[Flight[N]] = deque()
        self._steps, self._master_work = 0, 0.0

    def __len__(self) -> int:
        return len(self._flights)

    def __contains__(self, node: N) -> bool:
        return any(flight.node is node for flight in self._flights)

    @property
    def is_due(self) -> bool:
        """Whether the oldest must be resumed before another node starts."""
        lanes = self.relaxation.subproblems.lanes
        waited = self._steps - self._flights[0].began_in_step if self._flights else 0
        return len(self._flights) > lanes or waited > PATIENCE * lanes

    def start(self, node: N, loop: Converging) -> tuple[N, RelaxedSolution | None] | None:
        """Take a node's loop to its end, which is returned, or else leave its round to a lane."""
        return self._advance(node, loop, None)

    def resume(self) -> tuple[N, RelaxedSolution | None] | None:
        """The same for the node that has waited longest."""
        flight = self._flights.popleft()
        if flight.compiled is not self.relaxation.compiled:  # Another tree has regrouped the days.
            return None
        self.relaxation.master.add_cuts(results := flight.results())
        return self._advance(flight.node, flight.loop, results)

    def discard(self, node: N | None = None) -> None:
        """The round of one node, or all."""
        kept = [each for each in self._flights if node is not None and each.node is not node]
        self._flights = deque(kept)

    def _advance(
        self, node: N, loop: Converging, results: list | None
    ) -> tuple[N, RelaxedSolution | None] | None:
        relaxation, before = self.relaxation, self.relaxation.master.work
        reached = advance(loop, results)
        self._steps += 1
        self._master_work += relaxation.master.work - before
        if not isinstance(reached, FirstStage):
            return node, reached
        relaxation.before_round()
        pending = relaxation.subproblems.submit(reached, MASTER_SHARE * self._master_work)
        self._flights.append(Flight(node, loop, pending, relaxation.compiled, self._steps))
        self._master_work = 0.0
        return None
