"""The cutting-plane loop, stabilised by in-out steps (Ben-Ameur and Neto, 2007).

solve the master --> price the absent candidates --> stopping rule met? --> the bound
      ^                                                   | no
      |                                                   v
add the days' cuts <-- solve the subproblems <-- step from the stability centre
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flexcep.operation import (
    LEAST_GAP,
    Allocation,
    CompiledCase,
    FirstStage,
    Iterate,
    Penalties,
    SubproblemResult,
    Subproblems,
)
from flexcep.solve.benders.domain import Domain, Quantities
from flexcep.solve.benders.master.column_generation import generate_columns, price_columns
from flexcep.solve.benders.master.problem import Master, MasterSolution
from flexcep.solve.benders.settings import TUNING
from flexcep.solve.outcome import Options


class Stop(Exception):
    """Raised by `each_round` to end the work wherever it is."""


def stop_when(should_stop: Callable[[], bool]) -> Callable[[], None]:
    """An `each_round` that does nothing else."""

    def each_round() -> None:
        if should_stop():
            raise Stop

    return each_round


@dataclass(frozen=True)
class StoppingRule:
    """When the cutting-plane loop may stop on a domain."""

    cutoff: float = math.inf
    """Its bound has reached this."""
    gap: float = LEAST_GAP
    """Or the stability centre is within this share of the bound."""
    cutoff_share: float = 0.0
    """Or within this share of the way from the bound to the cutoff."""
    rounds: float = math.inf
    exhaustive: bool = True
    """Whether to bring in every profitable candidate when the rounds run out."""

    def below(self, cutoff: float) -> "StoppingRule":
        return replace(self, cutoff=min(self.cutoff, cutoff))

    def met(self, bound: float, value: float, rounds: int) -> bool:
        size = max(abs(bound), 1e-3)
        lacking = min(self.cutoff - bound, 0.01 * size)
        near = value - bound <= max(self.gap * size, self.cutoff_share * lacking)
        return bound >= self.cutoff or near or rounds >= self.rounds


@dataclass(frozen=True)
class RelaxedSolution:
    """A feasible domain's lower bound, with the master's last solution in it."""

    bound: float
    solution: MasterSolution
    centre: Iterate
    """The stability centre: the cheapest point that has been evaluated."""


class Relaxation:
    """The case with divisible units, and with finite penalties on its hard constraints.

    Both only lower the cost, so every bound found here holds for the case itself.
    """

    def __init__(
        self,
        subproblems: Subproblems,
        options: Options,
        each_round: Callable[[], None] = lambda: None,
        compiled: CompiledCase | None = None,
    ) -> None:
        """`compiled` is the subproblems' own case, unless they have been restarted on another."""
        self.compiled = compiled = compiled or subproblems.compiled
        self.subproblems = subproblems
        self.options = options
        self.each_round = each_round
        self.quantities = Quantities(compiled)
        self.master = Master(compiled, self.quantities, options)
        self.penalties = Penalties(compiled)
        self.copper_plate = False
        """While this is set, the rounds ignore the network's limits."""
        self.latest: Iterate | None = None
        """The stability centre of the latest rounds, in whatever domain."""

    def converge(
        self,
        domain: Domain,
        centre: Iterate,
        stopping: StoppingRule,
        step: float = TUNING.node_step,
    ) -> RelaxedSolution | None:
        """Add cuts until the stopping rule is met. None: the domain holds no plan.

        Each round is at a `step` of the way from the stability centre to the master's solution.
        The centre may begin outside the domain, as a parent's does.
        """
        penalties = self.penalties
        penalties.resume(centre)
        inside = self.quantities.inside(centre.build, domain)
        last_objective, improved = 0.0, True
        for rounds in itertools.count():
            solution = self.solve_master(domain)
            if solution is None:
                break
            counts = inside and not penalties.too_low(solution.use_price, centre)
            value = penalties.value(centre) if counts else math.inf
            bound, solution = self._price(solution, domain, stopping, value, rounds)
            if bound is not None:
                return RelaxedSolution(bound, solution, centre)
            penalties.follow(solution.use_price)
            # A round that moved neither end would only be repeated.
            risen = solution.objective > last_objective + 1e-9 * abs(last_objective)
            last_objective = solution.objective
            length = 1.0 if not (improved or risen) else step if inside else TUNING.long_step
            point = self.step(centre, solution, length, domain)
            improved = not inside or penalties.value(point) < penalties.value(centre)
            if improved:
                self.latest = centre = point
                inside = True
        return None

    def solve_master(self, domain: Domain) -> MasterSolution | None:
        self.master.raise_excess_price(self.penalties.excess)
        return self.master.solve(domain)

    def step(
        self, centre: Iterate, solution: MasterSolution, length: float, domain: Domain
    ) -> Iterate:
        """Evaluate centre + length * (solution - centre), pulled into the domain."""
        build = centre.build + length * (solution.build - centre.build)
        arrived = np.abs(build - solution.build) < TUNING.snap_distance * self.master.scale
        build = np.where(arrived, solution.build, build)
        budgets = centre.budgets + length * (solution.budgets - centre.budgets)
        return self.evaluate(self.quantities.pull(build, solution.build, domain), budgets)

    def evaluate(self, build: np.ndarray, budgets: np.ndarray | None = None) -> Iterate:
        """One round at these investments. By default the days have equal budgets."""
        budgets = self._equal_budgets() if budgets is None else budgets
        first_stage = self.penalties.first_stage(build, budgets)
        return Iterate.of(self.compiled, first_stage, self.add_cuts(first_stage))

    def add_cuts(self, first_stage: FirstStage) -> list[SubproblemResult]:
        """One round: solve every subproblem, and give the master their cuts."""
        self.each_round()
        results = self.subproblems.solve(replace(first_stage, copper_plate=self.copper_plate))
        self.master.add_cuts(results)
        return results

    def allocate(self, build: np.ndarray) -> Allocation | None:
        """The master's budgets for a fixed plan."""
        if not self.master.rounds:
            return Allocation(self._equal_budgets(), -math.inf)
        solution = self.solve_master(self.quantities.only(build))
        return Allocation(solution.budgets, solution.objective) if solution else None

    def least_use(self, build: np.ndarray) -> np.ndarray:
        return self.master.coupling.least(build)

    def _price(
        self,
        solution: MasterSolution,
        domain: Domain,
        stopping: StoppingRule,
        value: float,
        rounds: int,
    ) -> tuple[float | None, MasterSolution]:
        """Bring in candidates that would pay. If the loop may stop, give the domain's bound."""
        if rounds >= stopping.rounds and not stopping.exhaustive:
            return price_columns(self.master, solution, domain, stores=True)[0], solution
        suffices = partial(stopping.met, value=value, rounds=rounds)
        if suffices(solution.objective):
            return generate_columns(self.master, solution, domain, suffices)
        if price_columns(self.master, solution, domain, stores=rounds % 5 == 4)[1]:
            solution = self.master.solve(domain) or solution
        return None, solution

    def _equal_budgets(self) -> np.ndarray:
        compiled = self.compiled
        return np.tile(compiled.allowance[compiled.budgeted], (len(compiled.probability), 1))
