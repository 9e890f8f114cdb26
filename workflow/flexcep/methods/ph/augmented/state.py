"""The hub's state is its tree and its cuts. Nothing is by rank, so any ranks can resume."""

import math
from collections import deque
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from flexcep.methods.benders.domain import Domain, halves
from flexcep.methods.outcome import State
from flexcep.methods.ph.augmented.consensus import Consensus
from flexcep.methods.ph.augmented.cuts import Cut
from flexcep.methods.ph.augmented.spokes import BoundReply
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.methods.ph.wheel.cylinder import Context

LEAST_FRACTION = 2e-3
"""Nearer than this to a whole number is whole."""
TOTALS_FIRST = 10.0
"""How much more a fractional technology total counts than a site, in branching."""
IDLE_VISITS = 4
"""A node that cannot branch is given up after this many visits that leave its bound."""
SAVED_CUTS = 40
"""Of each day. They are most of a checkpoint's size."""


@dataclass(eq=False)
class Node:
    name: str
    """Its path from the root, with `d` (down) or `u` (up) for each branching."""
    domain: Domain
    consensus: Consensus
    """Where hedging has come to, in this node or in its parent."""
    bound: float = -math.inf
    idle_visits: int = 0

    def most_fractional(self, problem: HedgingProblem) -> int | None:
        """The integer decision whose fraction is worth most. None: all are whole."""
        centre = self.consensus.centre
        fraction = np.abs(centre - np.round(centre))
        inside = (self.domain.lower < centre) & (centre < self.domain.upper)
        score = fraction * problem.worth[: problem.shared]
        score *= problem.decisions.integer & inside & (fraction > LEAST_FRACTION)
        score[problem.assets :] *= TOTALS_FIRST
        return int(score.argmax()) if score.any() else None


@dataclass
class Tree:
    nodes: list[Node]
    """Every plan that is cheaper than the best found lies in one of them."""

    def bound(self, upper: float) -> float:
        return min([upper, *(node.bound for node in self.nodes)])

    def take(self, reply: BoundReply) -> None:
        """What holds for a node holds for the descendants that it has had since."""
        for node in self.nodes:
            if node.name.startswith(reply.node):
                node.bound = max(node.bound, reply.bound)
                if reply.narrowed is not None:
                    node.domain = Domain(
                        np.maximum(node.domain.lower, reply.narrowed.lower),
                        np.minimum(node.domain.upper, reply.narrowed.upper),
                    )

    def branch(self, node: Node, decision: int) -> Node:
        """Split a node at a fractional decision, and return the nearer child."""
        value = node.consensus.centre[decision]
        down, up = [
            Node(node.name + letter, node.domain.narrowed(half), node.consensus, node.bound)
            for letter, half in zip("du", halves(decision, value), strict=True)
        ]
        self.nodes.remove(node)
        self.nodes += [down, up]
        return up if value % 1 >= 0.5 else down

    def best_first(self, upper: float, cutoff: float) -> Node | None:
        """The node with the least bound, among those under `cutoff` that can still gain."""
        self.nodes = [node for node in self.nodes if node.bound < upper]
        hopeful = [n for n in self.nodes if n.bound < cutoff and n.idle_visits < IDLE_VISITS]
        return min(hopeful, key=lambda node: node.bound, default=None)


@dataclass
class HubState:
    tree: Tree
    node: Node
    """The one that is being hedged."""
    cuts: list[deque[Cut]]
    """Each day's latest, for the spokes and the checkpoints."""

    @classmethod
    def first(cls, context: Context) -> "HubState":
        problem, starts = context.problem, context.options.starts
        build = problem.compiled.build(starts[0]) if starts else np.zeros(problem.assets)
        consensus = Consensus.first(problem, build, context.screens)
        root = Node("", problem.decisions.root_domain, consensus)
        return cls(Tree([root]), root, [deque(maxlen=SAVED_CUTS) for _ in range(problem.days)])

    def pack(self) -> State:
        """The present node comes first. Only its consensus is kept."""
        nodes = sorted(self.tree.nodes, key=lambda node: node is not self.node) or [self.node]
        cuts = [cut for day in self.cuts for cut in day]
        return {
            **{name: np.array(value) for name, value in vars(self.node.consensus).items()},
            "node_name": np.array([node.name for node in nodes]),
            "node_lower": np.array([node.domain.lower for node in nodes]),
            "node_upper": np.array([node.domain.upper for node in nodes]),
            "node_bound": np.array([node.bound for node in nodes]),
            "cut_count": np.array([len(day) for day in self.cuts]),
            **{
                f"cut_{name}": np.array([getattr(cut, name) for cut in cuts])
                for name in Cut._fields
            },
        }

    @classmethod
    def unpack(cls, state: State) -> "HubState":
        saved: list[Any] = [state[field.name][()] for field in fields(Consensus)]
        consensus = Consensus(*saved)
        columns = (state[f"node_{name}"] for name in ("name", "lower", "upper", "bound"))
        nodes = [
            Node(str(name), Domain(lower, upper), consensus, float(bound))
            for name, lower, upper, bound in zip(*columns, strict=True)
        ]
        cuts = map(Cut, *(state[f"cut_{name}"] for name in Cut._fields))
        by_day = [deque((next(cuts) for _ in range(n)), SAVED_CUTS) for n in state["cut_count"]]
        return cls(Tree(nodes), nodes[0], by_day)
