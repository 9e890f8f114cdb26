"""The hub's state as the arrays of a checkpoint. They are by day, so any ranks can resume."""

from collections.abc import Collection, Sequence
from dataclasses import fields

import numpy as np

from flexcep.methods.benders.domain import Domain
from flexcep.methods.outcome import State
from flexcep.methods.ph.consensus import Consensus
from flexcep.methods.ph.hub.tree import Node, Tree
from flexcep.methods.ph.wheel.messages import Cut


def pack(consensus: Consensus, tree: Tree, current: Node, cuts: Sequence[Collection[Cut]]) -> State:
    """The node that the hub is working on comes first."""
    nodes = sorted(tree.nodes, key=lambda node: node is not current) or [current]
    every_cut = [cut for day in cuts for cut in day]
    return {
        **{field.name: getattr(consensus, field.name).copy() for field in fields(Consensus)},
        "part_name": np.array([node.name for node in nodes]),
        "part_bound": np.array([node.bound for node in nodes]),
        "part_lower": np.array([node.domain.lower for node in nodes]),
        "part_upper": np.array([node.domain.upper for node in nodes]),
        "cut_count": np.array([len(day) for day in cuts]),
        **{f"cut_{name}": np.array([getattr(c, name) for c in every_cut]) for name in Cut._fields},
    }


def unpack(state: State) -> tuple[Consensus, Tree, list[list[Cut]]]:
    consensus = Consensus(**{field.name: state[field.name] for field in fields(Consensus)})
    columns = (state[f"part_{name}"] for name in ("name", "lower", "upper", "bound"))
    nodes = [
        Node(str(name), Domain(lower, upper), float(bound))
        for name, lower, upper, bound in zip(*columns, strict=True)
    ]
    cuts = map(Cut, *(state[f"cut_{name}"] for name in Cut._fields))
    return consensus, Tree(nodes), [[next(cuts) for _ in range(n)] for n in state["cut_count"]]
