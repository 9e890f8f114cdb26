"""Solving the extensive form by row generation.

+--> build the form, with the lazy rows that are known to matter
|    solve it from the best plan --> each solution's plan is rounded and dispatched exactly
+--- does its solution violate any others? yes
"""

import math
import time
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from mpi4py import MPI

from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import Relaxation, stop_when
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.ef.circuits import Circuits
from flexcep.methods.ef.form import THOUSANDS, ExtensiveForm
from flexcep.methods.ef.lazy_rows import LazyRows
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.problem import CompiledCase, Subproblems
from flexcep.problem.backend import open_lp

SOLVER_SHARE = 0.99 - TUNING.small_size_gap_share
"""Of the asked gap. A plan's exact dispatch and the loss of its small sizes may take the rest."""
LEAST_PASS_SECONDS = 0.5
HOPELESS_GAP = 0.15


class Ending(Enum):
    FEASIBLE = auto()
    INFEASIBLE = auto()
    GIVEN_UP = auto()


class Milp:
    """What lasts from one pass of the solver to the next."""

    def __init__(self, compiled: CompiledCase, options: Options, monitor: Monitor) -> None:
        self.compiled, self.options, self.monitor = compiled, options, monitor
        self.circuits, self.lazy_rows = Circuits(compiled), LazyRows(compiled)
        self.everything = np.ones(len(compiled.most), bool)
        self.check_time = stop_when(monitor.should_stop)
        self.relaxation = Relaxation(Subproblems(compiled, options, MPI.COMM_SELF), options)
        self.incumbent = Incumbent(self.relaxation, lambda found: monitor.offer(found, "ef"))
        self.incumbent.begin(monitor.best)

    def solve(self, allowed: np.ndarray, proves: bool = True, patience: float = math.inf) -> Ending:
        """With the `allowed` candidates. It `proves` bounds if no other could be in a better plan.

        After `patience` seconds, a search whose gap is hopeless is given up.
        """
        began = time.monotonic()
        while True:
            # A form that lacks outages gets as long as all the earlier ones together.
            restart_at = 2 * time.monotonic() - began + LEAST_PASS_SECONDS
            attempt = Pass(self, self.new_form(allowed), proves, restart_at, began + patience)
            ending = attempt.run(SOLVER_SHARE * self.options.gap)
            if ending is not Ending.FEASIBLE or self.monitor.should_stop() or attempt.is_final():
                return ending

    def new_form(self, allowed: np.ndarray) -> ExtensiveForm:
        lp, lazy = open_lp(self.options.solver, self.options.threads), self.lazy_rows
        form = ExtensiveForm(self.compiled, self.circuits, lp, allowed)
        for left_out in lazy.left_out:
            self.check_time()
            form.add_day(left_out)
        form.add_requirements()
        for day, outages in enumerate(lazy.outages):
            for outage, period in sorted(outages):
                form.add_outage(lazy.network_after(outage), day, period)
        return form

    def dispatch(self, form: ExtensiveForm, values: np.ndarray) -> None:
        """The plan in one of the solver's solutions."""
        self.incumbent.dispatch_without_small_sizes(form.build(values))


@dataclass
class Pass:
    """One solve of a new form, and the `Watcher` that follows it."""

    milp: Milp
    form: ExtensiveForm
    proves: bool = False
    restart_at: float = math.inf
    """From then on, a solution that violates outages ends the pass."""
    give_up_at: float = math.inf

    def __post_init__(self) -> None:
        self.held = [set(outages) for outages in self.milp.lazy_rows.outages]
        self.latest: np.ndarray | None = None
        self.is_insecure = self.is_hopeless = False

    def run(self, gap: float, seconds: float = math.inf) -> Ending:
        milp, form, start = self.milp, self.form, None
        # HiGHS completes a start that lacks integers by a search of its own, whose bounds it
        # reports as if they were the whole program's.
        if (best := milp.incumbent.best) and np.isin(form.integers, form.investments).all():
            build = milp.circuits.in_order(best.build)
            start = {int(unit): build[unit] for unit in form.integers}
        seconds = min(seconds, milp.monitor.remaining())
        if not form.lp.search(form.integers, gap, seconds, self, start):
            return Ending.INFEASIBLE
        return Ending.GIVEN_UP if self.is_hopeless else Ending.FEASIBLE

    def is_final(self) -> bool:
        """Whether the latest solution violates no lazy row. The next form has any that it does."""
        if self.latest is None:
            return True
        solution = self.form.build(self.latest), self.form.operation(self.latest)
        return not (self.milp.lazy_rows.add_violated_rows(*solution) or self.is_insecure)

    def bound(self, objective: float) -> None:
        """Plans with a candidate that is not allowed cost more than the best, in any case."""
        if self.proves and math.isfinite(objective):
            bound = min(objective / THOUSANDS, self.milp.incumbent.cost)
            self.milp.monitor.raise_lower(bound * self.milp.compiled.million, "ef")

    def solution(self, values: np.ndarray) -> None:
        if self.latest is None or not np.array_equal(values, self.latest):
            self.latest, solution = values, (self.form.build(values), self.form.operation(values))
            self.is_insecure = self.milp.lazy_rows.add_violated_outages(*solution, self.held)
            self.milp.dispatch(self.form, values)

    def should_stop(self) -> bool:
        now, monitor = time.monotonic(), self.milp.monitor
        self.is_hopeless |= now > self.give_up_at and monitor.gap > HOPELESS_GAP
        restarts = self.is_insecure and now > self.restart_at
        return restarts or self.is_hopeless or monitor.should_stop()
