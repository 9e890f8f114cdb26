"""Best-first branch and bound. All nodes share one master and one pool of cuts."""

import heapq
import math
from dataclasses import dataclass, field

from flexcep.methods.benders.domain import BoundChange, Domain
from flexcep.methods.benders.heuristics.schedule import Heuristics
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import RelaxedSolution, StoppingRule
from flexcep.methods.benders.settings import TUNING, tuning_for
from flexcep.methods.benders.tree.branching import Branching, Direction
from flexcep.problem import LEAST_GAP, Iterate

LEAF_VISITS = 12
"""An integral solution's bound meets its cost within a visit or two, rounding error aside."""
VISIT_ROUNDS = 0.25
"""What the master's work in one visit costs, as a share of a round."""


@dataclass(order=True)
class Node:
    bound: float
    changes: tuple[BoundChange, ...] = field(default=(), compare=False)
    centre: Iterate | None = field(default=None, compare=False)
    """Where its rounds begin. None: where the root's ended."""
    direction: Direction | None = field(default=None, compare=False)
    """How it was made from its parent, until its first visit."""
    stalls: int = field(default=0, compare=False)


class Tree:
    """The open nodes cover every plan that may be better than the best.

    A node that is within the asked gap stays open, so a later run can ask for a smaller one.
    """

    def __init__(self, incumbent: Incumbent, centre: Iterate, gap: float) -> None:
        self.incumbent = incumbent
        self.relaxation = incumbent.relaxation
        self.centre = centre
        self.gap = max(gap, LEAST_GAP)
        self.nodes = [Node(-math.inf)]
        self.closed_bound = math.inf
        """The least bound among nodes that rounding error keeps from converging."""
        self.branching = Branching(self.relaxation.master)
        self.heuristics = Heuristics(incumbent)
        self.visits = self.visits_with_rounds = self.rounds = 0
        self.node_rounds, self.heuristic_share = TUNING.node_rounds, TUNING.heuristic_share
        self.closing_heuristic_share = tuning_for(self.relaxation.compiled).closing_heuristic_share

    @property
    def bound(self) -> float:
        open_ = self.nodes[0].bound if self.nodes else math.inf
        return min(open_, self.closed_bound, self.incumbent.upper)

    @property
    def cutoff(self) -> float:
        """The bound at which a node is within the asked gap."""
        cost = self.incumbent.upper
        return cost - self.gap * abs(cost) * (1 - 1e-6) if cost < math.inf else math.inf

    @property
    def finished(self) -> bool:
        return not self.nodes or self.nodes[0].bound >= self.cutoff

    @property
    def work(self) -> float:
        """What the visits have cost, in rounds."""
        return self.rounds + VISIT_ROUNDS * self.visits

    def visit(self, cutoff: float | None = None) -> None:
        """Work on the node with the least bound. It stays in the heap until it is replaced."""
        node = self.nodes[0]
        cutoff = self.cutoff if cutoff is None else cutoff
        domain = self.domain_of(node)
        relaxed = self._relax(node, cutoff)
        successors = self._successors(node, domain, relaxed, cutoff) if relaxed else []
        self._replace_leader(successors)
        if relaxed and successors and self._is_time_to_dive(successors[0]):
            with self.relaxation.keeping_back():
                self.heuristics.take_turn(domain, relaxed)

    def visit_totals(self, gap: float, branches: bool) -> tuple[RelaxedSolution | None, bool]:
        """A visit that may branch on totals alone. Also say whether no more of them would help."""
        node, quantities = self.nodes[0], self.relaxation.quantities
        stopping = StoppingRule(gap=gap, rounds=TUNING.early_rounds)
        relaxed, rounds = self._converge(node, stopping)
        if relaxed is None:
            if len(self.nodes) == 1:  # It stays, for `visit` to find that there is no plan.
                return None, True
            self._replace_leader([])
            return None, False
        bound = max(node.bound, relaxed.bound)
        open_ = quantities.fractional(quantities.of(relaxed.solution.build))
        successors = [Node(bound, node.changes, relaxed.centre)]
        if branches and quantities.is_total[open_].any():
            successors = [
                Node(bound, (*node.changes, direction.change), relaxed.centre)
                for direction in self.branching.choose(self.domain_of(node), relaxed.solution)
            ]
        self._replace_leader(successors)
        return relaxed, rounds < stopping.rounds and len(successors) == 1 and self.bound >= bound

    def relax_leader(self) -> bool:
        """Give the leading node rounds as a root gets them. Say whether it is time to branch."""
        node = self.nodes[0]
        stopping = StoppingRule(
            self.cutoff, TUNING.root_gap, rounds=TUNING.early_rounds, exhaustive=False
        )
        relaxed, rounds = self._converge(node, stopping, TUNING.root_step)
        if relaxed:
            bound = max(node.bound, relaxed.bound)
            self._replace_leader([Node(bound, node.changes, relaxed.centre)])
        self.rounds += rounds
        return relaxed is None or rounds < stopping.rounds

    def domain_of(self, node: Node) -> Domain:
        return self.relaxation.quantities.root_domain.narrowed(*node.changes)

    def restart_from(self, centre: Iterate) -> None:
        """The days of the rounds have changed, so no point that was evaluated holds any longer."""
        for node in self.nodes:
            node.centre, node.stalls = None, 0
        self.centre = centre

    def recentre(self, meanwhile: Iterate) -> None:
        """The same from the old centre's plan. A checkpoint before that gets `meanwhile`."""
        build = self.centre.build
        self.restart_from(meanwhile)
        self.centre = self.relaxation.revalue(build)

    def _replace_leader(self, successors: list[Node]) -> None:
        heapq.heappop(self.nodes)
        for successor in successors:
            if successor.bound < self.incumbent.upper:
                heapq.heappush(self.nodes, successor)

    def _converge(
        self, node: Node, stopping: StoppingRule, step: float = TUNING.node_step
    ) -> tuple[RelaxedSolution | None, int]:
        """A node's relaxation, and the rounds that it took."""
        relaxation, centre = self.relaxation, node.centre or self.centre
        before = relaxation.master.rounds
        relaxed = relaxation.converge(self.domain_of(node), centre, stopping, step)
        return relaxed, relaxation.master.rounds - before

    def _relax(self, node: Node, cutoff: float) -> RelaxedSolution | None:
        early = self.visits < TUNING.early_visits
        if node.direction is None or (early and self._is_on_total(node.direction)):
            rounds = TUNING.early_rounds
        else:
            rounds = int(self.visits_with_rounds < self.node_rounds * (self.visits + 1))
        stopping = StoppingRule(cutoff, self.incumbent.gap / 3, TUNING.node_share, rounds)
        relaxed, taken = self._converge(node, stopping)
        self.visits += 1
        self.visits_with_rounds += taken > 0
        self.rounds += taken
        if node.direction:
            self.branching.learn(node.direction, node.bound, relaxed.bound if relaxed else math.inf)
        return relaxed

    def _successors(
        self, node: Node, domain: Domain, relaxed: RelaxedSolution, cutoff: float
    ) -> list[Node]:
        bound, centre = max(node.bound, relaxed.bound), relaxed.centre
        if bound >= cutoff:
            return [Node(bound, node.changes, centre)]
        if directions := self.branching.choose(domain, relaxed.solution):
            return [
                Node(bound, (*node.changes, direction.change), centre, direction)
                for direction in directions
            ]
        gap = max(self.incumbent.gap / 4**node.stalls, LEAST_GAP / 2)
        leaf = self.incumbent.fit_continuous(relaxed.solution.build, centre, gap)
        stalls = node.stalls + 1 if bound - node.bound <= gap * abs(bound) else 0
        if stalls == LEAF_VISITS:
            self.closed_bound = min(self.closed_bound, bound)
            return []
        return [Node(bound, node.changes, leaf.centre if leaf else centre, stalls=stalls)]

    def _is_time_to_dive(self, node: Node) -> bool:
        """A dive is at its best from a leading node, once the tree has decided the totals."""
        if node.direction is None or self._is_on_total(node.direction) or self.finished:
            return False
        leading = node.bound <= self.bound + TUNING.dive_window * abs(self.bound)
        work = self.heuristics.rounds + self.work
        closing = self.cutoff - self.bound < self.gap * abs(self.bound)
        share = min(self.closing_heuristic_share if closing else 1.0, self.heuristic_share)
        return leading and self.heuristics.rounds <= share * work

    def _is_on_total(self, direction: Direction) -> bool:
        return bool(self.relaxation.quantities.is_total[direction.change[0]])
