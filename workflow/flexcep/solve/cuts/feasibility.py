"""Whether a case has any plan at all: the same tree, with only the hard constraints priced."""

from collections.abc import Callable

import numpy as np

from flexcep.solve.cuts.days import Days
from flexcep.solve.cuts.plans import Plans
from flexcep.solve.cuts.prices import Point
from flexcep.solve.cuts.program import Program
from flexcep.solve.cuts.relaxation import Goal, Relaxation
from flexcep.solve.cuts.tree import Tree
from flexcep.solve.outcome import Infeasible

VIOLATION = 1e-4
"""M$/year at the first prices: a bound above this is no rounding error."""


def find_any_plan(days: Days, each_round: Callable[[], None]) -> np.ndarray | None:
    """Investments that can meet every hard constraint, or raise `Infeasible` with the proof.

    None: rounding error leaves the question open. The days start afresh afterwards.
    """
    program = days.program.without_costs()
    days.restart(with_costs=False)
    relaxation = Relaxation(program, days, each_round)
    plans = Plans(relaxation, lambda _: None)
    tree = Tree(
        plans, relaxation.attempt(np.where(program.kind == "large_load", 0, program.most)), 0
    )
    while plans.best is None and tree.nodes and tree.nodes[0].bound < VIOLATION:
        tree.visit(VIOLATION)
    if plans.best is None and tree.bound >= VIOLATION:
        if not tree.nodes:
            raise Infeasible("No plan meets the mandates: their sites allow too few units.")
        raise Infeasible(f"No plan meets {_culprits(relaxation, tree)}.")
    days.restart(with_costs=True)
    return plans.best.build if plans.best else None


def broken(program: Program, point: Point) -> list[str]:
    """The hard constraints that a point breaks."""
    missed = np.flatnonzero(point.missed & np.isinf(program.penalty))
    names = [str(program.requirements[position]) for position in missed]
    return names + (["the branch ratings and bus balances"] if point.overload_mw else [])


def _culprits(relaxation: Relaxation, tree: Tree) -> str:
    """What is still broken at the best point of the node that came nearest."""
    node = tree.nodes[0]
    region = relaxation.quantities.whole.narrowed(*node.splits)
    estimate = relaxation.converge(
        region, node.centre or tree.centre, Goal(gap=1e-5, rounds=40), 1.0
    )
    names = broken(relaxation.program, estimate.centre) if estimate else []
    return " together with ".join(names) or "the hard constraints"
