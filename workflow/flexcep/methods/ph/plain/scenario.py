"""A day as an mpi-sppy scenario: a Pyomo model with its own copy of the investments.

Its objective is in M$/year. In $, solvers' tolerances would not suit the proximal term.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from mpisppy.utils.sputils import attach_root_node

from flexcep.components.model import add_day, add_outage, investment_model
from flexcep.components.tags import Expression
from flexcep.methods.ph.plain.requirements import add_requirements
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.problem import MILLION

RHO_SHARE = 0.5
"""The first rho and beta, as a share of those of `ph`. With more, the bounds are weaker."""


def day_model(name: str, problem: HedgingProblem, position: int) -> pyo.ConcreteModel:
    """The day at a position, without outages, and with the expectation constraints only priced.

    min  investment_cost + operating_cost + penalty * missed + multiplier * excess
    """
    case = problem.compiled.case
    model = investment_model(case)
    model.name, model.hedging, model.position = name, problem, position
    add_day(model, case, position)
    _add_totals(model, problem)

    # The probabilities sum to 1 only within a tolerance, and mpi-sppy's must do so exactly.
    year = float(problem.probability.sum())
    model._mpisppy_probability = float(problem.probability[position]) / year
    cost = model.investment_cost + year * model.day.operating_cost + add_requirements(model, year)
    model.cost = pyo.Objective(expr=cost / MILLION)
    first_stage = model.investment_cost / MILLION, [*model.build.values()]
    attach_root_node(model, *first_stage, surrogate_nonant_list=[model.total])
    for variable in shared_variables(model):
        variable.set_value(0)
    return model


def secure(model: Any, outage: int, periods: Iterable[int]) -> None:
    """Make some periods of a day withstand an outage."""
    compiled = model.hedging.compiled
    lost = compiled.case.branches.index[compiled.grid.lost(outage)]
    add_outage(model, model.day, compiled.case, lost, periods)


def shared_variables(model: Any) -> list[Any]:
    """The investments and then the totals, in mpi-sppy's order."""
    return model._mpisppy_node_list[0].nonant_vardata_list


def shared_values(model: Any) -> np.ndarray:
    return np.array([variable.value for variable in shared_variables(model)], float)


def days_of(scenarios: Iterable[Any]) -> list[Any]:
    """A scenario is a day, or a bundle of mpi-sppy's, which has its days as blocks."""
    return [
        day
        for scenario in scenarios
        for day in (scenario, *scenario.component_objects(pyo.Block, descend_into=False))
        if hasattr(day, "hedging")
    ]


def rho_setter(model: Any) -> list[tuple[int, float]]:
    """Each shared variable's rho, in proportion to its cost, as mpi-sppy's `rho_setter`."""
    shared = set(map(id, shared_variables(model)))
    return [
        (id(variable), RHO_SHARE * float(rho))
        for day in days_of([model])
        for variable, rho in zip(shared_variables(day), day.hedging.first_rho, strict=False)
        if id(variable) in shared
    ]


def _add_totals(model: pyo.ConcreteModel, problem: HedgingProblem) -> None:
    """The paper's surrogate variables: the units of each technology, over all its sites."""
    totals, build = problem.decisions.totals, list(model.build.values())
    most = totals @ problem.compiled.most
    model.total = pyo.Var(range(len(most)), domain=pyo.Integers, bounds=lambda _, i: (0, most[i]))

    @model.Constraint(range(len(most)))
    def total_units(model: pyo.Block, i: int) -> Expression:
        return model.total[i] == sum(build[site] for site in np.flatnonzero(totals[i]))
