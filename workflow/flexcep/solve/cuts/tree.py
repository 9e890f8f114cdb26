"""Best-first branch and bound. All nodes share one master and one pool of cuts."""

import heapq
import math
from dataclasses import dataclass, field

from flexcep.solve.cuts.branching import Branching, Move
from flexcep.solve.cuts.heuristics import Heuristics
from flexcep.solve.cuts.plans import Plans
from flexcep.solve.cuts.prices import Point
from flexcep.solve.cuts.region import Region, Split
from flexcep.solve.cuts.relaxation import Estimate, Goal
from flexcep.solve.cuts.settings import TUNING

LEAF_VISITS = 12
"""A whole proposal's bound meets its cost within a visit or two, rounding error aside."""
VISIT_ROUNDS = 0.25
"""What the master's work in one visit costs, as a share of a round."""


@dataclass(order=True)
class Node:
    bound: float
    splits: tuple[Split, ...] = field(default=(), compare=False)
    centre: Point | None = field(default=None, compare=False)
    """Where its rounds begin. None: where the root's ended."""
    move: Move | None = field(default=None, compare=False)
    """What made it from its parent, until its first visit."""
    stalls: int = field(default=0, compare=False)


class Tree:
    """The open nodes cover every plan that may be better than the best.

    A node that is within the asked gap stays open, so a later run can ask for a smaller one.
    """

    def __init__(self, plans: Plans, centre: Point, gap: float) -> None:
        self.plans = plans
        self.relaxation = plans.relaxation
        self.centre = centre
        self.gap = max(gap, TUNING.least_gap)
        self.nodes = [Node(-math.inf)]
        self.closed_bound = math.inf
        """The least bound among nodes that rounding error keeps from being settled."""
        self.branching = Branching(self.relaxation.master)
        self.heuristics = Heuristics(plans)
        self.visits = self.visits_with_rounds = self.rounds = 0

    @property
    def bound(self) -> float:
        open_ = self.nodes[0].bound if self.nodes else math.inf
        return min(open_, self.closed_bound, self.plans.cost)

    @property
    def cutoff(self) -> float:
        """The bound at which a node is within the asked gap."""
        cost = self.plans.cost
        return cost - self.gap * abs(cost) * (1 - 1e-6) if cost < math.inf else math.inf

    @property
    def finished(self) -> bool:
        return not self.nodes or self.nodes[0].bound >= self.cutoff

    def visit(self, cutoff: float | None = None) -> None:
        """Work on the node with the least bound. It stays in the heap until it is replaced."""
        node = self.nodes[0]
        cutoff = self.cutoff if cutoff is None else cutoff
        region = self.relaxation.quantities.whole.narrowed(*node.splits)
        estimate = self._estimate(node, region, cutoff)
        successors = self._successors(node, region, estimate, cutoff) if estimate else []
        heapq.heappop(self.nodes)
        for successor in successors:
            if successor.bound < self.plans.cost:
                heapq.heappush(self.nodes, successor)
        if estimate and successors and self._is_time_to_dive(successors[0]):
            self.heuristics.take_turn(region, estimate)

    def _estimate(self, node: Node, region: Region, cutoff: float) -> Estimate | None:
        master = self.relaxation.master
        early = self.visits < TUNING.early_visits
        if node.move is None or (early and self._is_on_total(node.move)):
            rounds = TUNING.early_rounds
        else:
            rounds = int(self.visits_with_rounds < TUNING.node_rounds * (self.visits + 1))
        goal = Goal(cutoff, self.plans.gap / 3, TUNING.node_share, rounds)
        before = master.rounds
        estimate = self.relaxation.converge(region, node.centre or self.centre, goal)
        self.visits += 1
        self.visits_with_rounds += master.rounds > before
        self.rounds += master.rounds - before
        if node.move:
            self.branching.learn(node.move, node.bound, estimate.bound if estimate else math.inf)
        return estimate

    def _successors(
        self, node: Node, region: Region, estimate: Estimate, cutoff: float
    ) -> list[Node]:
        bound, centre = max(node.bound, estimate.bound), estimate.centre
        if bound >= cutoff:
            return [Node(bound, node.splits, centre)]
        if moves := self.branching.choose(region, estimate.proposal):
            return [Node(bound, (*node.splits, move.split), centre, move) for move in moves]
        gap = max(self.plans.gap / 4**node.stalls, TUNING.least_gap / 2)
        leaf = self.plans.complete(estimate.proposal.build, centre, gap)
        stalls = node.stalls + 1 if bound - node.bound <= gap * abs(bound) else 0
        if stalls == LEAF_VISITS:
            self.closed_bound = min(self.closed_bound, bound)
            return []
        return [Node(bound, node.splits, leaf.centre if leaf else centre, stalls=stalls)]

    def _is_time_to_dive(self, child: Node) -> bool:
        """A dive is at its best from a leading node, once the tree has settled the totals."""
        if child.move is None or self._is_on_total(child.move) or self.finished:
            return False
        leading = child.bound <= self.bound + TUNING.dive_window * abs(self.bound)
        work = self.heuristics.rounds + self.rounds + VISIT_ROUNDS * self.visits
        return leading and self.heuristics.rounds <= TUNING.heuristic_share * work

    def _is_on_total(self, move: Move) -> bool:
        return bool(self.relaxation.quantities.is_total[move.split[0]])
