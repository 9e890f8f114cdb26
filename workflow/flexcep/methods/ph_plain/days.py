"""The days of one rank, in the hub or a bounding spoke. mpi-sppy solves them."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from flexcep.methods.ph.wheel.context import Context
from flexcep.methods.ph.wheel.mailbox import barrier
from flexcep.methods.ph.wheel.sppy import PH
from flexcep.methods.ph_plain.scenario import secure, shared_variables
from flexcep.methods.ph_plain.settings import TUNING
from flexcep.methods.ph_plain.solvers import open_solver
from flexcep.problem import Security


class Days(PH):
    """Gives each solve its time, and reads its bound strictly. It is `bounding` in a spoke."""

    def __init__(self, *arguments: Any, context: Context, bounding: bool, **keywords: Any) -> None:
        self.context, self.bounding = context, bounding
        super().__init__(*arguments, **keywords)
        self.days = list(self.local_scenarios.values())
        compiled = context.problem.compiled
        self.security = Security(compiled.grid) if compiled.grid.names else None
        self.secured: set[tuple[int, int, int]] = set()
        """The (day, outage, period) that the models hold."""
        self.is_skipping = False
        """Whether to leave out the next round of solves."""

    def _create_solvers(self, presolve: bool = True) -> None:
        for day in self.days:
            day._solver_plugin = open_solver(self.context.options.solver)

    def solve_loop(self, **settings: Any) -> None:
        super().solve_loop(**settings)
        self.is_skipping = False
        barrier(self.mpicomm)

    def solve_one(self, solver_options: Any, name: str, day: Any, **settings: Any) -> float:
        """mpi-sppy would keep a day's earlier bound if a solve gave none, and it is then invalid.

        It would also give up for a day without a solution, which here keeps its last one.
        """
        data, seconds, bound = day._mpisppy_data, 0.0, -math.inf
        if not (self.is_skipping or self.context.mailbox.stopping.is_set()):
            self._limit(day._solver_plugin)
            settings |= {"gripe": False, "need_solution": False}
            seconds = super().solve_one(solver_options, name, day, **settings)
            bound = day._solver_plugin.dual_bound
            if hasattr(day, "rc") and math.isfinite(bound):
                shared = shared_variables(day)
                day.rc.update(zip(shared, day._solver_plugin.reduced_costs(shared), strict=True))
            if data.solution_available and self.security:
                self._secure(day, self.security)
        data.solution_available, data.outer_bound = True, bound
        return seconds

    def Ebound(self, *arguments: Any) -> float | None:
        """None, as mpi-sppy's spokes take it, if any day has no bound."""
        bound = super().Ebound(*arguments)
        return bound if math.isfinite(bound) else None

    def narrow(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Set the range of each shared variable."""
        for day in self.days:
            for variable, *ends in zip(shared_variables(day), lower, upper, strict=True):
                variable.bounds = tuple(map(float, ends))

    def _limit(self, solver: Any) -> None:
        options, monitor = self.context.options, self.context.monitor
        share = monitor.remaining() / (TUNING.rounds_ahead * len(self.days))
        due = monitor.seconds + min(max(share, TUNING.least_seconds), TUNING.most_seconds)

        def enough(has_solution: bool, has_bound: bool) -> bool:
            # Before it has a bound, the hub's only solution is the last one's units.
            is_of_use = has_bound and (self.bounding or has_solution)
            return self.context.mailbox.stopping.is_set() or (is_of_use and monitor.seconds > due)

        solver.enough, solver.threads, solver.seconds = enough, options.threads, monitor.remaining()
        solver.gap = TUNING.bound_gap_share * options.gap if self.bounding else TUNING.hub_gap

    def _secure(self, day: Any, security: Security) -> None:
        """Add the outages that a solution breaks. Without some, a day is still a relaxation."""
        compiled, injected = self.context.problem.compiled, day.day.injections
        build = values(shared_variables(day))[: len(compiled.most)]
        injections = [
            [sum(map(pyo.value, injected[bus, t])) for t in day.day.periods]
            for bus in compiled.case.buses.index
        ]
        found = security.screen(compiled.round_and_clip(build)[compiled.is_circuit]).overloads(
            np.array(injections)
        )
        entered, periods = np.zeros(compiled.case.periods), defaultdict(list)
        for outage, period in zip(found.outage.tolist(), found.period.tolist(), strict=True):
            is_new = (day.position, outage, period) not in self.secured
            if is_new and entered[period] < TUNING.entering_outages:
                self.secured.add((day.position, outage, period))
                entered[period] += 1
                periods[outage].append(period)
        for outage, own in periods.items():
            secure(day, security.grid.lost(outage), own)


def values(components: Any) -> np.ndarray:
    """Of some Pyomo variables or parameters."""
    return np.array([component.value for component in components], float)
