"""A search, step by step."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from flexcep.methods.benders.groups.incumbent import GroupedIncumbent
from flexcep.methods.benders.groups.refinement import has_many_days
from flexcep.methods.benders.groups.review import Review
from flexcep.methods.benders.heuristics.first_plan import complete
from flexcep.methods.benders.heuristics.rounding import round_and_repair
from flexcep.methods.benders.limit_prices import converging_limit_prices, limit_prices
from flexcep.methods.benders.relaxation import Relaxation, Stop, StoppingRule, stop_when
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.tree.feasibility import find_any_plan
from flexcep.methods.benders.tree.search import Tree
from flexcep.methods.cuts import state
from flexcep.methods.cuts.start import WarmUp, first_groups
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options, Plan, Solution
from flexcep.methods.progress import relative_gap
from flexcep.problem import LEAST_GAP, CompiledCase, Iterate, Subproblems

SOURCE = "cuts"
Hints = Callable[[], Plan | None]

ROOT_REPORT_ROUNDS = 5
"""The root's bound is worked out for the whole case this often."""
TIMED_ROUNDS = 4
"""The time of a round is the mean of this many."""
HINT_VISITS = 10
"""The tree asks for a hint this often."""
PLANLESS_VISITS = 30
"""With no plan after a dive or this many visits, the question is whether there is any."""


