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
from flexcep.solve.cuts.relaxation import Goal, Relaxation, Stop
from flexcep.solve.cuts.settings import TUNING
from flexcep.solve.cuts.tree import Tree
from flexcep.solve.monitor import Monitor
from flexcep.solve.outcome import Options, Plan

SOURCE = "cuts"
Hints = Callable[[], Plan | None]

ROOT_REPORT_ROUNDS = 10
"""The root's bound is worked out for the whole case this often."""
RESCUE_ROUNDS = 20
RESCUE_GAP = 0.01
"""With no plan yet and time for only that many rounds, a rough one is made by rounding."""
PLANLESS_VISITS = 30
"""With no plan after a dive or this many visits, the question is whether there is any."""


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
            search.run()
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
        self.rescued = self.sought_any_plan = False
        self.relaxation = Relaxation(program, days, lambda: None)
        self.plans = Plans(self.relaxation, lambda solution: monitor.offer(solution, SOURCE))
        if saved := monitor.restored:
            state.restore_cuts(self.relaxation, saved)
            centre = self.relaxation.attempt(saved["centre_build"], saved["centre_budgets"])
        else:
            starts = days.options.starts
            first = program.build(starts[0]) if starts else np.zeros_like(program.most)
            centre = self.relaxation.attempt(first)
        self.tree = Tree(self.plans, centre, days.options.gap)
        if saved:
            state.restore_nodes(self.tree, saved)
        self.relaxation.each_round = self._each_round

    def run(self) -> None:
        for stage in (self.try_starts, self.close_root, self.grow_tree):
            try:
                stage()
            except OutOfTime:  # It is raised only once.
                self.rescue()
                stage()

    def try_starts(self) -> None:
        self.plans.begin(self.monitor.best)
        if self.plans.best and self.tree.bound == -math.inf:
            self.tree.centre = self.plans.best

    def close_root(self) -> None:
        """Converge the relaxation of the whole case, unless a checkpoint is past that."""
        tree, relaxation = self.tree, self.relaxation
        while len(tree.nodes) == 1 and not tree.nodes[0].splits:
            before = relaxation.master.rounds
            goal = Goal(tree.cutoff, TUNING.root_gap, rounds=ROOT_REPORT_ROUNDS, exhaustive=False)
            whole = relaxation.quantities.whole
            estimate = relaxation.converge(whole, tree.centre, goal, TUNING.root_step)
            if estimate is None:
                return
            tree.centre = estimate.centre
            tree.nodes[0].bound = max(tree.nodes[0].bound, estimate.bound)
            self._report_bound()
            if relaxation.master.rounds - before < ROOT_REPORT_ROUNDS:
                return
            if relaxation.prices.strained(estimate.centre):
                self._seek_any_plan()
            hinted = self._try_hint()
            if hinted and relaxation.prices.value(hinted) < relaxation.prices.value(tree.centre):
                tree.centre = hinted

    def grow_tree(self) -> None:
        tree, plans = self.tree, self.plans
        if plans.best:  # A start may come from a case whose continuous sizes differ.
            plans.complete(plans.best.build, plans.best)
        while not tree.finished:
            self._each_round()
            tree.visit()
            if tree.heuristics.turns or tree.visits > PLANLESS_VISITS or tree.finished:
                self._seek_any_plan()
            self._report_bound()
            if tree.visits % ROOT_REPORT_ROUNDS == 0:
                self._try_hint()
        self._report_bound()

    def rescue(self) -> None:
        """Round the best fractional point, and roughly fit its continuous sizes."""
        point = self._best_point()
        build = self.relaxation.quantities.rounded(point.build)
        self.plans.complete(build, point, RESCUE_GAP, RESCUE_ROUNDS // 4)

    def save(self) -> None:
        self.monitor.save(state.pack(self.tree))

    def _best_point(self) -> Point:
        return self.relaxation.latest or self.tree.centre

    def _seek_any_plan(self) -> None:
        if self.sought_any_plan or self.plans.cost < math.inf:
            return
        self.sought_any_plan = self.rescued = True
        self.monitor.note("no plan yet: looking for any that meets the hard constraints")
        build = find_any_plan(self.relaxation.days, self._each_round)
        if build is not None:
            self.plans.settle(build)

    def _try_hint(self) -> Point | None:
        hint = self.hints()
        if hint is None:
            return None
        return self.relaxation.attempt(self.program.steps(hint), self.tree.centre.budgets)

    def _report_bound(self) -> None:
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
        if short and self.plans.cost == math.inf and not self.rescued:
            # The first point builds nothing, and no rounding of that meets a mandate.
            quantities = self.relaxation.quantities
            self.rescued = quantities.inside(self._best_point().build, quantities.whole)
            if self.rescued:
                raise OutOfTime
