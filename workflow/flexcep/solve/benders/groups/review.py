"""Taking provisional plans to the real days, and refining the groups by what those show.

survey the real days --> are the means near enough? -- no --> split groups, fit the sizes again
      ^                             | yes                               |
      |                             v                                   v
      +-- no -- as cheap as hoped? <-- settle the plan <-- leave a reserve for the real days
"""

import math

import numpy as np

from flexcep.operation import Blend, Iterate, Survey
from flexcep.solve.benders.groups.incumbent import GroupedIncumbent
from flexcep.solve.benders.groups.refinement import Refinement, off_the_kinks, refine
from flexcep.solve.benders.groups.sizing import size_for_real_days
from flexcep.solve.benders.settings import TUNING
from flexcep.solve.benders.tree.search import Tree


class Review:
    """Costs are in M$/year. It has nothing to do once the rounds are on the case's own days."""

    def __init__(self, tree: Tree, incumbent: GroupedIncumbent) -> None:
        self.tree, self.incumbent, self.relaxation = tree, incumbent, tree.relaxation
        self.plan_error = 0.0
        self.bound_error = math.inf
        """By how much the means fell short at the last plan, and at the last leading node."""
        self.reviewed_cost = math.inf
        """The provisional cost after the last review."""
        self.most_error = math.inf
        """It falls whenever the tree has nothing left to do on the present groups."""

    def of_plan(self) -> None:
        """Take the provisional plan to the real days, if that is worth it."""
        if self._is_open() and self._is_promising():
            self._review()

    def of_bound(self) -> None:
        """Refine the groups, if it is they that hold the bound back."""
        if self._is_open() and self.bound_error > TUNING.error_slack * self._aim:
            self._refine_at_leader()
        if self._is_open() and self._is_stuck():
            groups = self.relaxation.compiled
            self.most_error = min(self._aim, max(self.plan_error, self.bound_error)) / 2
            self._review()
            if self._is_open() and self.relaxation.compiled is groups:
                self._refine_at_leader()
            if self._is_open() and self.relaxation.compiled is groups:
                self._split_blindly()

    def _is_open(self) -> bool:
        return self.relaxation.is_grouped and not self.tree.finished

    @property
    def _aim(self) -> float:
        """The error allowed: a share of the asked gap, or of the present one while that is wide."""
        cost = self.incumbent.cost
        if cost == math.inf:
            return math.inf
        distance = min(cost - self.tree.bound, TUNING.widest_gap * abs(cost))
        return min(TUNING.error_share * max(self.tree.gap * abs(cost), distance), self.most_error)

    @property
    def _fit_gap(self) -> float:
        cost = self.incumbent.cost
        if cost == math.inf:
            return TUNING.first_gap
        return max(TUNING.refit_share * self._aim / max(abs(cost), 1e-3), self.incumbent.gap)

    def _is_promising(self) -> bool:
        """Whether a new provisional plan is likely to close the gap, or a fair share of it."""
        cost, upper, bound = self.incumbent.cost, self.incumbent.upper, self.tree.bound
        if cost >= min(self.reviewed_cost, upper):
            return False
        expected = cost + TUNING.unforeseen_share * min(self.plan_error, self.bound_error)
        closes = expected - bound <= self.tree.gap * abs(expected)
        gains = upper - expected > TUNING.review_gain * (upper - bound)
        return upper == math.inf or closes or gains

    def _is_stuck(self) -> bool:
        cost, leader = self.incumbent.cost, self.tree.nodes[0]
        left = TUNING.solved_share * self.tree.gap * abs(cost)
        return cost - leader.bound <= left < math.inf or leader.stalls >= TUNING.stuck_stalls

    def _review(self) -> None:
        for attempts_left in reversed(range(TUNING.review_attempts)):
            if self._settles(last_attempt=not attempts_left):
                break
            if not (self._is_open() and self._is_promising()):
                break
        self.reviewed_cost = self.incumbent.cost

    def _settles(self, last_attempt: bool) -> bool:
        """Take the provisional plan to the real days. False: finer groups have upset it."""
        incumbent, relaxation = self.incumbent, self.relaxation
        if incumbent.best is None:
            return True
        blend = Blend(relaxation.subproblems)
        survey = self._survey(blend, incumbent.best.build)
        aim = min(TUNING.plan_error_ratio * self._aim, self.most_error)
        hoped = math.inf if last_attempt else survey.bound + TUNING.hope * aim
        if self._refine_at_plan(survey, math.inf if last_attempt else aim):
            if not relaxation.is_grouped or incumbent.cost > hoped:
                return False
        if survey.bound >= incumbent.upper or incumbent.best is None:
            return True
        gap = self._fit_gap
        search = size_for_real_days(relaxation, incumbent.best, blend, survey, gap)
        incumbent.certify(search, gap, hoped)
        return incumbent.upper <= hoped or not self._refine_at_plan(search.best, aim)

    def _survey(self, blend: Blend, build: np.ndarray) -> Survey:
        """The real days at a plan, and at the prices that its continuous sizes answer to."""
        relaxation = self.relaxation
        with relaxation.keeping_back():
            solution = relaxation.solve_master(relaxation.quantities.beside(build))
        assert solution is not None
        relaxation.each_round()
        return blend.survey(build, off_the_kinks(solution.use_price))

    def _refine_at_plan(self, survey: Survey, aim: float) -> bool:
        """Say whether there are new groups. If so, fit the plan to them, which may undo it."""
        refinement, incumbent = self._refine(survey, aim), self.incumbent
        self.plan_error = refinement.error
        if refinement.centre and self.relaxation.is_grouped and (point := incumbent.best):
            incumbent.forget()
            self.reviewed_cost = math.inf
            incumbent.fit_nearby(point.build, point, self._fit_gap, TUNING.refit_rounds)
            if incumbent.upper < math.inf:
                incumbent.best = incumbent.best or point
        return refinement.centre is not None

    def _refine_at_leader(self) -> None:
        relaxation, leader = self.relaxation, self.tree.nodes[0]
        domain = relaxation.quantities.root_domain.narrowed(*leader.changes)
        if solution := relaxation.solve_master(domain):
            build = (leader.centre or self.tree.centre).build
            relaxation.each_round()
            at_prices = relaxation.penalties.at_prices(build, solution.use_price)
            self.bound_error = self._refine(
                relaxation.subproblems.survey(at_prices), self._aim
            ).error

    def _refine(self, survey: Survey, aim: float) -> Refinement:
        refinement = refine(self.relaxation, survey, aim)
        if refinement.centre:
            self._carry_over(refinement.centre)
        return refinement

    def _split_blindly(self) -> None:
        """No survey tells what to split, so halve every group."""
        relaxation, centre = self.relaxation, self.tree.centre
        groups = relaxation.compiled.group_of_day
        halves = 2 * groups + np.argsort(np.argsort(groups, kind="stable")) % 2
        at_prices = relaxation.penalties.at_prices(centre.build, np.zeros(centre.budgets.shape[1]))
        self._carry_over(
            relaxation.regroup(np.unique(halves, return_inverse=True)[1], at_prices), 0.0
        )

    def _carry_over(self, centre: Iterate) -> None:
        """Give the tree and the provisional plan points on the new groups.

        The plan's cost, which allowed for the shortfall, is worked out anew only on the real days.
        """
        incumbent, relaxation = self.incumbent, self.relaxation
        provisional, cost = incumbent.best, incumbent.cost
        incumbent.forget()
        self.tree.recentre(centre)
        if provisional:
            incumbent.best = point = relaxation.revalue(provisional.build)
            if relaxation.is_grouped:
                incumbent.cost = cost
            else:
                incumbent.fit_continuous(point.build, point)
