"""The `ef` method, whole or screened."""

import math
import time
from contextlib import suppress

import numpy as np
from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.methods.benders.feasibility import find_any_plan
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.limit_prices import converging_limit_prices
from flexcep.methods.benders.master.column_generation import reduced_costs
from flexcep.methods.benders.relaxation import Relaxation, Stop, StoppingRule, stop_when
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.ef.circuits import Circuits
from flexcep.methods.ef.form import THOUSANDS, ExtensiveForm
from flexcep.methods.ef.outages import WatchedOutages
from flexcep.methods.ef.polishing import Mutations
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Options
from flexcep.methods.registry import form_size, suits_extensive_form
from flexcep.problem import FLOW_TOLERANCE_MW, LEAST_GAP, CompiledCase, Subproblems
from flexcep.problem.backend import open_lp

SOURCE = "ef"
SOLVER_SHARE = 0.99 - TUNING.small_size_gap_share
"""Of the asked gap. A plan's exact dispatch and the loss of its crumbs may take the rest."""
SCREENING_ROUNDS = 200
LINEAR_ROUNDS = 1_000
"""For a linear program. With much storage, a gap of 1e-6 takes a few hundred."""
PATIENCE_SECONDS = 10.0
HOPELESS_GAP = 0.15
"""A small form whose gap is still wider than this after those seconds is polished."""
IDLE_STEPS = 100
POLISHING_SHARE = 0.8
"""Polishing ends after that many steps without gain, or this share of the time that is left."""
STEP_SECONDS = 8.0
LEAST_PASS_SECONDS = 0.5
LARGE_PROGRAM = 5_000
"""The buses, branches and plants, summed over all periods, above which an LP is screened.

The whole form then takes over a second, and its time grows faster than its size.
"""


def solve(case: Case, options: Options, monitor: Monitor, comm: MPI.Comm) -> None:
    """Rank 0 solves alone. As the reference, `ef` screens unasked only a large linear program."""
    if comm.rank > 0:
        return
    with suppress(Stop):
        run = Run(CompiledCase.scaled(case), options, monitor)
        screens = options.screen
        if screens is None and (screens := _is_large_and_linear(run.compiled)):
            monitor.note("The case is a large linear program: screening it")
        allowed = run.screen() if screens else np.ones(len(run.compiled.most), bool)
        feasible = run.solve(allowed, certifies=True, impatient=suits_extensive_form(case))
        if run.gave_up:
            run.polish()
            feasible = run.solve(allowed, certifies=True)
        if not feasible and monitor.best is None:
            run.check_infeasibility()
        run.price_limits()


def _is_large_and_linear(compiled: CompiledCase) -> bool:
    return not compiled.integer.any() and form_size(compiled.case) > LARGE_PROGRAM


