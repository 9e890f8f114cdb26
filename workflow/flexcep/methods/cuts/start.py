"""The first rounds of a search, on cheaper relaxations than the root's own.

The master's first points are far from any sensible plan, so the days need not be exact to rule
them out. With the network they would overload hundreds of branches.
"""

from collections.abc import Callable

import numpy as np

from flexcep.methods.benders.groups.refinement import has_many_days, refine
from flexcep.methods.benders.groups.splitting import Splitter
from flexcep.methods.benders.heuristics.first_plan import has_many_units, reinforce
from flexcep.methods.benders.heuristics.siting import spread, where_there_is_room
from flexcep.methods.benders.relaxation import RelaxedSolution, StoppingRule
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.tree.search import Tree
from flexcep.problem import FirstStage, Survey


def first_groups(days: int) -> np.ndarray:
    """One group of all days, unless they are too few to gain by it."""
    return np.zeros(days, int) if days >= TUNING.least_days_to_group else np.arange(days)


class WarmUp:
    """Moves the tree's centre from any stage to one with the network and enough days.

    The stages are: one mean day, a few groups, those groups with the network, and the case's own
    days. Many days get more groups before the network comes in, and stay grouped.
    Each stage's bound is `proved`. The centre always suits the stage, since a checkpoint may come
    in any round.
    """

    def __init__(self, tree: Tree, proved: Callable[[float], None]) -> None:
        self.tree, self.relaxation, self.proved = tree, tree.relaxation, proved
        self.days = len(self.relaxation.compiled.case.days)
        self.guess: np.ndarray | None = None
        """At the whole units of a case that has many."""
        self.survey: Survey | None = None
        self.error = 0.0
        """The last survey, and by how much the means fell short of it, in M$/year."""

    @property
    def is_on_copper_plate(self) -> bool:
        return self.tree.centre.first_stage.copper_plate

    def on_the_copper_plate(self) -> None:
        tree, relaxation, subproblems = self.tree, self.relaxation, self.relaxation.subproblems
        if relaxation.is_grouped and len(relaxation.compiled.probability) < TUNING.first_groups:
            at_prices = self._converge(TUNING.coarse_gap)
            splitter = Splitter(subproblems.survey(at_prices))
            groups = splitter.split(relaxation.compiled.group_of_day, TUNING.first_groups)
            tree.centre = relaxation.regroup(groups, at_prices)
        while has_many_days(self.days) and relaxation.is_grouped:
            if not self._refine(self._converge(TUNING.opening_gap), TUNING.opening_error):
                break
        self._converge(TUNING.copper_plate_gap)

    def decide_totals(self, gap: float, goes_on: Callable[[], bool]) -> None:
        """Branch on totals, and refine the groups at the leading node, as befits a case's `gap`.

        A copper plate's cuts hold for every site alike. So it takes few rounds, and cheap ones, to
        learn how much is to be built, and that is usually most of the gap.
        """
        tree, relaxation = self.tree, self.relaxation
        error = max(TUNING.error_share * gap, TUNING.least_totals_error)
        node_gap = max(TUNING.totals_gap_share * gap, TUNING.least_totals_gap)
        branches = not has_many_units(relaxation, tree.centre)
        for _ in range(TUNING.totals_visits):
            relaxed, is_decided = tree.visit_totals(node_gap, branches)
            if tree.finished:
                return
            tree.centre = relaxed.centre if relaxed else tree.centre
            self.proved(tree.bound)
            if not goes_on():
                return
            if is_decided and not (relaxed and self._refine(self._at_prices(relaxed), error)):
                return

    def onto_the_network(self) -> None:
        """Give sites to what the copper plate builds, and add the branches they plainly need."""
        relaxation, centre = self.relaxation, self.tree.centre
        whole_units = has_many_units(relaxation, centre)
        build = spread(relaxation.compiled, centre.build)
        if whole_units:
            build = where_there_is_room(relaxation.compiled, relaxation.quantities.rounded(build))
        point = relaxation.evaluate(build, centre.budgets)
        self.tree.centre = min(point, reinforce(relaxation, point), key=relaxation.penalties.value)
        self.guess = self.tree.centre.build if whole_units else None

    def onto_own_days(self) -> None:
        """Leave the groups, unless the days are many."""
        if self.relaxation.is_grouped and not has_many_days(self.days):
            at_prices = self._converge(TUNING.coarse_gap)
            self.tree.centre = self.relaxation.regroup(np.arange(self.days), at_prices)

    def _converge(self, gap: float) -> FirstStage:
        tree, relaxation = self.tree, self.relaxation
        stopping = StoppingRule(gap=gap, rounds=TUNING.warm_up_rounds, exhaustive=False)
        root_domain = relaxation.quantities.root_domain
        if relaxed := relaxation.converge(root_domain, tree.centre, stopping, TUNING.root_step):
            self.proved(relaxed.bound)
            tree.centre = relaxed.centre
        return self._at_prices(relaxed)

    def _at_prices(self, relaxed: RelaxedSolution | None) -> FirstStage:
        """The centre's investments, with the master's prices in place of budgets."""
        centre = self.tree.centre
        use_price = relaxed.solution.use_price if relaxed else np.zeros(centre.budgets.shape[1])
        return self.relaxation.penalties.at_prices(centre.build, use_price, self.is_on_copper_plate)

    def _refine(self, at_prices: FirstStage, error: float) -> bool:
        """Survey the real days, and say whether that has led to finer groups."""
        if not self.relaxation.is_grouped:
            return False
        self.survey = survey = self.relaxation.subproblems.survey(at_prices)
        refinement = refine(self.relaxation, survey, error * abs(survey.bound))
        self.error = refinement.error
        if refinement.centre:
            self.tree.restart_from(refinement.centre)
        return refinement.centre is not None
