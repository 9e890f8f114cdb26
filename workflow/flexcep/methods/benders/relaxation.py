"""The cutting-plane loop, stabilised by in-out steps (Ben-Ameur and Neto, 2007).

solve the master --> price the absent candidates --> stopping rule met? --> the bound
      ^                                                   | no
      |                                                   v
add the days' cuts <-- solve the subproblems <-- step from the stability centre
"""

import copy
import itertools
import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flexcep.components import catalogue
from flexcep.methods.benders.domain import Decisions, Domain
from flexcep.methods.benders.master.column_generation import generate_columns, price_columns
from flexcep.methods.benders.master.problem import Master, MasterSolution
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.outcome import Options
from flexcep.problem import (
    LEAST_GAP,
    Allocation,
    Columns,
    CompiledCase,
    FirstStage,
    Iterate,
    Network,
    Penalties,
    PricingRound,
    SubproblemResult,
    Subproblems,
)


class Stop(Exception):
    """Raised by `before_round` to end the work wherever it is."""


def stop_when(should_stop: Callable[[], bool]) -> Callable[[], None]:
    """A `before_round` that does nothing else."""

    def before_round() -> None:
        if should_stop():
            raise Stop

    return before_round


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
    proves: bool = True
    """False: the bound need hold only for the candidates that the master has. For heuristics."""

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
    step: float
    """The length that the steps had come to."""
    rounds: int


Converging = Generator[FirstStage, list[SubproblemResult], RelaxedSolution | None]
"""The loop on a domain. It yields each round's point, and goes on once the master has its cuts."""