class Run:
    """Follows the solver. Each of its plans is rounded and dispatched exactly, day by day."""

    def __init__(self, compiled: CompiledCase, options: Options, monitor: Monitor) -> None:
        self.compiled, self.options, self.monitor = compiled, options, monitor
        self.circuits = Circuits(compiled)
        self.check_time = stop_when(monitor.should_stop)
        self.subproblems = Subproblems(compiled, options, MPI.COMM_SELF)
        self.relaxation = Relaxation(self.subproblems, options)
        self.incumbent = Incumbent(
            self.relaxation, lambda solution: monitor.offer(solution, SOURCE)
        )
        self.ignored = np.zeros(
            (len(compiled.probability), compiled.matrices.matrix.shape[0]), bool
        )
        self.outages = WatchedOutages(compiled)
        self.is_insecure = False
        self.restart_after = math.inf
        """Whether the latest solution breaks outages that the form lacks, and when to add them."""
        self.certifies = False
        """Whether the solver's bound holds for the whole case."""
        self.last: np.ndarray | None = None
        """The solver's latest solution."""
        self.patience_ends = math.inf
        self.gave_up = False
        self.incumbent.begin(monitor.best)

    def screen(self) -> np.ndarray:
        """Solve with what the relaxation uses, and return the candidates that could beat that.

        A whole unit is ruled out if its reduced cost lifts the relaxation's bound above the best
        plan. Nothing rules out a little of a continuous candidate, so those all stay.

        Without whole units the relaxation is the case itself. Its bound is then taken to within
        the gap that was asked for, so that the form with all candidates is seldom needed.
        """
        compiled, relaxation = self.compiled, self.relaxation.view(self.check_time)
        stopping = StoppingRule(gap=TUNING.root_gap, rounds=SCREENING_ROUNDS)
        if not compiled.integer.any():
            gap = max(min(TUNING.root_gap, 0.9 * self.options.gap), LEAST_GAP)
            stopping = StoppingRule(gap=gap, rounds=LINEAR_ROUNDS)
        first = relaxation.evaluate(np.zeros_like(compiled.most))
        root = relaxation.converge(
            relaxation.decisions.root_domain, first, stopping, TUNING.root_step
        )
        if root is None:
            return np.ones(len(compiled.most), bool)
        self.monitor.raise_lower(root.bound * compiled.million, "screening")
        entry_cost = reduced_costs(relaxation.master, root.solution)
        for rows, ignored in zip(self.subproblems.unmonitored_rows(), self.ignored, strict=True):
            ignored[rows] = True
        self.solve((root.centre.build > 0) | compiled.is_load, certifies=False)
        return ~compiled.integer | (root.bound + entry_cost < self.incumbent.cost)

    def solve(self, allowed: np.ndarray, certifies: bool, impatient: bool = False) -> bool:
        """Solve with some candidates until no ignored limit is violated. False: infeasible."""
        self.certifies, self.gave_up = certifies, False
        self.patience_ends = time.monotonic() + PATIENCE_SECONDS if impatient else math.inf
        began = time.monotonic()
        while True:
            # A form that lacks outages gets as long as all the earlier ones together.
            self.restart_after = 2 * time.monotonic() - began + LEAST_PASS_SECONDS
            if not self._search(allowed, SOLVER_SHARE * self.options.gap, math.inf):
                return False
            if self.gave_up or self.last is None or self.monitor.should_stop():
                return True
            if not (self._monitor_violated(self.last) or self.is_insecure):
                return True

    def polish(self) -> None:
        """Recombine the best plan with mutations of it, for as long as that pays."""
        self.certifies, self.gave_up, self.restart_after = False, False, math.inf
        incumbent, monitor = self.incumbent, self.monitor
        mutations = Mutations(self.new_form(np.ones(len(self.compiled.most), bool)))
        kept_seconds = (1 - POLISHING_SHARE) * monitor.remaining()
        idle = 0
        while idle < IDLE_STEPS and monitor.remaining() >= kept_seconds:
            before = incumbent.cost
            build = incumbent.best.build if incumbent.best else np.zeros_like(self.compiled.most)
            self._search(mutations.candidates_near(build), incumbent.gap, STEP_SECONDS)
            idle = 0 if before - incumbent.cost > LEAST_GAP * abs(incumbent.cost) else idle + 1

    def check_infeasibility(self) -> None:
        """Raise `Infeasible`, with the constraints that fail, unless a plan refutes the solver."""
        build = find_any_plan(self.relaxation.view(self.check_time))
        if build is None:
            raise Infeasible("No plan meets the hard constraints.")
        self.monitor.note("the solver calls the case infeasible, but it has a plan: try cuts")
        self.incumbent.dispatch(build)

    def price_limits(self) -> None:
        """Give the limits their planning prices, if there is time."""
        if best := self.incumbent.best:
            relaxation = self.relaxation.view(stop_when(lambda: not self.monitor.remaining()))
            for prices in converging_limit_prices(relaxation, best):
                self.monitor.price_limits(prices)

    def bound(self, objective: float) -> None:
        """Plans with a candidate that was ruled out cost more than the best, whatever this says."""
        if self.certifies and math.isfinite(objective):
            self.monitor.raise_lower(
                min(objective / THOUSANDS, self.incumbent.cost) * self.compiled.million, SOURCE
            )

    def solution(self, values: np.ndarray) -> None:
        if self.last is None or not np.array_equal(values, self.last):
            self.last, build = values, self.form.build(values)
            self.is_insecure = self.outages.watch_broken(build, self.form.operation(values))
            self.settle(build, values)

    def settle(self, build: np.ndarray, values: np.ndarray) -> None:
        """Dispatch the plan in one of the solver's solutions."""
        self.incumbent.dispatch_without_small_sizes(build)

    def should_stop(self) -> bool:
        if time.monotonic() > self.patience_ends:
            self.patience_ends, self.gave_up = math.inf, self.monitor.gap > HOPELESS_GAP
        restarts = self.is_insecure and time.monotonic() > self.restart_after
        return restarts or self.gave_up or self.monitor.should_stop()

    def new_form(self, allowed: np.ndarray) -> ExtensiveForm:
        lp = open_lp(self.options.solver, self.options.threads)
        form = ExtensiveForm(self.compiled, self.circuits, lp, allowed)
        for day, ignored in enumerate(self.ignored):
            self.check_time()
            form.add_day(day, ignored)
        form.add_requirements()
        self.outages.add_to(form)
        return form

    def _search(self, allowed: np.ndarray, gap: float, seconds: float) -> bool:
        """One solve of the MILP, from the best plan. False: infeasible."""
        self.form, self.last, start = self.new_form(allowed), None, None
        self.is_insecure, units = False, np.flatnonzero(self.compiled.integer)
        # HiGHS completes a start that lacks integers by a search of its own, whose bounds it
        # reports as if they were the whole program's.
        if (best := self.incumbent.best) and len(units) == len(self.form.integers):
            build = self.circuits.in_order(best.build)
            start = {int(unit): build[unit] for unit in units}
        seconds = min(seconds, self.monitor.remaining())
        return self.form.lp.search(self.form.integers, gap, seconds, self, start)

    def _monitor_violated(self, values: np.ndarray) -> bool:
        """Stop ignoring the limits that a solution breaks, and say whether there were any."""
        form, matrices, before = self.form, self.compiled.matrices, self.ignored.sum()
        build = form.build(values)
        for day, operation in enumerate(form.operation(values)):
            lower, upper = (side.at(build)[form.day_width :] for side in matrices.bounds(day))
            activity = matrices.matrix @ operation
            margin = np.minimum(activity - lower, upper - activity)
            self.ignored[day] &= margin > -FLOW_TOLERANCE_MW
        return bool(self.ignored.sum() < before)