class BranchAndCut:
    """Rank 0's part: one relaxation, its incumbent and its tree, reporting to the monitor."""

    def __init__(
        self, subproblems: Subproblems, options: Options, monitor: Monitor, hints: Hints
    ) -> None:
        self.monitor = monitor
        self.hints = hints
        self.rounding_distance = TUNING.rounding_distance
        self.root_bounds: list[float] = []
        self.round_times: deque[float] = deque(maxlen=TIMED_ROUNDS + 1)
        self.rounded = self.has_begun = False
        self.has_untried_starts = bool(options.starts)
        """One may be cheaper than a plan that reaches the gap."""
        self.searched_days: CompiledCase | None = None
        """The days or groups on which any plan at all was last looked for."""
        whole, saved = subproblems.whole, monitor.restored
        days = len(whole.probability)
        known = [monitor.best.plan] if monitor.best else list(options.starts)
        known = [] if has_many_days(days) else known  # Many days need the warm-up for their groups.
        if saved:
            subproblems.regroup(saved.get("groups", np.arange(days)))
        elif not known:
            subproblems.regroup(first_groups(days))
        self.relaxation = relaxation = Relaxation(subproblems, options)
        self.incumbent = GroupedIncumbent(relaxation, self._offer)
        if saved:
            centre = state.restore_centre(relaxation, saved)
        elif known:
            centre = relaxation.evaluate(whole.build(known[0]))
        else:
            centre = relaxation.evaluate(np.zeros_like(whole.most), copper_plate=True)
        self.tree = Tree(self.incumbent, centre, options.gap)
        self.review = Review(self.tree, self.incumbent)
        if saved:
            state.restore_nodes(self.tree, saved)
        relaxation.each_round, relaxation.spare_rounds = self.each_round, self._spare_rounds

    @property
    def is_late(self) -> bool:
        spent = self.monitor.seconds - self.monitor.earlier_seconds
        return spent > TUNING.late_share * self.monitor.remaining()

    def run(self) -> None:
        """Warm up, try the starting plans, relax the root, then branch."""
        tree, warm_up = self.tree, WarmUp(self.tree, self._raise_root)
        if warm_up.is_on_copper_plate:
            warm_up.on_the_copper_plate()
            self.leave_copper_plate(warm_up)
        warm_up.onto_own_days()
        self.begin()
        if self.incumbent.best and tree.bound == -math.inf:
            tree.centre = self.incumbent.best
        elif warm_up.guess is not None:
            self._complete(warm_up.guess)
        self.solve_root()
        self.branch_and_bound()

    def leave_copper_plate(self, warm_up: WarmUp) -> None:
        warm_up.onto_the_network()

    def begin(self) -> None:
        """Take up an earlier run's plan and the starting plans, once."""
        if not self.has_begun:
            self.has_begun = True
            self.incumbent.begin(None if self.incumbent.best else self.monitor.best)
            self.has_untried_starts = False

    def follow(self, build: np.ndarray) -> None:
        """Fit the continuous sizes of a plan that was made for other days."""
        with self.relaxation.keeping_back():
            point = self.relaxation.revalue(build)
        self.incumbent.fit_continuous(build, point, TUNING.rounding_gap, TUNING.following_rounds)

    def solve_root(self) -> None:
        """Converge the relaxation of the whole case, unless a checkpoint is past that."""
        tree, relaxation = self.tree, self.relaxation
        value, step = relaxation.penalties.value, TUNING.root_step
        while len(tree.nodes) == 1 and not tree.nodes[0].changes:
            stopping = StoppingRule(
                tree.cutoff, TUNING.root_gap, rounds=ROOT_REPORT_ROUNDS, exhaustive=False
            )
            before = relaxation.master.rounds
            relaxed = relaxation.converge(
                relaxation.quantities.root_domain, tree.centre, stopping, step
            )
            if relaxed is None:
                return
            tree.centre, step = relaxed.centre, relaxed.step
            self._raise_root(relaxed.bound)
            self.monitor.price_limits(limit_prices(relaxation, relaxed.solution))
            converged = relaxation.master.rounds - before < ROOT_REPORT_ROUNDS
            converged |= self._is_tailing_off()
            hurried = self._spare_rounds() < ROOT_REPORT_ROUNDS
            if hurried or self._is_near():
                self._round()
            if converged and not hurried:
                return
            self._review_plan()
            if relaxation.penalties.violated_even_so(relaxed.centre):
                self._seek_any_plan()
            if (hinted := self._try_hint()) and value(hinted) < value(tree.centre):
                tree.centre = hinted

    def branch_and_bound(self) -> None:
        tree, incumbent = self.tree, self.incumbent
        if incumbent.best:  # A start may come from a case whose continuous sizes differ.
            incumbent.fit_continuous(incumbent.best.build, incumbent.best)
        self._review_plan()
        while not tree.finished:
            self.each_round()
            tree.visit()
            if tree.heuristics.turns or tree.visits > PLANLESS_VISITS or tree.finished:
                self._seek_any_plan()
            self._report_bound()
            if tree.visits % HINT_VISITS == 0:
                self._try_hint()
            self.between_visits()
        self._report_bound()

    def between_visits(self) -> None:
        self._review_plan()
        self.review.of_bound()

    def polish(self) -> None:
        """Give the best plan its very best dispatch, and price the limits, if there is time."""
        monitor, relaxation = self.monitor, self.relaxation
        relaxation.each_round = stop_when(lambda: not monitor.remaining())
        self.incumbent.polish()
        if monitor.best and len(relaxation.compiled.case.limits):
            seconds = max(TUNING.pricing_share * monitor.seconds, TUNING.least_pricing_seconds)
            until = monitor.seconds + seconds
            for prices in converging_limit_prices(relaxation, self.tree.centre):
                monitor.price_limits(prices)
                if monitor.seconds > until:
                    break

    def save(self) -> None:
        self.monitor.save(state.pack(self.tree))

    def _offer(self, solution: Solution) -> None:
        """What a plan costs more for sending links one way, the tree makes up if it can."""
        self.monitor.offer(solution, SOURCE)
        gap, upper = self.relaxation.options.gap, self.monitor.upper
        lost = relative_gap(self.incumbent.upper * self.relaxation.compiled.million, upper)
        self.tree.gap = max(gap - lost if lost < TUNING.made_up_share * gap else gap, LEAST_GAP)

    def _raise_root(self, bound: float) -> None:
        root = self.tree.nodes[0]
        root.bound = max(root.bound, bound)
        self.root_bounds.append(root.bound)
        self._report_bound()

    def _is_tailing_off(self) -> bool:
        if len(self.root_bounds) < 3:
            return False
        earlier, _, bound = self.root_bounds[-3:]
        distance = self.relaxation.penalties.value(self.tree.centre) - bound
        slow = bound - earlier < TUNING.tailing_share * distance
        return slow and distance < TUNING.tailing_gap * abs(bound)

    def _complete(self, guess: np.ndarray) -> None:
        """Make a first plan of many units. If that works, the root's own rounding can wait."""
        tree = self.tree
        with self.relaxation.keeping_back():
            point = complete(self.incumbent, guess, tree.centre.budgets)
        tree.centre = min(tree.centre, point, key=self.relaxation.penalties.value)
        if self.incumbent.best:
            self.rounding_distance = TUNING.late_rounding_distance
            self._descend()

    def _is_near(self) -> bool:
        """Whether the stability centre is near enough to the bound to be rounded."""
        bound = self.tree.nodes[0].bound
        distance = self.relaxation.penalties.value(self.tree.centre) - bound
        return distance <= self.rounding_distance * abs(bound)

    def _round(self) -> None:
        """Make a plan from the stability centre, once."""
        tree = self.tree
        if not (self.rounded or tree.finished):
            with self.relaxation.keeping_back():
                point = round_and_repair(self.incumbent, tree.centre)
            tree.centre = min(tree.centre, point, key=self.relaxation.penalties.value)
            self.rounded = True
            self._descend()

    def _spare_rounds(self) -> float:
        """Until a first plan is made, each step towards it gets only a share of the time left."""
        if self.rounded or self.incumbent.cost < math.inf or len(self.round_times) < 2:
            return math.inf
        round_seconds = max(np.diff(self.round_times).mean(), 1e-6)
        return TUNING.hurried_share * self.monitor.remaining() / round_seconds

    def _descend(self) -> None:
        """Local search from a first plan."""
        tree = self.tree
        self._review_plan()
        if self.incumbent.upper == math.inf:
            self.review.of_groups()
        branches = np.count_nonzero(tree.centre.build[self.relaxation.compiled.is_circuit])
        patience = TUNING.patience + TUNING.patience_per_branch * branches
        with self.relaxation.keeping_back():
            tree.heuristics.local_search.descend(patience, TUNING.plan_gap)

    def _review_plan(self) -> None:
        """A poor provisional plan is not worth the real days, unless time is running out."""
        tree, cost = self.tree, self.incumbent.cost
        is_fair = cost - tree.bound <= max(TUNING.fair_gap, tree.gap) * abs(cost)
        if is_fair or self.is_late or tree.heuristics.turns or tree.visits > PLANLESS_VISITS:
            self.review.of_plan()

    def _seek_any_plan(self) -> None:
        searched = self.searched_days is self.relaxation.compiled
        if searched or self.incumbent.cost < math.inf:
            return
        self.searched_days = self.relaxation.compiled
        self.monitor.note("no plan yet: looking for any that meets the hard constraints")
        build = find_any_plan(self.relaxation.subproblems, self.relaxation.options, self.each_round)
        if build is not None:
            self.incumbent.settle(build)

    def _try_hint(self) -> Iterate | None:
        hint = self.hints()
        if hint is None:
            return None
        return self.relaxation.evaluate(
            self.relaxation.compiled.steps(hint), self.tree.centre.budgets
        )

    def _report_bound(self) -> None:
        self.monitor.raise_lower(self.tree.bound * self.relaxation.compiled.million, SOURCE)

    def each_round(self) -> None:
        monitor = self.monitor
        self.round_times.append(monitor.seconds)
        self.incumbent.lower_to(monitor.upper / self.relaxation.compiled.million)
        if monitor.should_stop() and not (self.has_untried_starts and monitor.remaining()):
            raise Stop
        if monitor.checkpoint_due():
            self.save()
