"""Best-first branch and bound. All nodes share one master and one pool of cuts."""

import bisect
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from flexcep.methods.benders.background import Background
from flexcep.methods.benders.branching import Branching, Direction
from flexcep.methods.benders.domain import BoundChange, Domain
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import RelaxedSolution, StoppingRule
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.outcome import State
from flexcep.problem import LEAST_GAP, Iterate

LEAF_VISITS = 12
"""An integral solution's bound meets its cost within a visit or two, rounding error aside."""


@dataclass(order=True)
class Node:
    bound: float
    changes: tuple[BoundChange, ...] = field(default=(), compare=False)
    centre: Iterate | None = field(default=None, compare=False)
    """Where its rounds begin. None: at the tree's own centre."""
    direction: Direction | None = field(default=None, compare=False)
    """How it was made from its parent, until its first visit."""
    stalls: int = field(default=0, compare=False)


class Visit(NamedTuple):
    """A node's domain and relaxation, and the first of the nodes that took its place."""

    domain: Domain
    relaxed: RelaxedSolution
    child: Node


class Tree:
    """The open nodes cover every plan that may be better than the best.

    A node that is within the asked gap stays open, so a later run can ask for a smaller one.
    The nodes that are being solved stay open too, so a checkpoint may come in any round.
    """

    def __init__(self, incumbent: Incumbent, centre: Iterate, gap: float, node_days: float) -> None:
        self.incumbent, self.relaxation = incumbent, incumbent.relaxation
        self.centre, self.gap, self.node_days = centre, max(gap, LEAST_GAP), node_days
        self.nodes = [Node(-math.inf)]
        """In the order of their bounds."""
        self.background = Background[Node](self.relaxation)
        self.closed_bound = math.inf
        """The least bound among nodes that rounding error keeps from converging."""
        self.branching = Branching(self.relaxation.master)
        self.visits = self.visits_with_rounds = 0

    @property
    def best_node(self) -> Node:
        return self.nodes[0]

    @property
    def bound(self) -> float:
        open_ = self.best_node.bound if self.nodes else math.inf
        return min(open_, self.closed_bound, self.incumbent.upper)

    @property
    def cutoff(self) -> float:
        """The bound at which a node is within the asked gap."""
        cost = self.incumbent.upper
        return cost - self.gap * abs(cost) * (1 - 1e-6) if cost < math.inf else math.inf

    @property
    def finished(self) -> bool:
        return not self.nodes or self.best_node.bound >= self.cutoff

    @property
    def is_branched(self) -> bool:
        return len(self.nodes) != 1 or bool(self.best_node.changes)

    def visit(self, cutoff: float | None = None) -> Visit | None:
        """Solve a node of least bound, and prune it or branch. None: nothing takes its place."""
        cutoff = self.cutoff if cutoff is None else cutoff
        while (solved := self._work_on_a_node(cutoff)) is None:
            pass
        node, relaxed = solved
        self._learn(node, relaxed)
        domain = self.domain_of(node)
        children = self._children(node, domain, relaxed, cutoff) if relaxed else []
        self._replace(node, children)
        return Visit(domain, relaxed, children[0]) if relaxed and children else None

    def visit_totals(self, gap: float, may_branch: bool) -> tuple[RelaxedSolution | None, bool]:
        """A visit that may branch on totals alone. Also say whether no more of them would help."""
        node, decisions = self.best_node, self.relaxation.decisions
        stopping = StoppingRule(gap=gap, rounds=TUNING.early_rounds)
        if (relaxed := self._converge(node, stopping)) is None:
            if len(self.nodes) == 1:  # It stays, for `visit` to find that there is no plan.
                return None, True
            self._replace(node, [])
            return None, False
        bound = max(node.bound, relaxed.bound)
        open_ = decisions.fractional(decisions.of(relaxed.solution.build))
        paths = [node.changes]
        if may_branch and decisions.is_total[open_].any():
            directions = self.branching.choose(self.domain_of(node), relaxed.solution)
            paths = [(*node.changes, direction.change) for direction in directions]
        self._replace(node, [Node(bound, path, relaxed.centre) for path in paths])
        is_tailing_off = 0 < bound - node.bound < TUNING.tailing_share * gap * abs(bound)
        has_converged = (relaxed.rounds < stopping.rounds or is_tailing_off) and len(paths) == 1
        return relaxed, has_converged and self.bound >= bound

    def relax_root(self, step: float) -> RelaxedSolution | None:
        """Give the node of least bound a few rounds, without branching."""
        node, rounds = self.best_node, TUNING.root_rounds
        stopping = StoppingRule(self.cutoff, TUNING.root_gap, rounds=rounds, exhaustive=False)
        relaxed = self._converge(node, stopping, step)
        if relaxed and node.changes:
            self._replace(
                node, [Node(max(node.bound, relaxed.bound), node.changes, relaxed.centre)]
            )
        elif relaxed:
            self.centre = relaxed.centre
            self.raise_bound(relaxed.bound)
        return relaxed

    def domain_of(self, node: Node) -> Domain:
        return self.relaxation.decisions.root_domain.narrowed(*node.changes)

    def is_on_total(self, direction: Direction) -> bool:
        return bool(self.relaxation.decisions.is_total[direction.change[0]])

    def raise_bound(self, bound: float) -> None:
        """Take a bound that holds for the whole root domain."""
        for node in self.nodes:
            node.bound = max(node.bound, bound)

    def consider(self, point: Iterate) -> None:
        """Let a point be the stability centre if it is cheaper."""
        self.centre = min(self.centre, point, key=self.relaxation.penalties.value)

    def collapse(self) -> None:
        """Go back to one root, with the bound that has been proved."""
        self.nodes = [Node(self.bound)]
        self.background.discard()

    def restart_from(self, centre: Iterate) -> None:
        """The days of the rounds have changed, so no point that was evaluated holds any longer."""
        for node in self.nodes:
            node.centre, node.stalls = None, 0
        self.centre = centre
        self.background.discard()

    def pack(self) -> State:
        """The open nodes and the pseudocosts, as plain arrays."""
        changes = [change for node in self.nodes for change in node.changes]
        return {
            "node_bounds": np.array([node.bound for node in self.nodes], float),
            "node_depths": np.array([len(node.changes) for node in self.nodes], int),
            "node_splits": np.array(changes, float).reshape(-1, 3),
            "closed_bound": np.array([self.closed_bound]),
            "gains": self.branching.gains,
            "counts": self.branching.counts,
        }

    def restore(self, saved: State) -> None:
        changes = ((int(at), least, most) for at, least, most in saved["node_splits"].tolist())
        self.nodes = sorted(
            Node(bound, tuple(next(changes) for _ in range(depth)))
            for bound, depth in zip(
                saved["node_bounds"].tolist(), saved["node_depths"], strict=True
            )
        )
        self.closed_bound = float(saved["closed_bound"][0])
        self.branching.gains[:], self.branching.counts[:] = saved["gains"], saved["counts"]

    def _replace(self, node: Node, children: list[Node]) -> None:
        self.background.discard(node)
        del self.nodes[next(at for at, each in enumerate(self.nodes) if each is node)]
        for child in children:
            if child.bound < self.incumbent.upper:
                bisect.insort(self.nodes, child)

    def _converge(
        self, node: Node, stopping: StoppingRule, step: float = TUNING.node_step
    ) -> RelaxedSolution | None:
        centre = node.centre or self.centre
        return self.relaxation.converge(self.domain_of(node), centre, stopping, step)

    def _work_on_a_node(self, cutoff: float) -> tuple[Node, RelaxedSolution | None] | None:
        """Start on the best node that is not in the background, or go on with one that is.

        None: it waits for a round. While the nodes are too few to keep the lanes busy, each has
        all the ranks in turn.
        """
        background, subproblems = self.background, self.relaxation.subproblems
        open_ = [node for node in self.nodes[: subproblems.lanes + 1] if node.bound < cutoff]
        are_many = subproblems.ranks > 1 and len(open_) > subproblems.lanes
        if background.is_due or (background and not are_many):
            return background.resume()
        if not are_many:
            node = self.best_node
            return node, self._converge(node, self._stopping(node, cutoff))
        node = next(node for node in open_ if node not in background)
        start = self.domain_of(node), node.centre or self.centre, self._stopping(node, cutoff)
        return background.start(node, self.relaxation.converging(*start, TUNING.node_step))

    def _stopping(self, node: Node, cutoff: float) -> StoppingRule:
        begun = len(self.background)
        visits, with_rounds = self.visits + begun, self.visits_with_rounds + begun
        early = visits < TUNING.early_visits
        if node.direction is None or (early and self.is_on_total(node.direction)):
            rounds = TUNING.early_rounds
        elif begun and self.relaxation.subproblems.lanes > 1:  # The master need not wait for it.
            rounds = 1
        else:
            days = len(self.relaxation.compiled.probability)
            rounds = int(with_rounds * days < self.node_days * (visits + 1))
        return StoppingRule(cutoff, self.incumbent.gap / 3, TUNING.node_share, rounds)

    def _learn(self, node: Node, relaxed: RelaxedSolution | None) -> None:
        self.visits += 1
        self.visits_with_rounds += bool(relaxed and relaxed.rounds)
        if node.direction:
            self.branching.learn(node.direction, node.bound, relaxed.bound if relaxed else math.inf)

    def _children(
        self, node: Node, domain: Domain, relaxed: RelaxedSolution, cutoff: float
    ) -> list[Node]:
        """Two for a fractional solution. An integral one is a plan, and its node stays open."""
        bound, centre = max(node.bound, relaxed.bound), relaxed.centre
        if bound >= cutoff:
            return [Node(bound, node.changes, centre)]
        if directions := self.branching.choose(domain, relaxed.solution):
            return [Node(bound, (*node.changes, each.change), centre, each) for each in directions]
        gap = max(self.incumbent.gap / 4**node.stalls, LEAST_GAP / 2)
        leaf = self.incumbent.fit_continuous(relaxed.solution.build, centre, gap)
        stalls = node.stalls + 1 if bound - node.bound <= gap * abs(bound) else 0
        if stalls == LEAF_VISITS:
            self.closed_bound = min(self.closed_bound, bound)
            return []
        return [Node(bound, node.changes, leaf.centre if leaf else centre, stalls=stalls)]
