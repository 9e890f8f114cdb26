"""A dive: from a node straight down to one plan, deciding the largest things first."""

import math
from collections.abc import Sequence

import numpy as np

from flexcep.methods.benders.domain import BoundChange, Domain, Quantities, halves
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.master.problem import Master, MasterSolution
from flexcep.methods.benders.relaxation import RelaxedSolution, StoppingRule
from flexcep.methods.benders.settings import TUNING, tuning_for
from flexcep.methods.benders.tree.branching import strong_branch
from flexcep.problem import Iterate


def dive(incumbent: Incumbent, domain: Domain, start: RelaxedSolution) -> None:
    """Decide totals, then sites, then branches, with a few rounds of cuts after each decision."""
    relaxation = incumbent.relaxation
    quantities = relaxation.quantities
    relaxed: RelaxedSolution | None = start
    while relaxed and relaxed.bound < incumbent.cost:
        values = quantities.of(relaxed.solution.build)
        open_ = quantities.fractional(values)
        if not len(open_):
            incumbent.fit_continuous(relaxed.solution.build, relaxed.centre)
            return
        if quantities.is_branch[open_].all():
            domain = decide_branches(relaxation.master, domain, relaxed, TUNING.branch_share)[0]
            stopping = StoppingRule(incumbent.cost, TUNING.branch_gap, rounds=TUNING.branch_rounds)
            relaxed = relaxation.converge(domain, relaxed.centre, stopping)
        else:
            plants, most = (
                open_[~quantities.is_branch[open_]],
                tuning_for(relaxation.compiled).sites_tried,
            )
            choices = _plant_choices(quantities, values, plants, most)
            domain, relaxed = _best_child(incumbent, domain, choices, relaxed.centre)


def _plant_choices(
    quantities: Quantities, values: np.ndarray, open_: np.ndarray, most: int
) -> list[BoundChange]:
    """Round the costliest total down or up, or else round up one of the likeliest sites."""
    totals = open_[quantities.is_total[open_]]
    if len(totals):
        total = totals[np.argmax(quantities.weight[totals])]
        return list(halves(total, values[total]))
    sites = quantities.as_large(open_, quantities.weight[open_].max())
    sites = sites[np.argsort(-(values[sites] % 1))[:most]]
    sites = sites[values[sites] % 1 >= 0.25 * (values[sites[0]] % 1)]
    down, up = zip(*(halves(site, values[site]) for site in sites), strict=True)
    return [*up, down[0]] if len(sites) == 1 else list(up)


def _best_child(
    incumbent: Incumbent, domain: Domain, choices: Sequence[BoundChange], centre: Iterate
) -> tuple[Domain, RelaxedSolution | None]:
    """The choice that is cheapest after rounds of its own. Cuts underrate what is untried."""
    relaxation = incumbent.relaxation
    rounds = tuning_for(relaxation.compiled).dive_rounds
    stopping = StoppingRule(incumbent.cost, TUNING.dive_gap, rounds=rounds)
    best: tuple[Domain, RelaxedSolution | None] = domain, None
    least = math.inf
    for choice in sorted(
        choices, key=lambda change: strong_branch(relaxation.master, domain, change)
    ):
        narrowed = domain.narrowed(choice)
        relaxed = relaxation.converge(narrowed, centre, stopping.below(least))
        if relaxed and relaxed.bound < least:
            best, least = (narrowed, relaxed), relaxed.bound
            least -= TUNING.dive_gap * abs(least)
    return best


def decide_branches(
    master: Master, domain: Domain, relaxed: RelaxedSolution, share: float
) -> tuple[Domain, MasterSolution]:
    """Fix the plants, and a share of the branches that are nearest to being built.

    Unused branches are fixed at zero too. A fraction of one steers flows cheaply, so with
    them free every needed branch would look dispensable, one after another.
    """
    quantities, compiled, solution = master.quantities, master.compiled, relaxed.solution
    unused = (solution.build == 0) & (relaxed.centre.build < TUNING.snap_distance)
    decided = np.flatnonzero(compiled.integer & (~compiled.is_circuit | unused))
    domain = domain.fixed(decided, compiled.round_and_clip(solution.build))
    undecided = len(quantities.fractional(quantities.of(solution.build)))
    for _ in range(math.ceil(undecided * share)):
        values = quantities.of(solution.build)
        open_ = quantities.fractional(values)
        if not len(open_):
            break
        branch = open_[np.argmax(values[open_])]
        costs = {
            change: strong_branch(master, domain, change)
            for change in halves(branch, values[branch])
        }
        domain = domain.narrowed(min(costs, key=costs.__getitem__))
        solution = master.solve(domain) or solution
    return domain, solution
