"""The expectation constraints within a scenario, so that they hold in any extensive form."""

from typing import Any

import pyomo.environ as pyo

from flexcep.components.tags import Expression
from flexcep.problem import MILLION


def add_budgets(model: Any) -> None:
    """Give a day its own copy of every day's budget for each expectation constraint.

    excess <= budget[this day],  sum(probability * budget) <= missed,  which is 0 if it is hard

    mpi-sppy equates the copies wherever it joins days, in an extensive form or a bundle. The
    budgets of days that are not there are free, so part of the days is a relaxation of them all.
    """
    probability = model.hedging.probability / model.hedging.probability.sum()
    penalties = [requirement.penalty for requirement in model.expectations]
    numbers, days = range(len(penalties)), range(len(probability))
    model.expectation_budgets = block = pyo.Block()
    block.budget = pyo.Var(numbers, days)
    block.missed = pyo.Var(numbers, bounds=lambda _, k: (0, 0 if penalties[k] is None else None))

    @block.Constraint(numbers)
    def own_day(block: pyo.Block, k: int) -> Expression:
        return model.excess[k] <= block.budget[k, model.position]

    @block.Constraint(numbers)
    def year(block: pyo.Block, k: int) -> Expression:
        return sum(float(probability[d]) * block.budget[k, d] for d in days) <= block.missed[k]

    # The multiplier is already paid on all the excess, so only the rest of the penalty is due.
    rest = {k: penalty - model.multiplier[k] for k, penalty in enumerate(penalties) if penalty}
    model.cost.expr += sum(price * block.missed[k] for k, price in rest.items()) / MILLION
    model._mpisppy_node_list[0].nonant_ef_suppl_vardata_list.extend(block.budget.values())
