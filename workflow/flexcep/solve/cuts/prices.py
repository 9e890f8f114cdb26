"""The finite prices at which the days may break constraints, so that they always solve."""

import math
from dataclasses import dataclass

import numpy as np

from flexcep.solve.cuts.day import Answer, Trial
from flexcep.solve.cuts.program import Program
from flexcep.solve.cuts.settings import TUNING

ROUNDING_MW = 1e-4
"""An overload or a firm tier's shortfall that is smaller over a whole day is none."""


@dataclass(frozen=True)
class Point:
    """A trial, and what its dispatch came to."""

    trial: Trial
    cost: float
    """Investment and expected operation, in M$/year."""
    excess: np.ndarray
    """Expected use beyond each requirement's allowance."""
    budgets: np.ndarray
    """What each day used, and an equal part of what was left over."""
    missed: np.ndarray
    """Which requirements are missed by more than their tolerance."""
    overload_mw: float

    @classmethod
    def of(cls, program: Program, trial: Trial, answers: list[Answer]) -> "Point":
        cost, use, gross_use, overload_mw = (
            np.array([getattr(answer, field) for answer in answers])
            for field in ("cost", "use", "gross_use", "overload_mw")
        )
        mean = program.probability.dot
        excess = mean(use) - program.allowance
        over_budget = excess > TUNING.use_tolerance * mean(gross_use) + 1e-10
        return cls(
            trial,
            cost=program.build_cost @ trial.build + mean(cost),
            excess=excess,
            budgets=(use - excess.clip(max=0))[:, program.budgeted],
            missed=np.where(program.budgeted, over_budget, use.max(axis=0) > ROUNDING_MW),
            overload_mw=mean(overload_mw) if overload_mw.max() > ROUNDING_MW else 0.0,
        )

    @property
    def build(self) -> np.ndarray:
        return self.trial.build


class Prices:
    """In $/MWh. None exceeds the case's own penalty, so pricing never raises the optimum."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.unit = max(program.case.lost_load_cost, 1.0)
        self.highest = np.minimum(TUNING.highest_price * self.unit, program.penalty)
        first = np.where(program.budgeted, TUNING.first_budget_price, TUNING.firm_price)
        self.excess = np.minimum(first * self.unit, self.highest)
        self.overload = TUNING.overload_price * self.unit

    def trial(self, build: np.ndarray, budgets: np.ndarray) -> Trial:
        return Trial(build, budgets, self.excess.copy(), self.overload)

    def value(self, point: Point) -> float:
        """A point's cost at these prices."""
        broken = self.excess @ point.excess.clip(min=0) + self.overload * point.overload_mw
        return point.cost + self.program.to_money * broken

    def true_cost(self, point: Point) -> float:
        """A point's cost in the case itself: infinite if it breaks a hard constraint."""
        penalty = self.program.penalty
        hard = np.isinf(penalty)
        if point.overload_mw or point.missed[hard].any():
            return math.inf
        return point.cost + self.program.to_money * penalty[~hard] @ point.excess[~hard].clip(min=0)

    def resume(self, point: Point) -> None:
        """Go back to the budgets' prices at a point."""
        budgeted = self.program.budgeted
        self.excess[budgeted] = point.trial.excess_price[budgeted]

    def follow(self, use_price: np.ndarray) -> None:
        """Move each budget's price halfway, in ratio, to a few times its dual."""
        if self.program.cost_weight == 0:
            return
        budgeted = self.program.budgeted
        wanted = TUNING.budget_price_ratio * np.minimum(use_price, self.excess[budgeted])
        wanted = wanted.clip(min=TUNING.least_budget_price * self.unit)
        moved = np.sqrt(self.excess[budgeted] * wanted)
        self.excess[budgeted] = np.minimum(moved, self.highest[budgeted])

    def too_low(self, use_price: np.ndarray, point: Point) -> bool:
        """Whether a point oversteps a budget whose price the master, too, would rather pay."""
        budgeted = self.program.budgeted
        cheap = point.missed[budgeted] & (self.excess < self.highest)[budgeted]
        paid = use_price > 0.9 * self.excess[budgeted]
        return self.program.cost_weight > 0 and bool((cheap & paid).any())

    def strained(self, point: Point) -> bool:
        """Whether a point breaks hard constraints even at prices far above that of lost load."""
        dear = np.isinf(self.program.penalty) & (self.excess > 10 * self.unit)
        return bool((point.missed & dear).any())

    def enforce(self, point: Point) -> bool:
        """Raise the price of whatever a point breaks, and say whether any could go higher."""
        cheap = point.missed & (self.excess < self.highest)
        self.excess[cheap] = np.minimum(10 * self.excess[cheap], self.highest[cheap])
        overloads = point.overload_mw > 0 and self.overload < TUNING.highest_price * self.unit
        self.overload *= 10 if overloads else 1
        return bool(cheap.any() or overloads)
