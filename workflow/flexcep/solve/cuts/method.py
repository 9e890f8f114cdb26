"""The `cuts` method, step by step."""

import math
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.operation import MILLION, CompiledCase, Iterate, Subproblems
from flexcep.solve.benders.heuristics.rounding import round_and_repair, spread
from flexcep.solve.benders.incumbent import Incumbent
from flexcep.solve.benders.relaxation import Relaxation, Stop, StoppingRule, stop_when
from flexcep.solve.benders.settings import TUNING
from flexcep.solve.benders.tree.feasibility import find_any_plan
from flexcep.solve.benders.tree.search import Tree
from flexcep.solve.cuts import state
from flexcep.solve.monitor import Monitor
from flexcep.solve.outcome import Options, Plan

SOURCE = "cuts"
Hints = Callable[[], Plan | None]

ROOT_REPORT_ROUNDS = 10
"""The root's bound is worked out for the whole case this often."""
ROUNDING_ROUNDS = 20
ROUNDING_GAP = 0.01
"""With no plan yet and time for only that many rounds, a rough one is made by rounding."""
PLANLESS_VISITS = 30
"""With no plan after a dive or this many visits, the question is whether there is any."""


def solve(
    case: Case, options: Options, monitor: Monitor, comm: MPI.Comm, hints: Hints = lambda: None
) -> None:
    """Call on every rank. `hints` may give a new point, whole or not, that is worth a round."""
    subproblems = Subproblems(CompiledCase.compile(case), options, comm)
    if comm.rank > 0:
        return subproblems.serve()
    with subproblems, suppress(Stop):
        search = BranchAndCut(subproblems, options, monitor, hints)
        try:
            search.run()
        finally:
            search.save()


class ShortOfTime(Exception):
    """There is just time left to make a first plan."""


