"""Best-first branch and bound. All nodes share one master and one pool of cuts."""

import heapq
import math
from dataclasses import dataclass, field

from flexcep.solve.cuts.branching import Branching, Move
from flexcep.solve.cuts.dive import dive
from flexcep.solve.cuts.local_search import LocalSearch
from flexcep.solve.cuts.plans import Plans
from flexcep.solve.cuts.prices import Point
from flexcep.solve.cuts.region import Region, Split
from flexcep.solve.cuts.relaxation import Estimate, Goal
from flexcep.solve.cuts.settings import TUNING

LEAF_VISITS = 12
"""A whole proposal's bound meets its cost within a visit or two, rounding error aside."""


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
        self.plan_gap = max(min(self.gap / 2, TUNING.plan_gap), TUNING.least_gap)
        self.nodes = [Node(-math.inf)]
        self.closed_bound = math.inf
        """The least bound among nodes that rounding error keeps from being settled."""
        self.branching = Branching(self.relaxation.master)
        self.local_search = LocalSearch(plans, self.plan_gap)
        self.tree_rounds = self.heuristic_rounds = self.visits = 0
        self.dive_next = True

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
        node, master = self.nodes[0], self.relaxation.master
        cutoff = self.cutoff if cutoff is None else cutoff
        region = self.relaxation.quantities.whole.narrowed(*node.splits)
        goal = Goal(cutoff, self.plan_gap / 3, TUNING.node_share, TUNING.node_rounds)
        before = master.rounds
        estimate = self.relaxation.converge(region, node.centre or self.centre, goal)
        self.visits += 1
        self.tree_rounds += max(master.rounds - before, 1)
        if node.move:
            self.branching.learn(node.move, node.bound, estimate.bound if estimate else math.inf)
        successors = self._successors(node, region, estimate, cutoff) if estimate else []
        if TUNING.verbose:
            print(
                "node",
                self.visits,
                len(node.splits),
                node.move,
                estimate and round(estimate.bound, 2),
                master.rounds - before,
                flush=True,
            )
        heapq.heappop(self.nodes)
        for successor in successors:
            if successor.bound < self.plans.cost:
                heapq.heappush(self.nodes, successor)
        if estimate and len(successors) == 2:
            self._seek_plans(region, estimate)

    def _successors(
        self, node: Node, region: Region, estimate: Estimate, cutoff: float
    ) -> list[Node]:
        bound, centre = max(node.bound, estimate.bound), estimate.centre
        if bound >= cutoff:
            return [Node(bound, node.splits, centre)]
        if moves := self.branching.choose(region, estimate.proposal):
            return [Node(bound, (*node.splits, move.split), centre, move) for move in moves]
        gap = max(self.plan_gap / 4**node.stalls, TUNING.least_gap / 2)
        leaf = self.plans.complete(estimate.proposal.build, centre, gap)
        stalls = node.stalls + 1 if bound - node.bound <= gap * abs(bound) else 0
        if stalls == LEAF_VISITS:
            self.closed_bound = min(self.closed_bound, bound)
            return []
        return [Node(bound, node.splits, leaf.centre if leaf else centre, stalls=stalls)]

    def _seek_plans(self, region: Region, estimate: Estimate) -> None:
        """Dive from this node or search near the best plan, while heuristics are due rounds."""
        master, share = self.relaxation.master, TUNING.heuristic_share
        due = self.heuristic_rounds * (1 - share) <= self.tree_rounds * share
        if not due or self.finished:
            return
        before, cost = master.rounds, self.plans.cost
        if self.dive_next or not self.local_search.step():
            dive(self.plans, region, estimate, self.plan_gap)
            self.local_search.tried.clear() if self.plans.cost < cost else None
            self.dive_next = False
            self.dive_rounds = master.rounds - before
            self.local_rounds = 0
            if TUNING.verbose:
                print("dive", master.rounds - before, self.plans.cost, flush=True)
            if cost == math.inf and self.plans.cost < cost:
                return
        else:
            self.local_rounds += max(master.rounds - before, 1)
            self.dive_next = self.local_rounds > self.dive_rounds
            if TUNING.verbose:
                print("local", master.rounds - before, self.plans.cost, flush=True)
        self.heuristic_rounds += max(master.rounds - before, 1)
