"""Pyomo's own interfaces to HiGHS and Gurobi, made silent and able to stop in mid-solve."""

import math
from collections.abc import Callable
from typing import Any

from pyomo.common import tee
from pyomo.opt import SolutionStatus, SolverStatus

# Pyomo would take over the process's output in a solve, while another thread writes the log.
tee.OVERRIDE_CAPTURE_OUTPUT = tee.CaptureOutputMode.DISABLE

Enough = Callable[[bool, bool], bool]
"""Whether a solve should stop, given whether it has a solution and whether it has a bound."""


class Stoppable:
    """What is set before a solve, and what is known after it."""

    enough: Enough
    gap: float
    threads: int
    seconds: float
    dual_bound: float = -math.inf
    is_infeasible: bool = False

    def solve(self, *arguments: Any, **settings: Any) -> Any:
        """Pyomo would refuse the solution of a solve that was stopped, or warn of it."""
        results = super().solve(*arguments, **settings)  # type: ignore[misc]
        if len(results.solution) and not self.is_infeasible:
            results.solver.status = SolverStatus.ok
            results.solution(0).status = SolutionStatus.feasible
        return results


def open_solver(solver: str) -> Any:
    """A Pyomo solver that is `Stoppable`. Only the one that is asked for is imported."""
    if solver == "gurobi":
        from flexcep.methods.ph_plain.solvers.gurobi import Gurobi

        return Gurobi()
    from flexcep.methods.ph_plain.solvers.highs import Highs

    return Highs()
