"""The hub's open nodes. The least of their bounds is the case's."""

import math
from dataclasses import dataclass

import numpy as np

from flexcep.methods.benders.domain import Domain, halves
from flexcep.methods.ph.consensus import Consensus
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.methods.ph.settings import TUNING
from flexcep.methods.ph.wheel.messages import BoundReply


@dataclass(eq=False)
class Node:
    name: str
    """Its path from the root, with `d` (down) or `u` (up) for each branching."""
    domain: Domain
    bound: float = -math.inf
    start: Consensus | None = None
    """Where the hub left off, in this node or in its parent."""
    idle_visits: int = 0


class Tree:
    """Every plan that is cheaper than the best found lies in one of the `nodes`."""

    def __init__(self, nodes: list[Node]) -> None:
        self.nodes = nodes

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

    def split(self, node: Node, place: int, value: float) -> Node:
        """Branch on a fractional value, and return the nearer child."""
        down, up = [
            Node(node.name + letter, node.domain.narrowed(half), node.bound, node.start)
            for letter, half in zip("du", halves(place, value), strict=True)
        ]
        self.nodes.remove(node)
        self.nodes += [down, up]
        return up if value % 1 >= 0.5 else down

    def weakest(self, upper: float, cutoff: float) -> Node | None:
        """The node with the least bound, among those under `cutoff` that can still gain."""
        self.nodes = [node for node in self.nodes if node.bound < upper]
        hopeful = [p for p in self.nodes if p.bound < cutoff and p.idle_visits < TUNING.idle_visits]
        return min(hopeful, key=lambda node: node.bound, default=None)


def most_fractional(problem: HedgingProblem, centre: np.ndarray, domain: Domain) -> int | None:
    """The integer decision whose fraction is worth most. None: all are whole."""
    fraction = np.abs(centre - np.round(centre))
    inside = (domain.lower < centre) & (centre < domain.upper)
    score = fraction * problem.worth[: problem.shared]
    score *= problem.decisions.integer & inside & (fraction > TUNING.fraction)
    score[problem.assets :] *= TUNING.totals_first
    return int(score.argmax()) if score.any() else None
