"""A pricing round: the days have no budgets, and pay a price for what they use instead."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flexcep.problem.compiled import CompiledCase
from flexcep.problem.stages import FirstStage, SubproblemResult


@dataclass(frozen=True, eq=False)
class PricingRound:
    """The Lagrangian subproblems of all the days of a compiled case, at one plan."""

    compiled: CompiledCase
    first_stage: FirstStage
    results: list[SubproblemResult]

    @property
    def use_price(self) -> np.ndarray:
        """(budget,), in $/MWh."""
        return self.first_stage.excess_price[self.compiled.budgeted]

    @cached_property
    def costs(self) -> np.ndarray:
        """Each day's cost with all that it pays for use and violations, in M$ for a year of it."""
        build = self.first_stage.build
        return np.array([r.intercept + np.nan_to_num(r.slope) @ build for r in self.results])

    @property
    def excess(self) -> np.ndarray:
        """(budget,): the expected use beyond each allowance."""
        compiled = self.compiled
        use = compiled.probability @ np.array([result.use for result in self.results])
        return (use - compiled.allowance)[compiled.budgeted]

    @property
    def bound(self) -> float:
        """The Lagrangian dual value. No dispatch of these days makes the plan cost less."""
        compiled = self.compiled
        allowed = compiled.to_money * self.use_price @ compiled.allowance[compiled.budgeted]
        investment = compiled.build_cost @ self.first_stage.build
        return investment + compiled.probability @ self.costs - allowed