class Relaxation:
    """The case with divisible units, and with finite penalties on its hard constraints.

    Both only lower the cost, so every bound found here holds for the case itself. A *round* solves
    every day's subproblem once. `before_round` may raise `Stop`.
    """

    def __init__(
        self,
        subproblems: Subproblems,
        options: Options,
        before_round: Callable[[], None] = lambda: None,
        domain: Domain | None = None,
    ) -> None:
        compiled, decisions = subproblems.compiled, Decisions(subproblems.compiled)
        self.subproblems, self.options, self.before_round = subproblems, options, before_round
        self.decisions = decisions.within(domain) if domain else decisions
        self.master = Master(compiled, decisions, options)
        self.penalties = Penalties(compiled)
        self.underestimate = np.zeros_like(self.master.tightening)
        """(budget,): how much less the means of groups were last seen to use than their days."""
        self._existing_plants = (catalogue.decisions(compiled.case)["existing"] > 0).sum()
        self.snap_distance = np.where(
            compiled.has_rows,
            TUNING.snap_distance * self.master.scale,
            TUNING.snap_mw / compiled.candidates["step"].to_numpy(float),
        )

    def view(
        self,
        before_round: Callable[[], None] | None = None,
        domain: Domain | None = None,
    ) -> "Relaxation":
        """The same master, cuts, penalties and days, under other limits."""
        view = copy.copy(self)
        view.before_round = before_round or self.before_round
        view.decisions = self.decisions.within(domain) if domain else self.decisions
        return view

    @property
    def compiled(self) -> CompiledCase:
        """The days of its rounds."""
        return self.master.compiled

    @property
    def work(self) -> float:
        """About the seconds that one core would have taken so far, and the same in every run."""
        return self.subproblems.timing.work + self.master.work

    @property
    def is_grouped(self) -> bool:
        """Whether those are the means of groups."""
        return self.compiled.groups is not None

    @contextmanager
    def tightened(self, tightening: np.ndarray | None = None) -> Iterator[None]:
        """Lower the allowances for a while, to look for plans. No bound holds meanwhile.

        By default they are lowered by the `underestimate`, so that the plans suit the real days.
        """
        before = self.master.tightening
        wanted = self.underestimate if tightening is None else tightening
        self.master.tightening = self.penalties.tighten(wanted)
        try:
            yield
        finally:
            self.master.tightening = self.penalties.tighten(before)

    def converge(
        self,
        domain: Domain,
        centre: Iterate,
        stopping: StoppingRule,
        step: float = TUNING.node_step,
    ) -> RelaxedSolution | None:
        """Add cuts until the stopping rule is met. None: the domain holds no plan."""
        loop = self.converging(domain, centre, stopping, step)
        reached = advance(loop)
        while isinstance(reached, FirstStage):
            reached = advance(loop, self.add_cuts(reached))
        return reached

    def converging(
        self, domain: Domain, centre: Iterate, stopping: StoppingRule, step: float
    ) -> Converging:
        """`converge`, with the rounds left to the caller. Other loops may go on meanwhile.

        Each round is at a `step` of the way from the stability centre to the master's solution.
        The centre may begin outside the domain, as a parent's does. If it was evaluated without
        the network, so are these rounds.
        """
        penalties = self.penalties
        penalties.resume(centre)
        inside = self.decisions.inside(centre.build, domain)
        last_objective, improved = 0.0, True
        for rounds in itertools.count():
            solution = self.solve_master(domain)
            if solution is None:
                break
            counts = inside and not penalties.too_low(solution.use_price, centre)
            value = penalties.value(centre) if counts else math.inf
            bound, solution = self._price(solution, domain, stopping, value, rounds)
            if bound is not None:
                return RelaxedSolution(bound, solution, centre, step, rounds)
            penalties.follow(solution.use_price, solution.build)
            # A round that moved neither end would only be repeated.
            moved = abs(solution.objective - last_objective) > 1e-9 * abs(last_objective)
            last_objective = solution.objective
            length = 1.0 if not (improved or moved) else step if inside else TUNING.long_step
            first_stage = self.towards(centre, solution, length, domain)
            point = Iterate.of(self.compiled, first_stage, (yield first_stage))
            penalties.resume(point)
            before, after = penalties.value(centre), penalties.value(point)
            if inside:
                step = _next_step(step, before - after, length * (before - solution.objective))
            improved = not inside or after < before
            if improved:
                centre = point
                inside = True
        return None

    def solve_master(self, domain: Domain) -> MasterSolution | None:
        self.master.raise_excess_price(self.penalties.excess)
        return self.master.solve(domain)

    def step(
        self, centre: Iterate, solution: MasterSolution, length: float, domain: Domain
    ) -> Iterate:
        """Evaluate the point `towards` a solution."""
        first_stage = self.towards(centre, solution, length, domain)
        return Iterate.of(self.compiled, first_stage, self.add_cuts(first_stage))

    def towards(
        self, centre: Iterate, solution: MasterSolution, length: float, domain: Domain
    ) -> FirstStage:
        """centre + length * (solution - centre), pulled into the domain."""
        build = centre.build + length * (solution.build - centre.build)
        arrived = np.abs(build - solution.build) < self.snap_distance
        build = np.where(arrived, solution.build, build)
        budgets = centre.budgets + length * (solution.budgets - centre.budgets)
        build = self.decisions.pull(
            self._with_few_fractions(build, centre.first_stage.network), solution.build, domain
        )
        return self.penalties.first_stage(build, budgets, centre.first_stage.network)

    def evaluate(
        self, build: np.ndarray, budgets: np.ndarray | None = None, network: Network = Network.FULL
    ) -> Iterate:
        """One round at these investments. By default the days have equal budgets."""
        budgets = self._equal_budgets() if budgets is None else budgets
        first_stage = self.penalties.first_stage(build, budgets, network)
        return Iterate.of(self.compiled, first_stage, self.add_cuts(first_stage))

    def add_cuts(self, first_stage: FirstStage) -> list[SubproblemResult]:
        """One round: solve every subproblem, and give the master their cuts."""
        self.before_round()
        results = self.subproblems.solve(first_stage)
        self.master.add_cuts(results)
        return results

    def columns(self, first_stage: FirstStage) -> Columns:
        """The same, with each day's dispatch."""
        return self.add_cuts(first_stage), self.subproblems.dispatch()

    def allocate(self, build: np.ndarray) -> Allocation:
        """The master's budgets and bound for a fixed plan. The bound is infinite if it is none."""
        if not self.compiled.meets_rules(build):
            return Allocation(None, math.inf)
        if not self.master.rounds:
            return Allocation(self._equal_budgets(), -math.inf)
        if solution := self.solve_master(self.decisions.only(build)):
            return Allocation(solution.budgets, solution.objective)
        return Allocation(None, math.inf)

    def revalue(self, build: np.ndarray) -> Iterate:
        """One round at these investments, with the budgets that the master would give them."""
        return self.evaluate(build, self.allocate(build).budgets)

    def regroup(self, groups: np.ndarray, at_prices: FirstStage) -> Iterate:
        """Go on with finer groups of days. Return a new centre, whose budgets the days choose."""
        self.subproblems.regroup(groups)
        return self.adopt(self.subproblems.price(at_prices))

    def adopt(self, finer: PricingRound) -> Iterate:
        """`regroup`, when the subproblems already are the finer groups and have had their round."""
        self.penalties.compiled = finer.compiled
        self.master.regroup(finer.compiled)
        self.underestimate *= self.is_grouped
        return self.take_cuts(finer)

    def take_cuts(self, pricing: PricingRound) -> Iterate:
        """Those of a pricing round. Return its point, with the budgets that the days chose."""
        self.master.add_cuts(pricing.results)
        first_stage = replace(pricing.first_stage, excess_price=self.penalties.excess.copy())
        return Iterate.of(self.compiled, first_stage, pricing.results)

    def prices_in(self, domain: Domain) -> np.ndarray:
        """(budget,): the master's duals, or zeros if the domain holds no plan."""
        solution = self.solve_master(domain)
        if solution is None:
            return np.zeros_like(self.underestimate)
        return self.penalties.at_every_site(solution.use_price, solution.build)

    def _price(
        self,
        solution: MasterSolution,
        domain: Domain,
        stopping: StoppingRule,
        value: float,
        rounds: int,
    ) -> tuple[float | None, MasterSolution]:
        """Bring in candidates that would pay. If the loop may stop, give the domain's bound."""
        suffices = partial(stopping.met, value=value, rounds=rounds)
        if not stopping.proves and suffices(solution.objective):
            return solution.objective, solution
        if rounds >= stopping.rounds and not stopping.exhaustive:
            return price_columns(self.master, solution, domain, shortcuts=True)[0], solution
        if suffices(solution.objective):
            return generate_columns(self.master, solution, domain, suffices)
        if price_columns(self.master, solution, domain, shortcuts=rounds % 5 == 4)[1]:
            solution = self.master.solve(domain) or solution
        return None, solution

    def _with_few_fractions(self, build: np.ndarray, network: Network) -> np.ndarray:
        """Round up all but the dearest circuits, since each fraction brings dense rows."""
        compiled, most = self.compiled, TUNING.most_fractions
        if network == Network.FULL:
            plants = len(compiled.probability) * self._existing_plants
            most = min(most, int(TUNING.fraction_entries / max(plants, 1)))
        fractions = np.flatnonzero(compiled.is_circuit & (build % 1 > 0))
        dearest_first = fractions[np.argsort(-compiled.build_cost[fractions], kind="stable")]
        rounded, build = dearest_first[most:], build.copy()
        build[rounded] = np.ceil(build[rounded])
        return build

    def _equal_budgets(self) -> np.ndarray:
        compiled = self.compiled
        return np.tile(
            compiled.allowance[compiled.budgeted] - self.master.tightening,
            (len(compiled.probability), 1),
        )


def advance(
    loop: Converging, results: list[SubproblemResult] | None = None
) -> FirstStage | RelaxedSolution | None:
    """Take a loop to its next round's point, or to its end."""
    try:
        return next(loop) if results is None else loop.send(results)
    except StopIteration as end:
        return end.value


def _next_step(step: float, gained: float, promised: float) -> float:
    """Longer after a step that gave most of what the cuts promised, shorter after a loss."""
    if gained > TUNING.good_step * promised:
        return min(step * TUNING.step_growth, TUNING.longest_step)
    return max(step * TUNING.step_shrink, TUNING.shortest_step) if gained <= 0 else step
