"""Whether a case has any plan at all: the same tree, with only the hard constraints penalised."""

from collections.abc import Callable

import numpy as np

from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import Relaxation, StoppingRule
from flexcep.methods.benders.tree.search import Tree
from flexcep.methods.outcome import Infeasible, Options
from flexcep.problem import CompiledCase, Iterate, Subproblems

VIOLATION = 1e-4
"""M$/year at the first penalties: a bound above this is no rounding error."""
NAMED = 5
"""The most outages that a message names."""


def find_any_plan(
    subproblems: Subproblems,
    options: Options,
    each_round: Callable[[], None],
    within: Domain | None = None,
) -> np.ndarray | None:
    """Investments that can meet every hard constraint, or raise `Infeasible` with the proof.

    None: rounding error leaves the question open. The days start afresh afterwards.
    """
    subproblems.restart(with_costs=False)
    try:
        relaxation = Relaxation(subproblems, options, each_round)
        relaxation.quantities.root_domain = within or relaxation.quantities.root_domain
        return _search(relaxation)
    finally:
        subproblems.restart(with_costs=True)


def _search(relaxation: Relaxation) -> np.ndarray | None:
    compiled = relaxation.compiled
    incumbent = Incumbent(relaxation, lambda _: None)
    # Not every store and branch as well: on a large network the days would then take hours.
    tree = Tree(incumbent, relaxation.evaluate(compiled.most * compiled.is_source), 0)
    while incumbent.best is None and tree.nodes and tree.nodes[0].bound < VIOLATION:
        tree.visit(VIOLATION)
    if incumbent.best is None and tree.bound >= VIOLATION:
        if not tree.nodes:
            rules = " together with ".join(relaxation.master.investments.conflict())
            raise Infeasible(f"No plan meets {rules}: the sites do not allow it.")
        raise Infeasible(f"No plan meets {_culprits(relaxation, tree)}")
    return incumbent.best.build if incumbent.best else None


def broken(compiled: CompiledCase, point: Iterate) -> list[str]:
    """The hard constraints that a point breaks."""
    missed = np.flatnonzero(point.missed & np.isinf(compiled.penalty))
    names = [str(compiled.requirements[position]) for position in missed]
    return names + (["the branch ratings and bus balances"] if point.overload_mw else [])


def _culprits(relaxation: Relaxation, tree: Tree) -> str:
    """What is still broken at the best point of the node that came nearest."""
    node = tree.nodes[0]
    domain = relaxation.quantities.root_domain.narrowed(*node.changes)
    relaxed = relaxation.converge(
        domain, node.centre or tree.centre, StoppingRule(gap=1e-5, rounds=40), 1.0
    )
    names = broken(relaxation.compiled, relaxed.centre) if relaxed else []
    said = " together with ".join(names) or "the hard constraints"
    return f"{said}.{_outages_in_the_way(relaxation, relaxed.centre) if relaxed else ''}"


def _outages_in_the_way(relaxation: Relaxation, point: Iterate) -> str:
    """Only violations cost anything here, so a row with a dual is a cause of one."""
    relaxation.subproblems.solve(point.first_stage)
    pairs = [
        f"outage {outage!r} overloads branch {branch!r}"
        for (outage, branch), rent in relaxation.subproblems.outage_rents().most_common(NAMED)
        if rent > VIOLATION
    ]
    return f" Security stands in the way: {'; '.join(pairs)}." if pairs else ""
