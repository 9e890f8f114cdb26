"""mpi-sppy's hub and spokes, with messages in place of its windows."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from mpisppy.cylinders.spcommunicator import SPCommunicator
from mpisppy.spbase import SPBase
from mpisppy.utils.sputils import attach_root_node

from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options, State
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.methods.ph.wheel.mailbox import Mailbox, Saved, barrier, broadcast


@dataclass(frozen=True)
class Context:
    """What every cylinder is given."""

    problem: HedgingProblem
    options: Options
    mailbox: Mailbox
    monitor: Monitor
    """On rank 0 the solve's own, and elsewhere one that reports to it."""
    restored: State | None = None
    """What this cylinder saved in an earlier run. Its first rank alone has it."""

    @property
    def screens(self) -> bool:
        return self.options.screen is not False

    @property
    def is_stopping(self) -> bool:
        return self.mailbox.stopping.is_set()

    @property
    def upper(self) -> float:
        """The cost of the best plan, in M$/year."""
        return self.monitor.upper / self.problem.compiled.million


class Cylinder(SPCommunicator):
    """A group of ranks, which wait asleep wherever mpi-sppy would busy-wait for the slowest."""

    opt_class: type[SPBase] = SPBase
    """What holds its scenarios."""

    def __init__(self, *arguments: Any, context: Context) -> None:
        super().__init__(*arguments)
        self.context = context

    @classmethod
    def opt_arguments(cls, context: Context) -> dict[str, Any]:
        """Those of the `opt_class`. No count of iterations or threshold of mpi-sppy's ends it."""
        return {
            "all_scenario_names": [str(day) for day in range(context.problem.days)],
            "scenario_creator": _bare_scenario,
            "scenario_creator_kwargs": {"problem": context.problem},
            "options": {
                "solver_name": context.options.solver,
                "PHIterLimit": sys.maxsize - 1,
                "convthresh": 0.0,
                "defaultPHrho": 1.0,
                "verbose": False,
                "display_progress": False,
                "turn_off_names_check": True,
            },
        }

    def make_windows(self) -> None:
        """None are made. Over TCP, Open MPI 4 refuses them to a program that has threads."""
        barrier(self.fullcomm)

    def is_converged(self) -> bool:
        return broadcast(self.cylinder_comm, self.context.is_stopping)

    def finalize(self) -> None:
        barrier(self.fullcomm)


class Hub(Cylinder):
    """Runs mpi-sppy's `PH`.

    mpi-sppy's own hubs add only traffic through windows, and importing them writes a `hub.log`.
    """

    def setup_hub(self) -> None:
        pass

    def main(self) -> None:
        self.opt.ph_main(finalize=False)

    def send_terminate(self) -> None:
        """Rank 0's main thread announces the end."""


def save_hub(context: Context, state: State) -> None:
    context.mailbox.send(Saved(state, "hub"), "hub")


def read(parameter: pyo.Param) -> np.ndarray:
    """One of mpi-sppy's parameters, by shared decision."""
    return np.array([parameter["ROOT", i]._value for i in range(len(parameter))], float)


def fill(parameter: pyo.Param, values: np.ndarray) -> None:
    parameter.store_values({("ROOT", i): v for i, v in enumerate(values.tolist())}, check=False)


def _bare_scenario(name: str, problem: HedgingProblem) -> pyo.ConcreteModel:
    """For a cylinder that solves its days itself: only the investments and their surrogates."""
    model = pyo.ConcreteModel(name)
    model.build = pyo.Var(range(problem.assets), initialize=0.0)
    model.total = pyo.Var(range(problem.shared - problem.assets), initialize=0.0)
    model.cost = pyo.Objective(expr=0.0)
    model._mpisppy_probability = problem.probability[int(name)] / problem.probability.sum()
    attach_root_node(model, 0.0, [model.build], surrogate_nonant_list=[model.total])
    return model
