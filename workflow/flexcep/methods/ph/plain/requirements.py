"""The components' requirements, in a scenario that has one day of the many.

    of a single day     use <= missed
    coupling the days   excess = use - allowance, which is paid for at a `multiplier`

What is `missed` is zero where a requirement is hard, and pays its penalty where it is not.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from flexcep.components.tags import Expression, Requirement


def add_requirements(model: Any, year: float) -> Expression:
    """Return their cost in $/year. `year` is the sum of the days' probabilities."""
    pairs = [(each, year * use) for each, use in model.day.required]
    own = [(each, use) for each, use in pairs if not each.couples_days]
    model.own_requirements = block = _missable([each for each, _ in own])
    block.met = pyo.Constraint(range(len(own)), rule=lambda _, k: own[k][1] <= block.missed[k])
    cost = sum(each.penalty * block.missed[k] for k, (each, _) in enumerate(own) if each.penalty)

    model.expectations = [each for each, _ in pairs if each.couples_days]
    excess = dict(enumerate(use - each.allowance for each, use in pairs if each.couples_days))
    model.excess = pyo.Expression(list(excess), initialize=excess)
    model.multiplier = pyo.Param(list(excess), initialize=0.0, mutable=True)
    return cost + sum(model.multiplier[k] * model.excess[k] for k in excess)


def add_budgets(model: Any, shares: np.ndarray) -> Expression:
    """Make those that couple the days hold in any extensive form. Return the further cost.

        excess <= budget[this day],   sum(share * budget) <= missed

    Each day has a copy of every day's budgets, which mpi-sppy equates wherever it joins days. Those
    of days that are not there are free, so a bundle is a relaxation of the whole.
    """
    model.expectation_budgets = block = _missable(model.expectations)
    numbers, days = range(len(model.expectations)), range(len(shares))
    block.budget = pyo.Var(numbers, days)
    model._mpisppy_node_list[0].nonant_ef_suppl_vardata_list.extend(block.budget.values())

    @block.Constraint(numbers)
    def own_day(block: pyo.Block, k: int) -> Expression:
        return model.excess[k] <= block.budget[k, model.position]

    @block.Constraint(numbers)
    def year(block: pyo.Block, k: int) -> Expression:
        return sum(float(shares[day]) * block.budget[k, day] for day in days) <= block.missed[k]

    # The multiplier is already paid on all the excess, so only the rest of the penalty is due.
    priced = {k: each.penalty for k, each in enumerate(model.expectations) if each.penalty}
    return sum((penalty - model.multiplier[k]) * block.missed[k] for k, penalty in priced.items())


def _missable(requirements: list[Requirement]) -> pyo.Block:
    block, most = pyo.Block(), [0 if each.penalty is None else None for each in requirements]
    block.missed = pyo.Var(range(len(most)), bounds=lambda _, k: (0, most[k]))
    return block
