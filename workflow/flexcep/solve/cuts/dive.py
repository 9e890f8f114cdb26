"""A dive: from a region straight down to one plan, deciding the largest things first."""

import numpy as np

from flexcep.solve.cuts.branching import probe
from flexcep.solve.cuts.master import Master, Proposal
from flexcep.solve.cuts.plans import Plans
from flexcep.solve.cuts.region import Region, halves
from flexcep.solve.cuts.relaxation import Estimate, Goal
from flexcep.solve.cuts.settings import TUNING

SITES_TRIED = 3
BRANCH_SHARE = 4
"""One in this many fractional branches is decided between rounds of cuts."""


def dive(plans: Plans, region: Region, start: Estimate, gap: float) -> None:
    """Decide totals, then sites, then branches, with a few rounds of cuts after each decision."""
    relaxation = plans.relaxation
    master, quantities = relaxation.master, relaxation.quantities
    estimate: Estimate | None = start
    while estimate and estimate.bound < plans.cost:
        values = quantities.of(estimate.proposal.build)
        open_ = quantities.fractional(values)
        if not len(open_):
            plans.complete(estimate.proposal.build, estimate.centre, gap)
            return
        totals, sites = open_[quantities.is_total[open_]], open_[~quantities.is_branch[open_]]
        if len(totals):
            total = totals[np.argmax(quantities.weight[totals])]
            region = _cheapest(master, region, halves(total, values[total]))
        elif len(sites):
            sites = sites[quantities.weight[sites] >= 0.5 * quantities.weight[sites].max()]
            sites = sites[np.argsort(-(values[sites] % 1))[:SITES_TRIED]]
            splits = [halves(site, values[site]) for site in sites]
            region = _cheapest(master, region, [up for _, up in splits], splits[-1][0])
        else:
            region = _decide_branches(master, region, estimate.proposal)
        goal = Goal(plans.cost, TUNING.dive_gap, rounds=TUNING.dive_rounds)
        estimate = relaxation.converge(region, estimate.centre, goal)


def _decide_branches(master: Master, region: Region, proposal: Proposal) -> Region:
    quantities, program = master.quantities, master.program
    plants = np.flatnonzero(program.integer & (program.kind != "branch"))
    region = region.fixed(plants, program.tidy(proposal.build))
    for _ in range(
        max(1, len(quantities.fractional(quantities.of(proposal.build))) // BRANCH_SHARE)
    ):
        values = quantities.of(proposal.build)
        open_ = quantities.fractional(values)
        if not len(open_):
            break
        branch = open_[np.argmax(values[open_])]
        region = _cheapest(master, region, halves(branch, values[branch]))
        proposal = master.solve(region) or proposal
    return region


def _cheapest(master: Master, region: Region, splits, fallback=None) -> Region:
    costs = [probe(master, region, split) for split in splits]
    if fallback and min(costs) == np.inf:
        return region.narrowed(fallback)
    return region.narrowed(splits[int(np.argmin(costs))])
