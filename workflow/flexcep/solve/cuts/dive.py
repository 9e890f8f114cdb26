"""A dive: from a region straight down to one plan, deciding the largest things first."""

import math
from collections.abc import Sequence

import numpy as np

from flexcep.solve.cuts.branching import probe
from flexcep.solve.cuts.master import Master
from flexcep.solve.cuts.plans import Plans
from flexcep.solve.cuts.prices import Point
from flexcep.solve.cuts.region import Quantities, Region, Split, halves
from flexcep.solve.cuts.relaxation import Estimate, Goal
from flexcep.solve.cuts.settings import TUNING


def dive(plans: Plans, region: Region, start: Estimate) -> None:
    """Decide totals, then sites, then branches, with a few rounds of cuts after each decision."""
    relaxation = plans.relaxation
    quantities = relaxation.quantities
    estimate: Estimate | None = start
    while estimate and estimate.bound < plans.cost:
        values = quantities.of(estimate.proposal.build)
        open_ = quantities.fractional(values)
        if not len(open_):
            plans.complete(estimate.proposal.build, estimate.centre)
            return
        if quantities.is_branch[open_].all():
            region = _decide_branches(relaxation.master, region, estimate)
            goal = Goal(plans.cost, TUNING.branch_gap, rounds=TUNING.branch_rounds)
            estimate = relaxation.converge(region, estimate.centre, goal)
        else:
            choices = _plant_choices(quantities, values, open_[~quantities.is_branch[open_]])
            region, estimate = _contest(plans, region, choices, estimate.centre)


def _plant_choices(quantities: Quantities, values: np.ndarray, open_: np.ndarray) -> list[Split]:
    """Either half of the weightiest total, or else one more unit at one of the likeliest sites."""
    totals = open_[quantities.is_total[open_]]
    if len(totals):
        total = totals[np.argmax(quantities.weight[totals])]
        return list(halves(total, values[total]))
    sites = quantities.as_large(open_, quantities.weight[open_].max())
    sites = sites[np.argsort(-(values[sites] % 1))[: TUNING.sites_tried]]
    sites = sites[values[sites] % 1 >= 0.25 * (values[sites[0]] % 1)]
    down, up = zip(*(halves(site, values[site]) for site in sites), strict=True)
    return [*up, down[0]] if len(sites) == 1 else list(up)


def _contest(
    plans: Plans, region: Region, choices: Sequence[Split], centre: Point
) -> tuple[Region, Estimate | None]:
    """The choice that is cheapest after rounds of its own. Cuts flatter what was never tried."""
    relaxation = plans.relaxation
    goal = Goal(plans.cost, TUNING.dive_gap, rounds=TUNING.dive_rounds)
    best: tuple[Region, Estimate | None] = region, None
    least = math.inf
    for choice in sorted(choices, key=lambda split: probe(relaxation.master, region, split)):
        narrowed = region.narrowed(choice)
        estimate = relaxation.converge(narrowed, centre, goal.below(least))
        if estimate and estimate.bound < least:
            best, least = (narrowed, estimate), estimate.bound
            least -= TUNING.dive_gap * abs(least)
    return best


def _decide_branches(master: Master, region: Region, estimate: Estimate) -> Region:
    """Fix the plants, and some of the branches that are nearest to being built.

    Branches that are not in use are closed too. A fraction of one steers flows cheaply, so with
    them open every needed branch would look dispensable, one after another.
    """
    quantities, program, proposal = master.quantities, master.program, estimate.proposal
    unused = (proposal.build == 0) & (estimate.centre.build < TUNING.dust)
    decided = np.flatnonzero(program.integer & ((program.kind != "branch") | unused))
    region = region.fixed(decided, program.tidy(proposal.build))
    undecided = len(quantities.fractional(quantities.of(proposal.build)))
    for _ in range(math.ceil(undecided * TUNING.branch_share)):
        values = quantities.of(proposal.build)
        open_ = quantities.fractional(values)
        if not len(open_):
            break
        branch = open_[np.argmax(values[open_])]
        costs = {split: probe(master, region, split) for split in halves(branch, values[branch])}
        region = region.narrowed(min(costs, key=costs.__getitem__))
        proposal = master.solve(region) or proposal
    return region
