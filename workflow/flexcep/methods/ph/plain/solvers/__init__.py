"""Pyomo's own interfaces to HiGHS and Gurobi, made silent and able to stop in mid-solve."""

import math
from importlib import import_module
from typing import Any

from pyomo.opt import SolutionStatus, SolverStatus

from flexcep.methods.ph.wheel.cylinder import Context

ROUNDS_AHEAD = 10
LEAST_SECONDS, MOST_SECONDS = 0.5, 60.0
"""A solve gets so much time that this many rounds would fit in what is left, within that range."""


class Stoppable:
    """When its time is up, it runs on only until it has a bound and any solution that is needed."""

    context: Context
    days: int
    """Those of this rank."""
    gap: float
    needs_solution: bool
    dual_bound, is_infeasible = -math.inf, False

    @staticmethod
    def open(context: Context, days: int, gap: float, needs_solution: bool) -> "Stoppable":
        """Not a constructor, since Pyomo calls that again with each model."""
        solver = import_module(f"{__name__}.{context.options.solver}").Solver()
        solver.context, solver.days = context, days
        solver.gap, solver.needs_solution = gap, needs_solution
        return solver

    def solve(self, *arguments: Any, **settings: Any) -> Any:
        """Pyomo would refuse the solution of a solve that was stopped, or warn of it."""
        monitor = self.context.monitor
        share = monitor.remaining() / (ROUNDS_AHEAD * self.days)
        self.due = monitor.seconds + min(max(share, LEAST_SECONDS), MOST_SECONDS)
        results = super().solve(*arguments, **settings)  # type: ignore[misc]
        if len(results.solution) and not self.is_infeasible:
            results.solver.status = SolverStatus.ok
            results.solution(0).status = SolutionStatus.feasible
        return results

    def should_stop(self, has_solution: bool, has_bound: bool) -> bool:
        # Before it has a bound, its only solution is the last one's units.
        is_of_use = has_bound and (has_solution or not self.needs_solution)
        return self.context.is_stopping or (is_of_use and self.context.monitor.seconds > self.due)
