"""A search as plain arrays, for its checkpoint. Nothing in them depends on the ranks."""

import heapq

import numpy as np

from flexcep.methods.benders.relaxation import Relaxation
from flexcep.methods.benders.tree.search import Node, Tree
from flexcep.methods.outcome import State
from flexcep.problem import Iterate


def pack(tree: Tree) -> State:
    """The cuts that the master holds, the open nodes, and what branching has learnt."""
    master = tree.relaxation.master
    groups = master.compiled.groups
    return {
        **{f"cut_{name}": getattr(master.pool, name)[master.cuts] for name in master.pool.FIELDS},
        **({} if groups is None else {"groups": groups}),
        "held": master.held,
        "centre_build": tree.centre.build,
        "centre_budgets": tree.centre.budgets,
        "centre_prices": tree.centre.first_stage.excess_price,
        "copper_plate": np.array([tree.centre.first_stage.copper_plate]),
        **pack_nodes(tree),
    }


def pack_nodes(tree: Tree) -> State:
    changes = [change for node in tree.nodes for change in node.changes]
    return {
        "node_bounds": np.array([node.bound for node in tree.nodes], float),
        "node_depths": np.array([len(node.changes) for node in tree.nodes], int),
        "node_splits": np.array(changes, float).reshape(-1, 3),
        "closed_bound": np.array([tree.closed_bound]),
        "gains": tree.branching.gains,
        "counts": tree.branching.counts,
    }


def restore_centre(relaxation: Relaxation, state: State) -> Iterate:
    """Fill a new master, and evaluate the stability centre again."""
    master = relaxation.master
    slots = np.arange(len(state["cut_day"]))
    for name in master.pool.FIELDS:
        if (field := getattr(master.pool, name)).size:
            field[slots] = state[f"cut_{name}"]
    master.hold(state["held"])
    master.load(slots)
    relaxation.penalties.excess[:] = state["centre_prices"]
    copper_plate = bool(state.get("copper_plate", False))
    return relaxation.evaluate(state["centre_build"], state["centre_budgets"], copper_plate)


def restore_nodes(tree: Tree, state: State) -> None:
    """Fill a new tree."""
    changes = iter(state["node_splits"].tolist())
    tree.nodes = []
    for bound, depth in zip(state["node_bounds"].tolist(), state["node_depths"], strict=True):
        path = [next(changes) for _ in range(depth)]
        heapq.heappush(tree.nodes, Node(bound, tuple((int(q), low, high) for q, low, high in path)))
    tree.closed_bound = float(state["closed_bound"][0])
    tree.branching.gains[:], tree.branching.counts[:] = state["gains"], state["counts"]
