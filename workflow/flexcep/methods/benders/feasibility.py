"""Whether a case has any plan at all: the same tree, with only the hard constraints penalised."""

import numpy as np

from flexcep.methods.benders.heuristics.diving import Diving
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import Relaxation, StoppingRule
from flexcep.methods.benders.settings import Effort
from flexcep.methods.benders.state import Phase, SearchState
from flexcep.methods.benders.tree import Tree
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible
from flexcep.problem import CompiledCase, Iterate

VIOLATION = 1e-4
"""M$/year at the first penalties: a bound above this is no rounding error."""
NAMED = 5
"""The most outages that a message names."""


def find_any_plan(relaxation: Relaxation) -> np.ndarray | None:
    """Investments in its domain that can meet every hard constraint, or raise `Infeasible`.

    None: rounding error leaves the question open. The days start afresh afterwards.
    """
    subproblems, domain = relaxation.subproblems, relaxation.decisions.root_domain
    subproblems.restart(with_costs=False)
    try:
        return _search(Relaxation(subproblems, relaxation.options, relaxation.before_round, domain))
    finally:
        subproblems.restart(with_costs=True)


def _search(relaxation: Relaxation) -> np.ndarray | None:
    compiled, incumbent = relaxation.compiled, Incumbent(relaxation)
    effort, diving = Effort(), Diving()
    # Not every candidate that has rows as well: on a large network the days would take hours.
    centre = relaxation.evaluate(compiled.most * compiled.is_source)
    tree, monitor = Tree(incumbent, centre, 0, effort.node_days), Monitor(relaxation.options)
    state = SearchState(monitor, effort, relaxation, incumbent, tree, Phase.BRANCHING)
    while incumbent.best is None and tree.nodes and tree.best_node.bound < VIOLATION:
        diving.after_node(state, tree.visit(VIOLATION))
    if incumbent.best is None and tree.bound >= VIOLATION:
        if not tree.nodes:
            rules = relaxation.master.investments.conflict(relaxation.decisions.root_domain)
            said = " together with ".join(rules)
            raise Infeasible(f"No plan meets {said}: the sites do not allow it.")
        raise Infeasible(f"No plan meets {_culprits(relaxation, tree)}")
    return incumbent.best.build if incumbent.best else None


def _broken(compiled: CompiledCase, point: Iterate) -> list[str]:
    """The hard constraints that a point breaks."""
    missed = np.flatnonzero(point.missed & np.isinf(compiled.penalty))
    names = [str(compiled.requirements[position]) for position in missed]
    return names + (["the branch ratings and bus balances"] if point.overload_mw else [])


def _culprits(relaxation: Relaxation, tree: Tree) -> str:
    """What is still broken at the best point of the node that came nearest."""
    node, stopping = tree.best_node, StoppingRule(gap=1e-5, rounds=40)
    relaxed = relaxation.converge(tree.domain_of(node), node.centre or tree.centre, stopping, 1.0)
    names = _broken(relaxation.compiled, relaxed.centre) if relaxed else []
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
