"""Gurobi through Pyomo."""

import math
from typing import Any

import gurobipy as gp
from gurobipy import GRB
from pyomo.solvers.plugins.solvers.gurobi_direct import GurobiDirect

from flexcep.methods.ph.plain.solvers import Stoppable
from flexcep.problem.backend.gurobi import environment, explained


class Solver(Stoppable, GurobiDirect):
    def _init_env(self) -> None:
        """Share the process's one environment, and so its licence token."""
        self._env = environment()

    def _apply_solver(self) -> Any:
        model, self._callback = self._solver_model, self._ask
        threads, seconds = self.context.options.threads, self.context.monitor.remaining()
        self.options.update({"MIPGap": self.gap, "Threads": threads, "TimeLimit": seconds})
        with explained():
            outcome = super()._apply_solver()
        self.is_infeasible = model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD)
        self.dual_bound = -math.inf
        if model.IsMIP and model.Status in (GRB.OPTIMAL, GRB.INTERRUPTED, GRB.TIME_LIMIT):
            self.dual_bound = model.ObjBound if abs(model.ObjBound) < GRB.INFINITY else -math.inf
        elif model.Status == GRB.OPTIMAL:
            self.dual_bound = model.ObjVal
        return outcome

    def reduced_costs(self, variables: list[Any]) -> list[float]:
        return [self._pyomo_var_to_solver_var_map[variable].RC for variable in variables]

    def _ask(self, model: gp.Model, where: int) -> None:
        has_solution = has_bound = False
        if where == GRB.Callback.MIP:
            has_solution = model.cbGet(GRB.Callback.MIP_SOLCNT) > 0
            has_bound = model.cbGet(GRB.Callback.MIP_OBJBND) > -GRB.INFINITY
        if self.should_stop(has_solution, has_bound):
            model.terminate()


def allows_quadratic(variables: int) -> bool:
    """Whether the licence allows quadratic terms with that many. The free one allows about 200."""
    with explained(), gp.Model(env=environment()) as model:
        first = model.addMVar(variables)[0].item()
        model.setObjective(first * first)
        try:
            model.optimize()
        except gp.GurobiError as error:
            if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise
            return False
    return True
