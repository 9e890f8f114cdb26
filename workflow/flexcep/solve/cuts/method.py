"""The `cuts` method, step by step."""

import math
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.solve.cuts import state
from flexcep.solve.cuts.days import Days
from flexcep.solve.cuts.feasibility import find_any_plan
from flexcep.solve.cuts.plans import Plans
from flexcep.solve.cuts.prices import Point
from flexcep.solve.cuts.program import MILLION, Program
from flexcep.solve.cuts.relaxation import Estimate, Goal, Relaxation, Stop
from flexcep.solve.cuts.settings import TUNING
from flexcep.solve.cuts.tree import Tree
from flexcep.solve.monitor import Monitor
from flexcep.solve.outcome import Options, Plan

SOURCE = "cuts"
Hints = Callable[[], Plan | None]

ROOT_REPORT_ROUNDS = 10
"""The root's bound is worked out for the whole case this often."""
RESCUE_ROUNDS = 12
"""With no plan yet and time for only this many rounds, a quick one is made by rounding."""


def solve(
    case: Case, options: Options, monitor: Monitor, comm: MPI.Comm, hints: Hints = lambda: None
) -> None:
    """Call on every rank. `hints` may give a new point, whole or not, that is worth a round."""
    days = Days(Program.compile(case), options, comm)
    if comm.rank > 0:
        return days.serve()
    with days, suppress(Stop):
        search = Search(days, monitor, hints)
        try:
            search.try_starts(options.starts)
            search.close_root()
            search.grow_tree()
        except OutOfTime:
            search.rescue()
        finally:
            search.save()


class OutOfTime(Exception):
    """There is just time left to make a first plan."""


class Search:
    """Rank 0's part: one relaxation, its plans and its tree, reporting to the monitor."""

    def __init__(self, days: Days, monitor: Monitor, hints: Hints = lambda: None) -> None:
        self.program = program = days.program
        self.monitor = monitor
        self.hints = hints
        self.round_seconds = 0.0
        self.round_began = time.monotonic()
        self.rescuing = False
        self.relaxation = Relaxation(program, days, lambda: None)
        self.plans = Plans(self.relaxation, lambda solution: monitor.offer(solution, SOURCE))
        saved = monitor.restored
        if saved:
            state.restore_cuts(self.relaxation, saved)
            centre = self.relaxation.attempt(saved["centre_build"], saved["centre_budgets"])
        else:
            starts = [program.build(plan) for plan in days.options.starts]
            centre = self.relaxation.attempt(starts[0] if starts else np.zeros_like(program.most))
        self.tree = Tree(self.plans, centre, days.options.gap)
        if saved:
            state.restore_nodes(self.tree, saved)
        self.relaxation.each_round = self._each_round

    def try_starts(self, starts: tuple[Plan, ...]) -> None:
        """Dispatch each plan as it stands, so that the result is never dearer than any."""
        earlier = [self.monitor.best.plan] if self.monitor.best else []
        for build in map(self.program.build, [*earlier, *starts]):
            if self.program.meets_mandates(build):
                self.plans.settle(build)
        if self.plans.best and not self.monitor.restored:
            self.tree.centre = self.plans.best

    def close_root(self) -> Estimate | None:
        """Converge the relaxation of the whole case, unless a checkpoint is past that."""
        tree, relaxation = self.tree, self.relaxation
        estimate = None
        while len(tree.nodes) == 1 and not tree.nodes[0].splits:
            before = relaxation.master.rounds
            goal = Goal(tree.cutoff, TUNING.root_gap, rounds=ROOT_REPORT_ROUNDS, exhaustive=False)
            whole = relaxation.quantities.whole
            estimate = relaxation.converge(whole, tree.centre, goal, TUNING.root_step)
            if estimate is None:
                break
            tree.centre = estimate.centre
            tree.nodes[0].bound = max(tree.nodes[0].bound, estimate.bound)
            self._report_bound()
            if relaxation.master.rounds - before < ROOT_REPORT_ROUNDS:
                break
            if self._strained(estimate.centre):
                self._find_any_plan()
            hinted = self._try_hint()
            if hinted and relaxation.prices.value(hinted) < relaxation.prices.value(tree.centre):
                tree.centre = hinted
        return estimate

    def grow_tree(self) -> None:
        tree = self.tree
        if self.plans.best:
            self.plans.complete(self.plans.best.build, self.plans.best, tree.plan_gap)
        while not tree.finished:
            self._each_round()
            tree.visit()
            if self.plans.best is None:
                self._find_any_plan()
            self._report_bound()
            if tree.visits % ROOT_REPORT_ROUNDS == 0:
                self._try_hint()
        self._report_bound()

    def rescue(self) -> None:
        """Round the best fractional point, then fit its continuous sizes while time lasts."""
        build = self.relaxation.quantities.rounded(self.tree.centre.build)
        self.plans.settle(build)
        self.plans.complete(build, self.tree.centre, self.tree.plan_gap)
        self.close_root()
        self.grow_tree()

    def save(self) -> None:
        self.monitor.save(state.pack(self.tree))

    def _strained(self, point: Point) -> bool:
        """Whether hard constraints are broken even at prices far above that of lost load."""
        prices = self.relaxation.prices
        dear = point.missed & np.isinf(self.program.penalty) & (prices.excess > 10 * prices.unit)
        return self.plans.best is None and bool(dear.any())

    def _find_any_plan(self) -> None:
        if getattr(self, "searched", False):
            return
        self.searched = True
        self.monitor.note("no plan yet: looking for any that meets the hard constraints")
        self.rescuing = True
        build = find_any_plan(self.relaxation.days, self._each_round)
        if build is not None:
            self.plans.settle(build)

    def _try_hint(self) -> Point | None:
        hint = self.hints()
        if hint is None:
            return None
        build = self.program.steps(hint)
        return self.relaxation.attempt(build, self.tree.centre.budgets)

    def _report_bound(self) -> None:
        if math.isfinite(self.tree.bound):
            self.monitor.raise_lower(self.tree.bound * MILLION, SOURCE)

    def _each_round(self) -> None:
        monitor, now = self.monitor, time.monotonic()
        self.round_seconds += 0.3 * (now - self.round_began - self.round_seconds)
        self.round_began = now
        self.plans.cost = min(self.plans.cost, monitor.upper / MILLION)
        if monitor.should_stop():
            raise Stop
        if monitor.checkpoint_due():
            self.save()
        short = monitor.remaining() < RESCUE_ROUNDS * self.round_seconds
        if short and self.plans.cost == math.inf and not self.rescuing:
            self.rescuing = True
            raise OutOfTime
