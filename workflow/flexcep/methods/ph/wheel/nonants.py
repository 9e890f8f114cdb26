"""The days as mpi-sppy sees them: scenarios that hold the shared quantities and nothing else."""

import pyomo.environ as pyo

from flexcep.methods.ph.problem import HedgingProblem
from flexcep.methods.ph.wheel.sppy import SPBase, attach_root_node


def scenario_names(problem: HedgingProblem) -> list[str]:
    return [str(position) for position in range(problem.days)]


def create_scenario(name: str, problem: HedgingProblem) -> pyo.ConcreteModel:
    """The investments are the non-anticipative variables, and the totals their surrogates.

    The constraints are in the day's `ScenarioProblem`, which is solved in the scenario's place.
    """
    model = pyo.ConcreteModel(name)
    model.build = pyo.Var(range(problem.assets), initialize=0.0)
    model.total = pyo.Var(range(problem.shared - problem.assets), initialize=0.0)
    model.cost = pyo.Objective(expr=0.0)
    model._mpisppy_probability = problem.probability[int(name)] / problem.probability.sum()
    attach_root_node(model, 0.0, [model.build], surrogate_nonant_list=[model.total])
    return model


def local_days(opt: SPBase) -> list[int]:
    return [int(name) for name in opt.local_scenario_names]
