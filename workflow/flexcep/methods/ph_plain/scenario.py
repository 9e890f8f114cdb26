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
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.methods.ph_plain.settings import TUNING
from flexcep.problem import MILLION


def day_model(name: str, problem: HedgingProblem, position: int) -> pyo.ConcreteModel:
    """The day at a position, without outages, and with the expectation constraints only priced.

    min  investment_cost + operating_cost + penalty * missed + multiplier * excess
    """
    compiled = problem.compiled
    model = investment_model(compiled.case)
    model.name, model.hedging, model.position = name, problem, position
    add_day(model, compiled.case, position)
    _add_totals(model, problem)

    # The probabilities sum to 1 only within a tolerance, and mpi-sppy's must do so exactly.
    year = float(problem.probability.sum())
    model._mpisppy_probability = float(problem.probability[position]) / year
    operation = model.day.operating_cost + _add_own_requirements(model)
    priced_excess = _add_expectations(model, year)
    model.cost = pyo.Objective(
        expr=(model.investment_cost + year * operation + priced_excess) / MILLION
    )
    nonants = [*model.build.values()]
    attach_root_node(
        model, model.investment_cost / MILLION, nonants, surrogate_nonant_list=[model.total]
    )
    for variable in shared_variables(model):
        variable.set_value(0)
    return model


def secure(model: Any, lost: np.ndarray, periods: Iterable[int]) -> None:
    """Make some periods of a day withstand the loss of the branches at these positions."""
    case = model.hedging.compiled.case
    add_outage(model, model.day, case, case.branches.index[lost], periods)


def shared_variables(model: Any) -> list[Any]:
    """The investments and then the totals, in mpi-sppy's order."""
    return model._mpisppy_node_list[0].nonant_vardata_list


def days_of(scenarios: Iterable[Any]) -> list[Any]:
    """A scenario is a day, or a bundle of mpi-sppy's, which has its days as blocks."""
    return [
        day
        for scenario in scenarios
        for day in (scenario, *scenario.component_objects(pyo.Block, descend_into=False))
        if hasattr(day, "hedging")
    ]


def first_rho(problem: HedgingProblem) -> np.ndarray:
    return TUNING.rho * problem.first_rho[: problem.shared]


def rho_setter(model: Any) -> list[tuple[int, float]]:
    """Each shared variable's rho, in proportion to its cost, as mpi-sppy's `rho_setter`."""
    shared = set(map(id, shared_variables(model)))
    return [
        (id(variable), rho)
        for day in days_of([model])
        for variable, rho in zip(
            shared_variables(day), first_rho(day.hedging).tolist(), strict=False
        )
        if id(variable) in shared
    ]


def _add_totals(model: pyo.ConcreteModel, problem: HedgingProblem) -> None:
    """The paper's surrogate variables: the units of each technology, over all its sites."""
    decisions, build = problem.decisions, list(model.build.values())
    most = decisions.totals @ problem.compiled.most
    model.total = pyo.Var(range(len(most)), domain=pyo.Integers, bounds=lambda _, i: (0, most[i]))

    @model.Constraint(range(len(most)))
    def total_units(model: pyo.Block, i: int) -> Expression:
        return model.total[i] == sum(build[k] for k in decisions.sites_of(problem.assets + i))


def _add_own_requirements(model: pyo.ConcreteModel) -> Expression:
    """Those that no other day can make up for: use <= missed. Return the cost of missing them."""
    own = {i: r for i, r in enumerate(model.day.requirements) if not r.couples_days}
    model.missed = pyo.Var(
        list(own), bounds=lambda _, i: (0, 0 if own[i].penalty is None else None)
    )

    @model.Constraint(list(own))
    def requirement(model: pyo.Block, i: int) -> Expression:
        return model.day.use[i] <= model.missed[i]

    return sum(r.penalty * model.missed[i] for i, r in own.items() if r.penalty)


def _add_expectations(model: pyo.ConcreteModel, year: float) -> Expression:
    """Add the `excess` and `multiplier` of each requirement that couples days. Return the cost."""
    coupling = [(i, r) for i, r in enumerate(model.day.requirements) if r.couples_days]
    excess = {k: year * model.day.use[i] - r.allowance for k, (i, r) in enumerate(coupling)}
    model.expectations = [requirement for _, requirement in coupling]
    model.excess = pyo.Expression(list(excess), initialize=excess)
    model.multiplier = pyo.Param(list(excess), initialize=0.0, mutable=True)
    return sum(model.multiplier[k] * model.excess[k] for k in excess)
