"""A dive: from a node straight down to one plan, deciding the largest things first."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from flexcep.methods.benders.domain import BoundChange, Decisions, Domain, halves
from flexcep.methods.benders.heuristics.repair import round_to_plan
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.pacing import Pacing
from flexcep.methods.benders.relaxation import RelaxedSolution, StoppingRule
from flexcep.methods.benders.state import Heuristic, SearchState
from flexcep.methods.benders.steps import is_on
from flexcep.methods.benders.tree import Node, Visit
from flexcep.problem import CompiledCase, Iterate

WINDOW = 1e-3
"""A dive starts only from a node whose bound is within this share of the least."""
CHOICE_GAP = 3e-4
CHOICE_ROUNDS = 4
"""Each choice of a total or site is converged to that gap, in this many rounds at most."""


class Style(NamedTuple):
    from_node_every: int
    """The other dives move a unit of the best plan, which pays more often."""
    sites_tried: int
    choice_rounds: int

    @classmethod
    def of(cls, compiled: CompiledCase) -> "Style":
        """With outages the root is a poor guide to sites, and many short dives do better."""
        return cls(1, 2, 2) if compiled.grid.names else cls(3, 3, CHOICE_ROUNDS)


class Diving(Heuristic):
    """Dives from the tree's nodes and from beside the best plan."""

    def __init__(self) -> None:
        self.pacing = Pacing()
        self.moved: set[tuple[bytes, int]] = set()

    def after_node(self, state: SearchState, visit: Visit | None) -> None:
        if visit is None or not (self.pacing.is_due(state) and _is_promising(state, visit.child)):
            return
        every = Style.of(state.compiled).from_node_every if is_on("moving") else 1
        with self.pacing.turn(state), state.relaxation.tightened():
            if state.dives % every == 0 or not self._move_a_unit(state):
                dive(state, visit.domain, visit.relaxed)
        state.dives += 1

    def _move_a_unit(self, state: SearchState) -> bool:
        """Take a unit from a site of the best plan, and let a dive decide all that is smaller.

        Local search cannot do this: a plant's site pays only with the branches that suit it.
        """
        incumbent = state.incumbent
        best, decisions = incumbent.best, incumbent.relaxation.decisions
        if best is None:
            return False
        sites = np.flatnonzero(decisions.totals.any(axis=0) & (best.build > 0))
        totals = np.flatnonzero(decisions.is_total)
        same_totals = decisions.root_domain.fixed(totals, decisions.of(best.build))
        movable = sites[best.build[sites] > decisions.least[sites]]
        for site in movable[np.argsort(-decisions.weight[movable], kind="stable")]:
            large = decisions.as_large(sites, decisions.weight[site])
            move = (np.c_[large, best.build[large]].tobytes(), site)
            if move in self.moved:
                continue
            self.moved.add(move)
            kept = [(other, best.build[other], np.inf) for other in large[large != site]]
            domain = same_totals.narrowed(*kept, (site, 0, best.build[site] - 1))
            stopping = StoppingRule(incumbent.cost, CHOICE_GAP, rounds=CHOICE_ROUNDS)
            if relaxed := incumbent.relaxation.converge(domain, best, stopping):
                dive(state, domain, relaxed)
            return True
        return False


def _is_promising(state: SearchState, node: Node) -> bool:
    """A dive is at its best from a node near the bound, once the tree has decided the totals."""
    tree = state.tree
    if node.direction is None or tree.is_on_total(node.direction):
        return False
    return node.bound <= tree.bound + WINDOW * abs(tree.bound)


def dive(state: SearchState, domain: Domain, start: RelaxedSolution) -> None:
    """Decide totals, then sites, then branches, with a few rounds of cuts after each decision."""
    incumbent, relaxation = state.incumbent, state.relaxation
    decisions, master = relaxation.decisions, relaxation.master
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
        plants, most = open_[~decisions.is_branch[open_]], Style.of(master.compiled).sites_tried
        choices = _plant_choices(decisions, values, plants, most)
        domain, relaxed = _best_child(incumbent, domain, choices, relaxed.centre)


def _plant_choices(
    decisions: Decisions, values: np.ndarray, open_: np.ndarray, most: int
) -> list[BoundChange]:
    """Round the costliest total down or up, or else round up one of the likeliest sites."""
    totals = open_[decisions.is_total[open_]]
    if len(totals):
        total = totals[np.argmax(decisions.weight[totals])]
        return list(halves(total, values[total]))
    sites = decisions.as_large(open_, decisions.weight[open_].max())
    sites = sites[np.argsort(-(values[sites] % 1))[:most]]
    sites = sites[values[sites] % 1 >= 0.25 * (values[sites[0]] % 1)]
    down, up = zip(*(halves(site, values[site]) for site in sites), strict=True)
    return [*up, down[0]] if len(sites) == 1 else list(up)


def _best_child(
    incumbent: Incumbent, domain: Domain, choices: Sequence[BoundChange], centre: Iterate
) -> tuple[Domain, RelaxedSolution | None]:
    """The choice that is cheapest after rounds of its own. Cuts underrate what is untried."""
    relaxation = incumbent.relaxation
    rounds = Style.of(relaxation.compiled).choice_rounds
    stopping = StoppingRule(incumbent.cost, CHOICE_GAP, rounds=rounds)
    best: tuple[Domain, RelaxedSolution | None] = domain, None
    least = math.inf
    for choice in sorted(choices, key=partial(relaxation.master.objective_after, domain)):
        narrowed = domain.narrowed(choice)
        relaxed = relaxation.converge(narrowed, centre, stopping.below(least))
        if relaxed and relaxed.bound < least:
            best, least = (narrowed, relaxed), relaxed.bound
            least -= CHOICE_GAP * abs(least)
    return best
