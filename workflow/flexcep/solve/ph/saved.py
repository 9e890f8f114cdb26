"""The hub's state as the arrays of a checkpoint. They are by day, so any ranks can resume."""

from collections.abc import Collection, Sequence
from dataclasses import fields

import numpy as np

from flexcep.solve.checkpoint import State
from flexcep.solve.cuts.region import Region
from flexcep.solve.ph.consensus import Consensus
from flexcep.solve.ph.messages import Cut
from flexcep.solve.ph.tree import Part, Tree


def pack(consensus: Consensus, tree: Tree, current: Part, cuts: Sequence[Collection[Cut]]) -> State:
    """The part that the hub is working on comes first."""
    parts = sorted(tree.parts, key=lambda part: part is not current) or [current]
    every_cut = [cut for day in cuts for cut in day]
    return {
        **{field.name: getattr(consensus, field.name).copy() for field in fields(Consensus)},
        "part_name": np.array([part.name for part in parts]),
        "part_bound": np.array([part.bound for part in parts]),
        "part_lower": np.array([part.region.lower for part in parts]),
        "part_upper": np.array([part.region.upper for part in parts]),
        "cut_count": np.array([len(day) for day in cuts]),
        **{f"cut_{name}": np.array([getattr(c, name) for c in every_cut]) for name in Cut._fields},
    }


def unpack(state: State) -> tuple[Consensus, Tree, list[list[Cut]]]:
    consensus = Consensus(**{field.name: state[field.name] for field in fields(Consensus)})
    columns = (state[f"part_{name}"] for name in ("name", "lower", "upper", "bound"))
    parts = [
        Part(str(name), Region(lower, upper), float(bound))
        for name, lower, upper, bound in zip(*columns, strict=True)
    ]
    cuts = map(Cut, *(state[f"cut_{name}"] for name in Cut._fields))
    return consensus, Tree(parts), [[next(cuts) for _ in range(n)] for n in state["cut_count"]]
