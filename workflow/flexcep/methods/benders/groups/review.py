"""When the real days are consulted, about a provisional plan or about the lower bound.

survey at the plan --> split groups if the means err --> size the plan --> settle it --> upper bound
        ^                       | the plan is upset                           | dearer than hoped
        +-----------------------+---------------------------------------------+
"""

import math

import numpy as np

from flexcep.methods.benders.groups.incumbent import GroupedIncumbent
from flexcep.methods.benders.groups.refinement import off_the_kinks
from flexcep.methods.benders.groups.refiner import Refiner
from flexcep.methods.benders.groups.sizing import size_for_real_days
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.tree.search import Tree
from flexcep.problem import Blend, Survey


class Review:
    """Costs are in M$/year. It has nothing to do once the rounds are on the case's own days."""

    def __init__(self, tree: Tree, incumbent: GroupedIncumbent) -> None:
        self.tree, self.incumbent, self.relaxation = tree, incumbent, tree.relaxation
        self.refiner = Refiner(tree, incumbent)
        self.leader_error, self.leader_round = math.inf, 0
        """The means' error at the leading node, and the round in which it was measured."""
        self.reviewed: set[bytes] = set()
        """The whole units of the plans that have been to the real days."""

    def knows_leader(self, error: float) -> None:
        """Learn what the means' error at the leading node is now."""
        self.leader_error, self.leader_round = error, self.relaxation.master.rounds

    def of_groups(self) -> None:
        """Refine the groups at a first plan, or local search would only find their blind spots."""
        if self._is_open() and self.incumbent.best:
            survey = self._survey(Blend(self.relaxation.subproblems), self.incumbent.best.build)
            self.refiner.by(survey, self.refiner.aim)

    def of_plan(self) -> None:
        """Take the provisional plan to the real days, if that is worth it."""
        if self._is_open() and self._is_promising():
            self._review()

    def of_bound(self) -> None:
        """Refine the groups, if it is they that hold the bound back."""
        refiner = self.refiner
        if self._is_open() and self._doubts_leader():
            refiner.at_leader()
            self.knows_leader(refiner.error)
        if self._is_open() and self._is_stuck():
            groups = self.relaxation.compiled
            refiner.most_error = min(refiner.aim, max(refiner.error, self.leader_error)) / 2
            self._review()
            if self._is_open() and self.relaxation.compiled is groups and not refiner.at_leader():
                refiner.blindly()

    def _is_open(self) -> bool:
        return self.relaxation.is_grouped and not self.tree.finished

    def _is_promising(self) -> bool:
        """Whether a new provisional plan is likely to close the gap, or a fair share of it."""
        cost, upper, bound = self.incumbent.cost, self.incumbent.upper, self.tree.bound
        best = self.incumbent.best
        if best is None or cost >= upper or self._units(best.build) in self.reviewed:
            return False
        if upper == math.inf:
            return True
        expected = cost + TUNING.unforeseen_share * min(self.refiner.error, self.refiner.aim)
        closes = expected - bound <= self.tree.gap * abs(expected)
        return closes or upper - expected > TUNING.review_gain * (upper - bound)

    def _doubts_leader(self) -> bool:
        compiled, rounds = self.relaxation.compiled, self.relaxation.master.rounds
        solves = (rounds - self.leader_round) * len(compiled.probability)
        is_stale = solves > TUNING.stale_solves * len(compiled.case.days)
        is_large = self.leader_error > TUNING.error_slack * self.refiner.aim
        return is_stale or (is_large and solves > 0)

    def _is_stuck(self) -> bool:
        cost, leader = self.incumbent.cost, self.tree.nodes[0]
        left = TUNING.solved_share * self.tree.gap * abs(cost)
        return cost - leader.bound <= left < math.inf or leader.stalls >= TUNING.stuck_stalls

    def _review(self) -> None:
        for attempts_left in reversed(range(TUNING.review_attempts)):
            best = self.incumbent.best
            if best is None or not self._is_open():
                return
            if self._settles(best.build, last_attempt=not attempts_left):
                self.reviewed.add(self._units(best.build))
                return

    def _settles(self, build: np.ndarray, last_attempt: bool) -> bool:
        """Take a plan to the real days. False: they led to finer groups, which have upset it."""
        incumbent, refiner = self.incumbent, self.refiner
        blend = Blend(self.relaxation.subproblems)
        survey = self._survey(blend, build)
        aim = min(TUNING.plan_error_ratio * refiner.aim, refiner.most_error)
        aim = math.inf if last_attempt else aim
        hoped = survey.bound + TUNING.hope * aim
        if refiner.by(survey, aim) and (incumbent.cost > hoped or not self._is_open()):
            return False
        if survey.bound >= incumbent.upper or incumbent.best is None:
            return True
        gap = refiner.fit_gap
        search = size_for_real_days(self.relaxation, incumbent.best, blend, survey, gap)
        incumbent.certify(search, gap, hoped)
        return incumbent.upper <= hoped or not refiner.by(search.best, aim)

    def _survey(self, blend: Blend, build: np.ndarray) -> Survey:
        """The real days at a plan, and at the prices that its continuous sizes answer to."""
        relaxation = self.relaxation
        with relaxation.keeping_back():
            solution = relaxation.solve_master(relaxation.quantities.beside(build))
        assert solution is not None
        relaxation.each_round()
        return blend.survey(build, off_the_kinks(solution.use_price))

    def _units(self, build: np.ndarray) -> bytes:
        return build[self.relaxation.compiled.integer].round().astype(int).tobytes()
