"""The costs and bounds of what is in service, on one day at one first stage."""

from typing import NamedTuple

import numpy as np

from flexcep.problem.matrices import with_ones
from flexcep.problem.stages import FirstStage
from flexcep.problem.subproblem.idleness import AT_UPPER
from flexcep.problem.subproblem.service import Service


class Day(NamedTuple):
    position: int
    """Its row in a first stage's budgets."""
    series: np.ndarray
    is_grouped: bool
    """Whether it is, or is part of, the mean day of a group."""


class Vectors:
    """Arrays are by (item in service, period)."""

    def __init__(
        self, service: Service, first_stage: FirstStage, day: Day, idle: np.ndarray
    ) -> None:
        pattern, compiled = service.pattern, service.pattern.compiled
        self.service, self.first_stage, self.day = service, first_stage, day
        self.series = with_ones(day.series)
        items = np.concatenate([service.variables, pattern.width + service.rows])
        (self.lower, self.row_lower), (self.upper, self.row_upper) = (
            np.split(side.at(first_stage.build, self.series, items), [len(service.variables)])
            for side in (pattern.lower, pattern.upper)
        )
        self.demand = self.row_lower[service.solved]
        self.rest = np.where(idle == AT_UPPER, self.upper, np.where(idle < 0, self.lower, 0.0))
        """The values of the columns that the solver lacks. One that enters counts from there."""
        self.shift = service.power_flow(self.rest, self.demand)[0]
        """What those and the demand add to each row."""

        budgeted, capped, serving = compiled.budgeted, compiled.capped, service.serving
        has_budget = compiled.daily if first_stage.budgets is None else capped
        self.paid = first_stage.excess_price * ~has_budget
        """(requirement,): the price of all use, where there is no budget."""
        self.excess_price = (first_stage.excess_price - self.paid)[capped]
        self.cost = serving.priced_cost(self.paid)
        self.use_by_build = compiled.use_by_build @ first_stage.build
        budgets, used = self.use_by_build * budgeted, self.use_by_build[capped]
        if first_stage.budgets is not None:
            budgets[budgeted] = first_stage.budgets[day.position]
        self.budgets = budgets[capped]
        self.budgets_left = self.budgets - used - (serving.use @ self.rest.ravel())[capped]

    def of_columns(self, places: np.ndarray) -> np.ndarray:
        """The cost, lower bound and upper bound of some columns, by (3, column)."""
        at = self.service.columns_at(places)
        rest = self.rest.take(at)
        return np.array(
            [self.cost.take(at), self.lower.take(at) - rest, self.upper.take(at) - rest]
        )

    def of_rows(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lower and upper bounds of some rows in the solver."""
        at = self.service.rows_at(places)
        shift = self.shift.take(at)
        return self.row_lower.take(at) - shift, self.row_upper.take(at) - shift
