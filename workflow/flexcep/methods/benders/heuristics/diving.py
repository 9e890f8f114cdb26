"""A dive: from a node straight down to one plan, deciding the largest things first."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from flexcep.methods.benders.domain import BoundChange, Decisions, Domain, halves
from flexcep.methods.benders.heuristics.repair import round_to_plan
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.pacing import RECENT_SHARE, Pacing
from flexcep.methods.benders.relaxation import RelaxedSolution, StoppingRule
from flexcep.methods.benders.state import Heuristic, SearchState
from flexcep.methods.benders.tree import Node, Visit
from flexcep.problem import Iterate

WINDOW = 1e-3
"""A dive starts only from a node whose bound is within this share of the least."""
CHOICE_GAP = 3e-4
CHOICE_ROUNDS = 3
"""Each choice of a total or site is converged to that gap, in this many rounds at most."""
SITES_TRIED = 3


class Diving(Heuristic):
    """The root is a poor guide to the sites of large units. A node that has some of them is not."""

    def __init__(self) -> None:
        self.pacing = Pacing()

    def before_branching(self, state: SearchState) -> None:
        """The tree first shows its pace."""
        self.pacing.due_at = state.bound_work / (1 - RECENT_SHARE)

    def after_node(self, state: SearchState, visit: Visit | None) -> None:
        if visit and self.pacing.is_due(state) and _is_promising(state, visit.child):
            with self.pacing.turn(state), state.relaxation.tightened():
                _dive(state, visit.domain, visit.relaxed)
            state.dives += 1


def _is_promising(state: SearchState, node: Node) -> bool:
    """A dive is at its best from a node near the bound, once the tree has decided the totals."""
    tree = state.tree
    if node.direction is None or tree.is_on_total(node.direction):
        return False
    return node.bound <= tree.bound + WINDOW * abs(tree.bound)


def _dive(state: SearchState, domain: Domain, start: RelaxedSolution) -> None:
    """Decide totals and then sites, with a few rounds after each. The circuits go all at once."""
    incumbent, relaxation = state.incumbent, state.relaxation
    decisions = relaxation.decisions
    relaxed: RelaxedSolution | None = start
    while relaxed and relaxed.bound < incumbent.cost:
        values = decisions.of(relaxed.solution.build)
        open_ = decisions.fractional(values)
        if not len(open_):
            incumbent.fit_continuous(relaxed.solution.build, relaxed.centre)
            return
        if decisions.is_branch[open_].all():
            round_to_plan(state, relaxed.solution.build, relaxed.solution.use_price)
            return
        choices = _plant_choices(decisions, values, open_[~decisions.is_branch[open_]])
        domain, relaxed = _best_child(incumbent, domain, choices, relaxed.centre)


def _plant_choices(
    decisions: Decisions, values: np.ndarray, open_: np.ndarray
) -> list[BoundChange]:
    """Round the costliest total down or up, or else round up one of the likeliest sites."""
    totals = open_[decisions.is_total[open_]]
    if len(totals):
        total = totals[np.argmax(decisions.weight[totals])]
        return list(halves(total, values[total]))
    sites = decisions.as_large(open_, decisions.weight[open_].max())
    sites = sites[np.argsort(-(values[sites] % 1))[:SITES_TRIED]]
    sites = sites[values[sites] % 1 >= 0.25 * (values[sites[0]] % 1)]
    down, up = zip(*(halves(site, values[site]) for site in sites), strict=True)
    return [*up, down[0]] if len(sites) == 1 else list(up)


def _best_child(
    incumbent: Incumbent, domain: Domain, choices: Sequence[BoundChange], centre: Iterate
) -> tuple[Domain, RelaxedSolution | None]:
    """The choice that is cheapest after rounds of its own. Cuts underrate what is untried."""
    relaxation = incumbent.relaxation
    stopping = StoppingRule(incumbent.cost, CHOICE_GAP, rounds=CHOICE_ROUNDS)
    best: tuple[Domain, RelaxedSolution | None] = domain, None
    least = math.inf
    for choice in sorted(choices, key=partial(relaxation.master.objective_after, domain)):
        narrowed = domain.narrowed(choice)
        relaxed = relaxation.converge(narrowed, centre, stopping.below(least))
        if relaxed and relaxed.bound < least:
            best, least = (narrowed, relaxed), relaxed.bound
            least -= CHOICE_GAP * abs(least)
    return best
