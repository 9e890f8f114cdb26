"""Settling a plan: its best dispatch under the limits and tiers that couple the days."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from flexcep.problem.combination import ConvexCombination
from flexcep.problem.iterate import Iterate
from flexcep.problem.penalties import Penalties
from flexcep.problem.settings import LEAST_GAP, TUNING
from flexcep.problem.stages import FirstStage, SubproblemResult
from flexcep.problem.subproblems import Subproblems


class Allocation(NamedTuple):
    """Budgets for the days to try, and a lower bound on the plan's cost in M$/year."""

    budgets: np.ndarray
    bound: float


class BudgetMaster(Protocol):
    """A Benders master, which learns from each round how to share out the budgets."""

    subproblems: Subproblems
    penalties: Penalties

    def allocate(self, build: np.ndarray) -> Allocation | None:
        """The best budgets by the cuts so far. None: the plan is not allowed."""

    def add_cuts(self, first_stage: FirstStage) -> list[SubproblemResult]:
        """Solve the subproblems, and keep their cuts."""


def settle(
    build: np.ndarray, master: BudgetMaster, cutoff: float = math.inf, gap: float = LEAST_GAP
) -> Iterator[tuple[Iterate, float, Callable[[], np.ndarray]]]:
    """Yield ever cheaper dispatches under `cutoff` that meet every hard constraint.

    Each comes with its cost in M$/year, and a function that gives its values by (day, column).
    The last is within `gap` of the best.

    The master tends to move one day's budget at a time, which is slow with many days.
    So every other round is a Dantzig-Wolfe pricing step: the days have no budgets, pay the
    convex combination's duals, and choose their own use. Penalties only rise here, until nothing
    is violated or they are at their highest.
    """
    penalties = master.penalties
    combination = ConvexCombination(penalties, master.subproblems.options)
    point = None
    for turn in range(TUNING.settling_rounds):
        allocation = master.allocate(build)
        if allocation is None or allocation.bound >= cutoff:
            return
        if (
            point
            and _is_near(penalties.value(point), allocation.bound, gap)
            and not penalties.enforce(point)
        ):
            return
        if point and turn % 2:
            first_stage = penalties.first_stage(build, point.budgets)
            results = master.add_cuts(penalties.at_prices(build, combination.use_price))
        else:
            first_stage = penalties.first_stage(build, allocation.budgets)
            results = master.add_cuts(first_stage)
        point = combination.add(first_stage, results, master.subproblems.dispatch())
        if (cost := penalties.true_cost(point)) < cutoff:
            cutoff = cost
            yield point, cost, combination.dispatch()


def _is_near(cost: float, bound: float, gap: float) -> bool:
    return cost - bound <= gap * max(abs(bound), 1e-3)
