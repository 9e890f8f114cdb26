"""The finite penalties at which a day may violate constraints, so that it always has a dispatch.

That gives the problem complete recourse, so no feasibility cuts are needed.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from flexcep.problem.compiled import CompiledCase
from flexcep.problem.iterate import Iterate
from flexcep.problem.lifting import DualLifting
from flexcep.problem.settings import TUNING
from flexcep.problem.stages import FirstStage, Network


class Penalties:
    """In $/MWh. None exceeds the case's own penalty, so the penalised case is a relaxation."""

    def __init__(self, compiled: CompiledCase) -> None:
        self.compiled, self._lifting = compiled, DualLifting(compiled)
        self.unit = max(compiled.case.lost_load_cost, 1.0)
        self.highest = np.minimum(TUNING.highest_price * self.unit, compiled.penalty)
        first = np.where(compiled.budgeted, TUNING.first_budget_price, TUNING.firm_price)
        self.excess = np.minimum(first * self.unit, self.highest)
        self.overload = TUNING.overload_price * self.unit
        self.tightening = np.zeros_like(self.excess)
        """By how much each allowance is lowered. While any is, this is no relaxation."""

    def first_stage(
        self, build: np.ndarray, budgets: np.ndarray | None, network: Network = Network.FULL
    ) -> FirstStage:
        return FirstStage(
            build, budgets, self.excess.copy(), self.overload, network, self.tightening
        )

    def at_prices(
        self, build: np.ndarray, use_price: np.ndarray, network: Network = Network.FULL
    ) -> FirstStage:
        """A first stage in which the days pay a price for each budgeted requirement instead."""
        first_stage, budgeted = self.first_stage(build, None, network), self.compiled.budgeted
        first_stage.excess_price[budgeted] = use_price.clip(0.0, self.excess[budgeted])
        return first_stage

    def at_every_site(self, use_price: np.ndarray, build: np.ndarray) -> np.ndarray:
        """(budget,): where a site has no price, it takes that of the largest site like it."""
        return np.where(use_price > 0, use_price, self._lifting.shared(use_price, build))

    def tighten(self, tightening: np.ndarray) -> np.ndarray:
        """Lower the budgets' allowances by this much, or as is returned.

        The two sides of a range, such as an equality, must not cross. It moves as a whole instead.
        """
        budgeted, tightening = self.compiled.budgeted, tightening.copy()
        allowance = self.compiled.allowance[budgeted]
        for side, other in self._ranges:
            if tightening[side] > tightening[other]:
                width = max(allowance[side] + allowance[other], 0.0)
                tightening[other] = min(tightening[other], width - tightening[side])
        self.tightening = np.zeros_like(self.tightening)
        self.tightening[budgeted] = tightening
        return tightening

    def beyond(self, point: Iterate) -> np.ndarray:
        """A point's use beyond each tightened allowance."""
        return (point.excess + self.tightening).clip(min=0)

    def missed(self, point: Iterate) -> np.ndarray:
        """The requirements that a point misses, with their allowances tightened."""
        tolerance = TUNING.tightening_tolerance * np.abs(self.tightening)
        return np.where(tolerance > 0, self.beyond(point) > tolerance, point.missed)

    def value(self, point: Iterate) -> float:
        """A point's cost with these penalties."""
        broken = self.excess @ self.beyond(point) + self.overload * point.overload_mw
        return point.cost + self.compiled.to_money * broken

    def true_cost(self, point: Iterate) -> float:
        """A point's cost in the case itself: infinite if it breaks a hard constraint."""
        penalty = self.compiled.penalty
        hard = np.isinf(penalty)
        if point.overload_mw or self.missed(point)[hard].any():
            return math.inf
        return point.cost + self.compiled.to_money * penalty[~hard] @ self.beyond(point)[~hard]

    def resume(self, point: Iterate) -> None:
        """Restore the budgets' penalties to those at which a point was evaluated."""
        budgeted = self.compiled.budgeted
        self.excess[budgeted] = point.first_stage.excess_price[budgeted]

    def follow(self, use_price: np.ndarray, build: np.ndarray) -> None:
        """Move each budget's penalty to the geometric mean of itself and a few times its dual."""
        if self.compiled.cost_weight == 0:
            return
        budgeted = self.compiled.budgeted
        wanted = TUNING.budget_price_ratio * np.minimum(use_price, self.excess[budgeted])
        wanted = wanted.clip(min=TUNING.least_budget_price * self.unit)
        moved = np.sqrt(self.excess[budgeted] * wanted)
        moved = self._lifting.shared(moved, build)
        self.excess[budgeted] = np.minimum(moved, self.highest[budgeted])

    def too_low(self, use_price: np.ndarray, point: Iterate) -> bool:
        """Whether a point exceeds a budget whose dual has nearly reached its penalty."""
        budgeted = self.compiled.budgeted
        cheap = self.missed(point)[budgeted] & (self.excess < self.highest)[budgeted]
        paid = use_price > 0.9 * self.excess[budgeted]
        return self.compiled.cost_weight > 0 and bool((cheap & paid).any())

    def violated_even_so(self, point: Iterate) -> bool:
        """Whether a point breaks hard constraints even at penalties far above lost load's."""
        dear = np.isinf(self.compiled.penalty) & (self.excess > 10 * self.unit)
        return bool((point.missed & dear).any())

    def enforce(self, point: Iterate) -> bool:
        """Raise the penalty on whatever a point breaks, and say whether any could go higher."""
        cheap = self.missed(point) & (self.excess < self.highest)
        self.excess[cheap] = np.minimum(10 * self.excess[cheap], self.highest[cheap])
        overloads = point.overload_mw > 0 and self.overload < TUNING.highest_price * self.unit
        self.overload *= 10 if overloads else 1
        return bool(cheap.any() or overloads)

    @cached_property
    def _ranges(self) -> np.ndarray:
        """The pairs of budgets whose uses are each other's negatives, in both orders."""
        compiled = self.compiled
        uses = sparse.hstack([compiled.use, compiled.use_by_build], format="csr")[compiled.budgeted]
        products = (uses @ uses.T).toarray()
        squares = products.diagonal()
        cancels = squares[:, None] + 2 * products + squares < 1e-12 * squares
        return np.argwhere(cancels)
