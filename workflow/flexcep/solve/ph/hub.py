"""The hub: mpi-sppy's progressive hedging, on live subproblems.

mpi-sppy runs the loop, averages the days and steps the weights. The extensions do the rest on
the hub's first rank, which then hands their outcome to its other ranks.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from flexcep.solve.cuts.day import Day, Layout
from flexcep.solve.ph import saved
from flexcep.solve.ph.consensus import Consensus
from flexcep.solve.ph.context import Context
from flexcep.solve.ph.cylinder import Cylinder
from flexcep.solve.ph.floor import Floor
from flexcep.solve.ph.messages import Cut, Saved
from flexcep.solve.ph.post import collect, share
from flexcep.solve.ph.scenarios import local_days
from flexcep.solve.ph.settings import TUNING
from flexcep.solve.ph.sppy import PH, PHHub
from flexcep.solve.ph.subproblem import Subproblem
from flexcep.solve.ph.tree import Part, Tree


@dataclass(frozen=True)
class Step:
    """What one day came to in one iteration."""

    quantities: np.ndarray
    cost: float
    error: float = math.inf
    """By how much the day's cuts had understated the dispatch that was tried."""
    cut: Cut | None = None
    floor: Floor | None = None


class Hedging(PH):
    """The days of one rank of the hub."""

    def __init__(self, *arguments: Any, context: Context, **keywords: Any) -> None:
        self.context = context
        problem, options = context.problem, context.options
        whole = problem.quantities.whole
        start = problem.program.build(options.starts[0]) if options.starts else None
        self.consensus = Consensus.first(problem, start, context.screen)
        self.tree = Tree([Part("", whole)])
        self.history: list[deque[Cut]] = [
            deque(maxlen=TUNING.saved_cuts) for _ in range(problem.days)
        ]
        """Each day's latest cuts, for the spokes and the checkpoints."""
        if context.restored:
            self.consensus, self.tree, cuts = saved.unpack(context.restored)
            for kept, day_cuts in zip(self.history, cuts, strict=True):
                kept.extend(day_cuts)
        self.part = self.tree.parts[0]
        self.region = self.part.region
        self.steps: list[Step] = []
        self.before = self.consensus.copy()
        """The terms under which the `steps` were taken."""
        self.weights = self.consensus.weights.copy()
        """As the last update left them, before any extension changed the consensus."""
        super().__init__(*arguments, **keywords)

        layout = Layout(problem.program, context.screen)
        self.days = {day: Day(layout, day, options) for day in local_days(self)}
        self.subproblems = {day: Subproblem(problem, day, options, True) for day in self.days}
        self.own_steps: dict[int, Step] = {}
        history = share(self.mpicomm, self.history)
        for day, subproblem in self.subproblems.items():
            for cut in history[day]:
                subproblem.learn(cut)

    def save(self) -> None:
        state = saved.pack(self.consensus, self.tree, self.part, self.history)
        self.context.post.send(0, Saved("hub", state))

    def PH_Prep(self, **_: Any) -> None:
        """The subproblems hold the weights and the proximal term, so the scenarios do not."""
        super().PH_Prep(attach_duals=False, attach_prox=False)

    def _create_solvers(self) -> None:
        """The subproblems have their own."""

    def _prox_is_quadratic(self) -> bool:
        return False

    def solve_loop(self, **keywords: Any) -> None:
        self.consensus, self.region = share(self.mpicomm, (self.consensus, self.region))
        self.before = self.consensus.copy()
        for name, scenario in self.local_scenarios.items():
            _fill(scenario._mpisppy_model.W, self.consensus.weights[int(name)])
            _fill(scenario._mpisppy_model.rho, self.consensus.rho[: self.nonant_length])
        super().solve_loop(**keywords)
        self.steps = collect(self.mpicomm, list(self.own_steps.values()))
        for kept, step in zip(self.history, self.steps, strict=False):
            if step.cut is not None:
                kept.append(step.cut)

    def solve_one(self, _options: Any, name: str, scenario: pyo.ConcreteModel, **_: Any) -> float:
        step = self.own_steps[int(name)] = self._step(int(name))
        data = scenario._mpisppy_data
        for variable, value in zip(
            data.nonant_indices.values(), step.quantities.tolist(), strict=False
        ):
            variable._value = value
        data.solution_available, data.outer_bound = True, -math.inf
        return 0.0

    def _step(self, day: int) -> Step:
        """Solve, dispatch the outcome for one more cut, and solve again.

        A day that finds no optimum, or no time, stays at the consensus for this iteration.
        """
        consensus, subproblem = self.consensus, self.subproblems[day]
        terms = consensus.terms(day, self.region)
        standstill = Step(np.r_[consensus.centre, consensus.budgets[day]], 0.0)
        if self.context.post.stopping.is_set():
            return standstill
        guess = subproblem.solve(terms)
        trial = (guess or standstill).quantities
        cut = subproblem.dispatch(self.days[day], trial, consensus.multipliers)
        expected = subproblem.estimates(trial).max()
        subproblem.learn(cut)
        error = subproblem.estimates(trial).max() - expected
        response = subproblem.solve(terms)
        if response is None:
            return Step(standstill.quantities, 0.0, cut=cut)
        screening = self.context.screen and self._PHIter % TUNING.screen_every == 0
        floor = subproblem.floor(response) if screening else None
        return Step(response.quantities, response.cost, error, cut, floor)

    def Update_W(self, verbose: bool) -> None:
        super().Update_W(verbose)
        models = [scenario._mpisppy_model for scenario in self.local_scenarios.values()]
        weights = collect(self.mpicomm, [_read(model.W) for model in models])
        if self.cylinder_rank == 0:
            self.weights = np.array(weights)
            self.consensus.weights = self.weights.copy()
            self.consensus.centre = _read(models[0].xbars)


class Hub(Cylinder, PHHub):
    """Has nothing to publish in a window: all travels by post, which never blocks it."""

    def setup_hub(self) -> None:
        pass

    def send_ws(self) -> None:
        pass

    def send_terminate(self) -> None:
        pass

    def sync_nonants(self) -> None:
        pass

    def sync_bounds(self) -> None:
        pass

    def is_converged(self, screen_trace: bool = False) -> bool:
        return share(self.cylinder_comm, self.context.post.stopping.is_set())

    def finalize(self) -> None:
        if self.cylinder_rank == 0:
            self.opt.save()
        super().finalize()

    def hub_finalize(self) -> None:
        pass


def _read(parameter: pyo.Param) -> np.ndarray:
    return np.array([parameter["ROOT", i]._value for i in range(len(parameter))], float)


def _fill(parameter: pyo.Param, values: np.ndarray) -> None:
    parameter.store_values({("ROOT", i): v for i, v in enumerate(values.tolist())}, check=False)