class BranchAndCut:
    """Rank 0's part: one relaxation, its incumbent and its tree, reporting to the monitor."""

    def __init__(
        self, subproblems: Subproblems, options: Options, monitor: Monitor, hints: Hints
    ) -> None:
        self.compiled = compiled = subproblems.compiled
        self.monitor = monitor
        self.hints = hints
        self.round_seconds = 0.0
        self.round_began = time.monotonic()
        self.rounded = self.hurried = self.sought_any_plan = False
        self.relaxation = Relaxation(subproblems, options)
        self.incumbent = Incumbent(
            self.relaxation, lambda solution: monitor.offer(solution, SOURCE)
        )
        if saved := monitor.restored:
            state.restore_cuts(self.relaxation, saved)
            centre = self.relaxation.evaluate(saved["centre_build"], saved["centre_budgets"])
        else:
            starts = options.starts
            first = compiled.build(starts[0]) if starts else np.zeros_like(compiled.most)
            self.relaxation.copper_plate = not starts
            centre = self.relaxation.evaluate(first)
        self.tree = Tree(self.incumbent, centre, options.gap)
        if saved:
            state.restore_nodes(self.tree, saved)
        self.relaxation.each_round = self._each_round

    def run(self) -> None:
        """Try the starting plans, relax the root without and with the network, then branch."""
        for stage in (
            self.try_starts,
            self.solve_copper_plate,
            self.solve_root,
            self.branch_and_bound,
        ):
            try:
                stage()
            except ShortOfTime:  # It is raised only once.
                self.round_root()
                stage()

    def try_starts(self) -> None:
        self.incumbent.begin(self.monitor.best)
        if self.incumbent.best and self.tree.bound == -math.inf:
            self.tree.centre = self.incumbent.best

    def solve_copper_plate(self) -> None:
        """Teach the master the mix of technologies, in cheap rounds without the network.

        Its first points are far off. With the network they would overload hundreds of branches.
        """
        tree, relaxation = self.tree, self.relaxation
        if not relaxation.copper_plate:
            return
        stopping = StoppingRule(
            gap=TUNING.copper_plate_gap, rounds=TUNING.copper_plate_rounds, exhaustive=False
        )
        try:
            root_domain = relaxation.quantities.root_domain
            if relaxed := relaxation.converge(root_domain, tree.centre, stopping, TUNING.root_step):
                tree.nodes[0].bound = relaxed.bound
                self._report_bound()
        except ShortOfTime:
            self.hurried = False  # It is raised again once there is a point on the network.
        point, relaxation.copper_plate = self._best_point(), False
        relaxation.each_round, relaxation.latest = stop_when(self.monitor.should_stop), None
        tree.centre = relaxation.evaluate(spread(self.compiled, point.build), point.budgets)
        relaxation.each_round = self._each_round

    def solve_root(self) -> None:
        """Converge the relaxation of the whole case, unless a checkpoint is past that."""
        tree, relaxation = self.tree, self.relaxation
        while len(tree.nodes) == 1 and not tree.nodes[0].changes:
            before = relaxation.master.rounds
            stopping = StoppingRule(
                tree.cutoff, TUNING.root_gap, rounds=ROOT_REPORT_ROUNDS, exhaustive=False
            )
            root_domain = relaxation.quantities.root_domain
            relaxed = relaxation.converge(root_domain, tree.centre, stopping, TUNING.root_step)
            if relaxed is None:
                return
            tree.centre = relaxed.centre
            gain = relaxed.bound - tree.nodes[0].bound
            tree.nodes[0].bound = max(tree.nodes[0].bound, relaxed.bound)
            self._report_bound()
            converged = relaxation.master.rounds - before < ROOT_REPORT_ROUNDS
            converged |= self._is_tailing_off(gain)
            self._round_when_near()
            if converged:
                return
            if relaxation.penalties.violated_even_so(relaxed.centre):
                self._seek_any_plan()
            hinted = self._try_hint()
            if hinted and relaxation.penalties.value(hinted) < relaxation.penalties.value(
                tree.centre
            ):
                tree.centre = hinted

    def branch_and_bound(self) -> None:
        tree, incumbent = self.tree, self.incumbent
        if incumbent.best:  # A start may come from a case whose continuous sizes differ.
            incumbent.fit_continuous(incumbent.best.build, incumbent.best)
        while not tree.finished:
            self._each_round()
            tree.visit()
            if tree.heuristics.turns or tree.visits > PLANLESS_VISITS or tree.finished:
                self._seek_any_plan()
            self._report_bound()
            if tree.visits % ROOT_REPORT_ROUNDS == 0:
                self._try_hint()
        self._report_bound()

    def round_root(self) -> None:
        """Round the best fractional point, and roughly fit its continuous sizes."""
        point = self._best_point()
        build = self.relaxation.quantities.rounded(point.build)
        self.incumbent.fit_continuous(build, point, ROUNDING_GAP, ROUNDING_ROUNDS // 4)

    def save(self) -> None:
        self.monitor.save(state.pack(self.tree))

    def _is_tailing_off(self, gain: float) -> bool:
        bound = self.tree.nodes[0].bound
        distance = self.relaxation.penalties.value(self.tree.centre) - bound
        return distance < TUNING.tailing_gap * abs(bound) and gain < TUNING.tailing_share * distance

    def _round_when_near(self) -> None:
        """Make a first plan once the stability centre is near the bound."""
        tree, incumbent, value = self.tree, self.incumbent, self.relaxation.penalties.value
        bound = tree.nodes[0].bound
        if self.rounded or value(tree.centre) - bound > TUNING.rounding_distance * abs(bound):
            return
        self.rounded = True
        if not tree.finished:
            round_and_repair(incumbent, tree.centre)
        if incumbent.best and value(incumbent.best) < value(tree.centre):
            tree.centre = incumbent.best

    def _best_point(self) -> Iterate:
        return self.relaxation.latest or self.tree.centre

    def _seek_any_plan(self) -> None:
        if self.sought_any_plan or self.incumbent.cost < math.inf:
            return
        self.sought_any_plan = self.hurried = True
        self.monitor.note("no plan yet: looking for any that meets the hard constraints")
        build = find_any_plan(
            self.relaxation.subproblems, self.relaxation.options, self._each_round
        )
        if build is not None:
            self.incumbent.settle(build)

    def _try_hint(self) -> Iterate | None:
        hint = self.hints()
        if hint is None:
            return None
        return self.relaxation.evaluate(self.compiled.steps(hint), self.tree.centre.budgets)

    def _report_bound(self) -> None:
        self.monitor.raise_lower(self.tree.bound * MILLION, SOURCE)

    def _each_round(self) -> None:
        monitor, now = self.monitor, time.monotonic()
        self.round_seconds += 0.3 * (now - self.round_began - self.round_seconds)
        self.round_began = now
        self.incumbent.cost = min(self.incumbent.cost, monitor.upper / MILLION)
        if monitor.should_stop():
            raise Stop
        if monitor.checkpoint_due():
            self.save()
        short = monitor.remaining() < ROUNDING_ROUNDS * self.round_seconds
        if short and self.incumbent.cost == math.inf and not self.hurried:
            # The first point builds nothing, and no rounding of that meets a mandate.
            quantities = self.relaxation.quantities
            self.hurried = quantities.inside(self._best_point().build, quantities.root_domain)
            if self.hurried:
                raise ShortOfTime
