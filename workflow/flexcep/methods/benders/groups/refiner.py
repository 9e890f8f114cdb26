"""New groups in the middle of a search: how fine they must be, and what has to carry over."""

import math

import numpy as np

from flexcep.methods.benders.groups.incumbent import GroupedIncumbent
from flexcep.methods.benders.groups.refinement import refine
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.tree.search import Tree
from flexcep.problem import Iterate, Survey


class Refiner:
    """Costs and errors are in M$/year."""

    def __init__(self, tree: Tree, incumbent: GroupedIncumbent) -> None:
        self.tree, self.incumbent, self.relaxation = tree, incumbent, tree.relaxation
        self.error = math.inf
        """By how much the means fell short of the real days in the last survey."""
        self.most_error = math.inf
        """It falls whenever the tree has nothing left to do on the present groups."""

    @property
    def aim(self) -> float:
        """The error allowed: a share of the asked gap, or of the present one while that is wide."""
        cost = self.incumbent.cost
        if cost == math.inf:
            return self.most_error
        distance = min(cost - self.tree.bound, TUNING.widest_gap * abs(cost))
        return min(TUNING.error_share * max(self.tree.gap * abs(cost), distance), self.most_error)

    @property
    def fit_gap(self) -> float:
        """How well it pays to fit a plan's sizes, beside that error."""
        cost = self.incumbent.cost
        if cost == math.inf:
            return TUNING.first_gap
        return max(TUNING.refit_share * self.aim / max(abs(cost), 1e-3), self.incumbent.gap)

    def by(self, survey: Survey, aim: float) -> bool:
        """Refine the groups by a survey, and say whether there are new ones."""
        refinement = refine(self.relaxation, survey, aim)
        self.error = refinement.error
        if refinement.centre:
            self._carry_over(refinement.centre)
        return refinement.centre is not None

    def at_leader(self) -> bool:
        """The same by a survey at the node that sets the lower bound."""
        relaxation, leader = self.relaxation, self.tree.nodes[0]
        solution = relaxation.solve_master(self.tree.domain_of(leader))
        if solution is None:
            return False
        centre = leader.centre or self.tree.centre
        if relaxation.penalties.value(centre) - leader.bound > TUNING.fair_gap * abs(leader.bound):
            centre = self.tree.centre  # Far from the optimum, the means err for other reasons.
        build = centre.build
        relaxation.each_round()
        at_prices = relaxation.penalties.at_prices(build, solution.use_price)
        return self.by(relaxation.subproblems.survey(at_prices), self.aim)

    def blindly(self) -> None:
        """Halve every group. This ensures an end where no survey tells what to split."""
        relaxation, centre = self.relaxation, self.tree.centre
        groups = relaxation.compiled.group_of_day
        halves = 2 * groups + np.argsort(np.argsort(groups, kind="stable")) % 2
        at_prices = relaxation.penalties.at_prices(centre.build, np.zeros(centre.budgets.shape[1]))
        self._carry_over(relaxation.regroup(np.unique(halves, return_inverse=True)[1], at_prices))

    def _carry_over(self, centre: Iterate) -> None:
        """Give the tree a centre on the new groups, and fit the provisional plan to them anew."""
        incumbent, gap = self.incumbent, self.fit_gap
        provisional = incumbent.best
        incumbent.forget()
        self.tree.recentre(centre)
        if provisional:
            with self.relaxation.keeping_back():
                point = self.relaxation.revalue(provisional.build)
            incumbent.fit_nearby(point.build, point, gap, TUNING.refit_rounds)
            if incumbent.upper < math.inf:  # Local search still needs a place to begin.
                incumbent.best = incumbent.best or point
