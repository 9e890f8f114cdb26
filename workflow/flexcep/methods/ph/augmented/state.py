"""All that the hub needs in order to go on. Nothing is by rank, so any ranks can resume."""

from collections import deque
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from flexcep.methods.benders.domain import Domain
from flexcep.methods.outcome import State
from flexcep.methods.ph.augmented.consensus import Consensus
from flexcep.methods.ph.augmented.cuts import Cut
from flexcep.methods.ph.augmented.tree import Node, Tree
from flexcep.methods.ph.wheel.cylinder import Context

SAVED_CUTS = 40
"""Of each day. They are most of a checkpoint's size."""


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
