"""The hub of `ph_plain`. It does not branch, so whole units may leave a duality gap.

+--> solve each day's MILP                            mpi-sppy, on all the hub's ranks
|    average the days, and step the weights           mpi-sppy
|    step the multipliers                             `Multipliers`
|    raise rho where the days stay apart              `Leader`, on the hub's first rank
|    send prices to the bounding spokes, and propose plans
+--- has hedging converged or stalled? no
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from flexcep.methods.ph.plain.days import Days, days_arguments
from flexcep.methods.ph.plain.leader import DayResults, Leader
from flexcep.methods.ph.plain.multipliers import Multipliers, day_excess, set_multipliers
from flexcep.methods.ph.plain.scenario import rho_setter, shared_values, shared_variables
from flexcep.methods.ph.wheel.cylinder import Context, Hub, fill, read
from flexcep.methods.ph.wheel.mailbox import broadcast, gather


class PlainHub(Hub):
    opt_class = Days

    @classmethod
    def opt_arguments(cls, context: Context) -> dict[str, Any]:
        arguments = days_arguments(context, is_hub=True)
        return arguments | {"extensions": Steering, "rho_setter": rho_setter}

    def main(self) -> None:
        super().main()
        if self.cylinder_rank == 0:
            self.opt.extobject.leader.finish()


class Steering(Multipliers):
    """The multiplier extension, followed by the steps of the hub's first rank."""

    def __init__(self, opt: Days) -> None:
        super().__init__(opt)
        self.context, self.leader = opt.context, Leader(opt.context)

    def pre_iter0(self) -> None:
        """Take up any checkpoint, and choose the form of the proximal term."""
        if state := broadcast(self.opt.mpicomm, self.context.restored):
            self.values, self.beta = state["multipliers"], state["beta"]
            set_multipliers(self.days, self.values)
            for day in self.days:
                fill(day._mpisppy_model.W, state["weights"][day.position])
                for variable, x in zip(shared_variables(day), state["consensus"], strict=True):
                    variable.set_value(float(x), skip_validation=True)
        is_gurobi = self.context.options.solver == "gurobi"
        is_quadratic = is_gurobi and self._is_licensed()
        self.opt.options["linearize_proximal_terms"] = not is_quadratic
        if self.opt.cylinder_rank == 0:
            why = ", as the licence is too small for a quadratic one" if is_gurobi else ""
            form = "quadratic" if is_quadratic else f"linearised{why}"
            self.context.monitor.note(f"The proximal term is {form}")

    def miditer(self) -> None:
        """Once the solve is stopping, the last solves may have been cut short, and are not used."""
        if self.opt.allreduce_or(self.context.is_stopping) or not self._step():
            self.opt.conv = -math.inf  # Below the threshold, which ends mpi-sppy's loop.

    def _step(self) -> bool:
        """Say whether to go on."""
        super().miditer()
        comm, leader, goes_on = self.opt.mpicomm, self.leader, False
        if days := gather(comm, [_result(day) for day in self.days]):
            results = DayResults(*map(np.array, zip(*days, strict=True)))
            goes_on = leader.step(results, read(self.days[0]._mpisppy_model.xbars), self)
        goes_on, rho, narrowed = broadcast(comm, (goes_on, leader.state["rho"], leader.narrowed))
        if narrowed:
            self.opt.narrow(*narrowed)
        for day in self.days:
            fill(day._mpisppy_model.rho, rho)
        return goes_on

    def _is_licensed(self) -> bool:
        """Whether Gurobi's licence allows a quadratic term in a day, with all its outages."""
        from flexcep.methods.ph.plain.solvers.gurobi import allows_quadratic

        compiled = self.context.problem.compiled
        network = int(compiled.matrices.is_network.sum()) * compiled.matrices.periods
        variables = len(list(self.days[0].component_data_objects(pyo.Var)))
        return allows_quadratic(min(variables + len(compiled.grid.names) * network, 10_000))


def _result(day: Any) -> tuple:
    weights = read(day._mpisppy_model.W)
    return shared_values(day), weights, day_excess(day), day._solver_plugin.is_infeasible
