"""The days of one rank, in the hub or a bounding spoke. mpi-sppy solves them."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo
from mpisppy.opt.ph import PH

from flexcep.methods.outages import OutageSeparator
from flexcep.methods.ph.plain.scenario import day_model, secure, shared_values, shared_variables
from flexcep.methods.ph.plain.solvers import Stoppable
from flexcep.methods.ph.wheel.cylinder import Context, Cylinder
from flexcep.methods.ph.wheel.mailbox import barrier, broadcast

HUB_GAP = 1e-3
"""For a day's MILP in the hub. Its errors are small beside the steps of the weights."""
SPOKE_GAP_SHARE = 0.2
"""For one in a spoke, as a share of the gap that was asked for."""
AT_BOUND = 1e-6
"""A variable this near a bound on all days can be narrowed by its reduced cost."""


def days_arguments(context: Context, is_hub: bool) -> dict[str, Any]:
    """Those of `Days`."""
    arguments = Cylinder.opt_arguments(context)
    is_gurobi = context.options.solver == "gurobi"
    arguments["options"] |= {"rc_bound_tol": AT_BOUND, "warmstart_subproblems": is_gurobi}
    arguments["scenario_creator"] = lambda name, problem: day_model(name, problem, int(name))
    return arguments | {"context": context, "is_hub": is_hub}


class Days(PH):
    """Reads each solve's bound strictly, and adds the outages that its solution violates."""

    def __init__(self, *arguments: Any, context: Context, is_hub: bool, **keywords: Any) -> None:
        self.context, self.is_hub = context, is_hub
        super().__init__(*arguments, **keywords)
        self.days = list(self.local_scenarios.values())
        self.separator = OutageSeparator(context.problem.compiled)
        self.secured: dict[int, set[tuple[int, int]]] = defaultdict(set)
        """By day, the (outage, period) that its model holds."""
        has_begun = bool(context.restored) if is_hub else math.isfinite(context.monitor.lower)
        self.first_iteration = int(broadcast(self.mpicomm, has_begun))
        """A run that resumes needs no solves without weights."""

    def _create_solvers(self, presolve: bool = True) -> None:
        gap = HUB_GAP if self.is_hub else SPOKE_GAP_SHARE * self.context.options.gap
        for day in self.days:
            day._solver_plugin = Stoppable.open(self.context, len(self.days), gap, self.is_hub)

    def solve_loop(self, **settings: Any) -> None:
        super().solve_loop(**settings)
        barrier(self.mpicomm)

    def solve_one(self, solver_options: Any, name: str, day: Any, **settings: Any) -> float:
        """mpi-sppy would keep a day's earlier bound if a solve gave none, and it is then invalid.

        It would also give up for a day without a solution, which here keeps its last one.
        """
        data, seconds, bound = day._mpisppy_data, 0.0, -math.inf
        if self._PHIter >= self.first_iteration and not self.context.is_stopping:
            settings |= {"gripe": False, "need_solution": False}
            seconds = super().solve_one(solver_options, name, day, **settings)
            bound = day._solver_plugin.dual_bound
            if hasattr(day, "rc") and math.isfinite(bound):
                shared = shared_variables(day)
                day.rc.update(zip(shared, day._solver_plugin.reduced_costs(shared), strict=True))
            if data.solution_available and self.context.problem.compiled.grid.names:
                self._secure(day)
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

    def _secure(self, day: Any) -> None:
        compiled, terms = self.context.problem.compiled, day.day.injections
        build = compiled.round_and_clip(shared_values(day)[: len(compiled.most)])
        injections = [
            [sum(map(pyo.value, terms[bus, t])) for t in day.day.periods]
            for bus in compiled.case.buses.index
        ]
        entering = self.separator.violated(build, np.array(injections), self.secured[day.position])
        self.secured[day.position].update(entering)
        for outage in dict(entering):
            secure(day, outage, [period for own, period in entering if own == outage])
