"""HiGHS through Pyomo."""

import io
import logging
import math
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.contrib.solver.solvers import highs

from flexcep.methods.ph.plain.solvers import Stoppable
from flexcep.problem.backend.highs import time_limit

Status = highspy.HighsModelStatus

OPTIONS = {
    "output_flag": False,
    "mip_lp_solver": "ipx",
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""The interior point method solves a day's root in about half the time of the simplex method.
Each solve starts from the last one's units, so these heuristics cost more than they find."""

logging.getLogger(highs.__name__).setLevel(logging.ERROR)  # It does not know an interrupted solve.


class Solver(Stoppable, LegacySolverWrapper, highs.Highs):
    def add_block(self, block: Any) -> None:
        """Pyomo calls this with a new solver, before that has printed its banner."""
        for option, value in OPTIONS.items():
            self._solver_model.setOptionValue(option, value)
        self._solver_model.cbMipInterrupt.subscribe(self._ask)
        self._solver_model.cbSimplexInterrupt.subscribe(self._ask_in_lp)
        # Pyomo would add them constraint by constraint, which doubles its time.
        self.add_variables(list(block.component_data_objects(pyo.Var)))
        super().add_block(block)

    def _add_variables(self, variables: list[Any]) -> None:
        if variables:
            super()._add_variables(variables)

    def reduced_costs(self, variables: list[Any]) -> list[float]:
        return list(self._get_reduced_costs(variables).values())

    def _solve(self) -> Any:
        solver = self._solver_model
        solver.setOptionValue("threads", self.context.options.threads)
        solver.setOptionValue("mip_rel_gap", self.gap)
        columns = self._pyomo_var_to_solver_var_map
        variables = (entry[0] for entry in self._vars.values())
        start = {columns[id(v)]: round(v.value or 0) for v in variables if v.is_integer()}
        solver.setOptionValue(
            "time_limit", time_limit(solver, self.context.monitor.remaining(), is_mip=bool(start))
        )
        if start:
            values = np.array(list(start.values()), float)
            solver.setSolution(len(start), np.array(list(start), np.int32), values)
        solver.run()

        status, info = solver.getModelStatus(), solver.getInfo()
        self.is_infeasible = status in (Status.kInfeasible, Status.kUnboundedOrInfeasible)
        self.dual_bound = -math.inf
        was_stopped = status in (Status.kInterrupt, Status.kTimeLimit) and info.mip_node_count >= 0
        if start and info.valid and (status == Status.kOptimal or was_stopped):
            self.dual_bound = info.mip_dual_bound
        elif status == Status.kOptimal:
            self.dual_bound = info.objective_function_value
        return self._postsolve(io.StringIO())

    def _ask(self, event: Any) -> None:
        found = event.data_out
        event.interrupt(
            self.should_stop(
                math.isfinite(found.mip_primal_bound), math.isfinite(found.mip_dual_bound)
            )
        )

    def _ask_in_lp(self, event: Any) -> None:
        event.interrupt(self.should_stop(False, False))
