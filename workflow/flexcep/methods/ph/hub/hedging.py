"""The hub: mpi-sppy's progressive hedging, on scenario problems that stay alive in the solver.

mpi-sppy runs the loop, averages the days and steps the weights. The extensions do the rest on
the hub's first rank, which then hands their outcome to its other ranks.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from flexcep.methods.ph.consensus import Consensus
from flexcep.methods.ph.hub import state
from flexcep.methods.ph.hub.tree import Node, Tree
from flexcep.methods.ph.minorant import Minorant
from flexcep.methods.ph.scenario import ScenarioProblem
from flexcep.methods.ph.settings import TUNING
from flexcep.methods.ph.wheel.context import Context
from flexcep.methods.ph.wheel.cylinder import MessageHub
from flexcep.methods.ph.wheel.mailbox import broadcast, gather
from flexcep.methods.ph.wheel.messages import Cut, Saved
from flexcep.methods.ph.wheel.nonants import local_days
from flexcep.methods.ph.wheel.sppy import PH
from flexcep.problem import open_subproblems


@dataclass(frozen=True)
class ScenarioIterate:
    """The solution of one day's scenario problem in one iteration."""

    decisions: np.ndarray
    cost: float
    error: float = math.inf
    """By how much the day's cuts had understated the dispatch that was tried."""
    cut: Cut | None = None
    minorant: Minorant | None = None


class Hedging(PH):
    """The days of one rank of the hub."""

    def __init__(self, *arguments: Any, context: Context, **keywords: Any) -> None:
        self.context = context
        problem, options = context.problem, context.options
        root_domain = problem.decisions.root_domain
        start = problem.compiled.build(options.starts[0]) if options.starts else None
        self.consensus = Consensus.first(problem, start, context.screen)
        self.tree = Tree([Node("", root_domain)])
        self.history: list[deque[Cut]] = [
            deque(maxlen=TUNING.saved_cuts) for _ in range(problem.days)
        ]
        """Each day's latest cuts, for the spokes and the checkpoints."""
        if context.restored:
            self.consensus, self.tree, cuts = state.unpack(context.restored)
            for kept, day_cuts in zip(self.history, cuts, strict=True):
                kept.extend(day_cuts)
        self.node = self.tree.nodes[0]
        self.domain = self.node.domain
        self.steps: list[ScenarioIterate] = []
        self.before = self.consensus.copy()
        """The terms under which the `steps` were taken."""
        self.weights = self.consensus.weights.copy()
        """As the last update left them, before any extension changed the consensus."""
        super().__init__(*arguments, **keywords)

        self.days = open_subproblems(problem.compiled, local_days(self), options)
        self.scenarios = {day: ScenarioProblem(problem, day, options, True) for day in self.days}
        self.own_steps: dict[int, ScenarioIterate] = {}
        history = broadcast(self.mpicomm, self.history)
        for day, scenario_problem in self.scenarios.items():
            for cut in history[day]:
                scenario_problem.add_cut(cut)

    def save(self) -> None:
        arrays = state.pack(self.consensus, self.tree, self.node, self.history)
        self.context.mailbox.send(0, Saved("hub", arrays))

    def PH_Prep(self, **_: Any) -> None:
        """Our scenario problems hold the weights and the proximal term, so mpi-sppy's do not."""
        super().PH_Prep(attach_duals=False, attach_prox=False)

    def _create_solvers(self) -> None:
        """The scenario problems have their own."""

    def _prox_is_quadratic(self) -> bool:
        return False

    def solve_loop(self, **keywords: Any) -> None:
        self.consensus, self.domain = broadcast(self.mpicomm, (self.consensus, self.domain))
        self.before = self.consensus.copy()
        for name, scenario in self.local_scenarios.items():
            _fill(scenario._mpisppy_model.W, self.consensus.weights[int(name)])
            _fill(scenario._mpisppy_model.rho, self.consensus.rho[: self.nonant_length])
        super().solve_loop(**keywords)
        self.steps = gather(self.mpicomm, list(self.own_steps.values()))
        for kept, step in zip(self.history, self.steps, strict=False):
            if step.cut is not None:
                kept.append(step.cut)

    def solve_one(self, _options: Any, name: str, scenario: pyo.ConcreteModel, **_: Any) -> float:
        step = self.own_steps[int(name)] = self._step(int(name))
        data = scenario._mpisppy_data
        for variable, value in zip(
            data.nonant_indices.values(), step.decisions.tolist(), strict=False
        ):
            variable._value = value
        data.solution_available, data.outer_bound = True, -math.inf
        return 0.0

    def _step(self, day: int) -> ScenarioIterate:
        """Solve the scenario problem, add the subproblem's cut at its solution, and solve again.

        A day that finds no optimum, or no time, stays at the consensus for this iteration.
        """
        consensus, scenario_problem = self.consensus, self.scenarios[day]
        terms = consensus.terms(day, self.domain)
        standstill = ScenarioIterate(np.r_[consensus.centre, consensus.budgets[day]], 0.0)
        if self.context.mailbox.stopping.is_set():
            return standstill
        guess = scenario_problem.solve(terms)
        tried = (guess or standstill).decisions
        cut = scenario_problem.dispatch(self.days[day], tried, consensus.multipliers)
        expected = scenario_problem.estimates(tried).max()
        scenario_problem.add_cut(cut)
        error = scenario_problem.estimates(tried).max() - expected
        solution = scenario_problem.solve(terms)
        if solution is None:
            return ScenarioIterate(standstill.decisions, 0.0, cut=cut)
        screening = self.context.screen and self._PHIter % TUNING.screen_every == 0
        minorant = scenario_problem.minorant(solution) if screening else None
        return ScenarioIterate(solution.decisions, solution.cost, error, cut, minorant)

    def Update_W(self, verbose: bool) -> None:
        super().Update_W(verbose)
        models = [scenario._mpisppy_model for scenario in self.local_scenarios.values()]
        weights = gather(self.mpicomm, [_read(model.W) for model in models])
        if self.cylinder_rank == 0:
            self.weights = np.array(weights)
            self.consensus.weights = self.weights.copy()
            self.consensus.centre = _read(models[0].xbars)


class Hub(MessageHub):
    def finalize(self) -> None:
        if self.cylinder_rank == 0:
            self.opt.save()
        super().finalize()


def _read(parameter: pyo.Param) -> np.ndarray:
    return np.array([parameter["ROOT", i]._value for i in range(len(parameter))], float)


def _fill(parameter: pyo.Param, values: np.ndarray) -> None:
    parameter.store_values({("ROOT", i): v for i, v in enumerate(values.tolist())}, check=False)
