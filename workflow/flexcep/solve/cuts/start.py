"""The first rounds of a search, on cheaper relaxations than the root's own.

The master's first points are far from any sensible plan, so the days need not be exact to rule
them out. With the network they would overload hundreds of branches.
"""

from collections.abc import Callable

import numpy as np

from flexcep.operation import FirstStage, Iterate
from flexcep.solve.benders.groups.refinement import has_many_days, refine
from flexcep.solve.benders.groups.splitting import Splitter
from flexcep.solve.benders.heuristics.first_plan import has_many_units, reinforce
from flexcep.solve.benders.heuristics.siting import spread, where_there_is_room
from flexcep.solve.benders.relaxation import Relaxation, StoppingRule
from flexcep.solve.benders.settings import TUNING
from flexcep.solve.benders.tree.search import Tree


def first_groups(days: int) -> np.ndarray:
    """One group of all days, unless they are too few to gain by it."""
    return np.zeros(days, int) if days >= TUNING.least_days_to_group else np.arange(days)


def warm_up(tree: Tree, proved: Callable[[float], None]) -> np.ndarray | None:
    """Move the tree's centre from any stage to one with the network and enough days.

    The stages are: one mean day, a few groups, those groups with the network, and the case's own
    days. Many days get more groups before the network comes in, and stay grouped.
    Each stage's bound is `proved`. The centre always suits the stage, since a checkpoint may come
    in any round. If the case has many units, return a guess at their sites.
    """
    relaxation, subproblems = tree.relaxation, tree.relaxation.subproblems

    def converge(gap: float) -> FirstStage:
        """Return the new centre's investments, with the master's prices in place of budgets."""
        stopping = StoppingRule(gap=gap, rounds=TUNING.warm_up_rounds, exhaustive=False)
        root_domain = relaxation.quantities.root_domain
        use_price = np.zeros(tree.centre.budgets.shape[1])
        if relaxed := relaxation.converge(root_domain, tree.centre, stopping, TUNING.root_step):
            proved(relaxed.bound)
            tree.centre, use_price = relaxed.centre, relaxed.solution.use_price
        copper_plate = tree.centre.first_stage.copper_plate
        return relaxation.penalties.at_prices(tree.centre.build, use_price, copper_plate)

    days, guess = len(subproblems.whole.probability), None
    if tree.centre.first_stage.copper_plate:
        if relaxation.is_grouped and len(relaxation.compiled.probability) < TUNING.first_groups:
            at_prices = converge(TUNING.coarse_gap)
            splitter = Splitter(subproblems.survey(at_prices))
            groups = splitter.split(relaxation.compiled.group_of_day, TUNING.first_groups)
            tree.centre = relaxation.regroup(groups, at_prices)
        while has_many_days(days) and relaxation.is_grouped:
            survey = subproblems.survey(converge(TUNING.opening_gap))
            aim = TUNING.opening_error * abs(survey.bound)
            if (centre := refine(relaxation, survey, aim).centre) is None:
                break
            tree.centre = centre
        converge(TUNING.copper_plate_gap)
        whole_units = has_many_units(relaxation, tree.centre)
        tree.centre = _onto_the_network(relaxation, tree.centre, whole_units)
        guess = tree.centre.build if whole_units else None
    if relaxation.is_grouped and not has_many_days(days):
        tree.centre = relaxation.regroup(np.arange(days), converge(TUNING.coarse_gap))
    return guess


def _onto_the_network(relaxation: Relaxation, centre: Iterate, whole_units: bool) -> Iterate:
    """Give sites to what a copper plate builds, and add the branches that those plainly need."""
    build = spread(relaxation.compiled, centre.build)
    if whole_units:
        build = where_there_is_room(relaxation.compiled, relaxation.quantities.rounded(build))
    point = relaxation.evaluate(build, centre.budgets)
    return min(point, reinforce(relaxation, point), key=relaxation.penalties.value)
