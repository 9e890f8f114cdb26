"""mpi-sppy's progressive hedging, on scenario problems that stay alive in the solver."""

import math
from typing import Any, NamedTuple

import numpy as np
from mpisppy.opt.ph import PH

from flexcep.methods.benders.domain import Domain
from flexcep.methods.ph.augmented.consensus import Consensus
from flexcep.methods.ph.augmented.cuts import Cut, dispatch
from flexcep.methods.ph.augmented.minorant import Minorant
from flexcep.methods.ph.augmented.scenario import ScenarioProblem
from flexcep.methods.ph.augmented.state import HubState
from flexcep.methods.ph.wheel.cylinder import Context, fill, read
from flexcep.methods.ph.wheel.mailbox import broadcast, gather
from flexcep.problem import open_subproblems

SCREEN_EVERY = 3


class DayIterate(NamedTuple):
    """The solution of one day's scenario problem in one iteration."""

    decisions: np.ndarray
    cost: float = 0.0
    cut: Cut | None = None
    error: float = math.inf
    """By how much the day's cuts had understated the dispatch that was tried."""
    penalty: float = 0.0
    """What that dispatch paid for breaking hard constraints."""
    minorant: Minorant | None = None


class Days(PH):
    """The days of one rank of the hub. The first rank keeps the state, and gathers the results."""

    def __init__(self, *arguments: Any, context: Context, **keywords: Any) -> None:
        self.context, problem, options = context, context.problem, context.options
        self.state = (
            HubState.unpack(context.restored) if context.restored else HubState.first(context)
        )
        super().__init__(*arguments, **keywords)
        days = list(map(int, self.local_scenario_names))
        self.subproblems = open_subproblems(problem.compiled, days, options)
        self.scenarios = {day: ScenarioProblem(problem, day, options, True) for day in days}
        cuts = broadcast(self.mpicomm, self.state.cuts)
        for day, scenario in self.scenarios.items():
            for cut in cuts[day]:
                scenario.add_cut(cut)

    def PH_Prep(self, **_: Any) -> None:
        """The scenario problems hold the weights and the proximal term, so mpi-sppy's do not."""
        super().PH_Prep(attach_duals=False, attach_prox=False)

    def _create_solvers(self) -> None:
        """The scenario problems have their own."""

    def _prox_is_quadratic(self) -> bool:
        return False

    def solve_loop(self, **_: Any) -> None:
        """Solve each day at the present node, and give mpi-sppy the solutions to average."""
        node = self.state.node
        consensus, domain = broadcast(self.mpicomm, (node.consensus, node.domain))
        own = [self._solve(day, consensus, domain) for day in self.scenarios]
        for (name, model), iterate in zip(self.local_scenarios.items(), own, strict=True):
            fill(model._mpisppy_model.W, consensus.weights[int(name)])
            fill(model._mpisppy_model.rho, consensus.rho[: self.nonant_length])
            data, values = model._mpisppy_data, iterate.decisions.tolist()
            for variable, value in zip(data.nonant_indices.values(), values, strict=False):
                variable._value = value
            data.solution_available, data.outer_bound = True, -math.inf
        self.iterates: list[DayIterate] = gather(self.mpicomm, own)
        for cuts, iterate in zip(self.state.cuts, self.iterates, strict=False):
            if iterate.cut is not None:
                cuts.append(iterate.cut)

    def Update_W(self, verbose: bool) -> None:
        super().Update_W(verbose)
        models = [model._mpisppy_model for model in self.local_scenarios.values()]
        self.weights = np.array(gather(self.mpicomm, [read(model.W) for model in models]))
        self.centre = read(models[0].xbars)

    def _solve(self, day: int, consensus: Consensus, domain: Domain) -> DayIterate:
        """Solve the scenario problem, add the cut of a dispatch at its solution, and solve again.

        A day that finds no optimum, or no time, stays at the consensus for this iteration.
        """
        context, scenario, centres = self.context, self.scenarios[day], consensus.centres(day)
        if context.is_stopping:
            return DayIterate(centres)
        guess = scenario.solve(consensus, domain)
        tried = guess.decisions if guess else centres
        cut, penalty = dispatch(context.problem, self.subproblems[day], tried, consensus)
        expected = scenario.estimates(tried).max()
        scenario.add_cut(cut)
        error = scenario.estimates(tried).max() - expected
        if not (solution := scenario.solve(consensus, domain)):
            return DayIterate(centres, cut=cut)
        screens = context.screens and self._PHIter % SCREEN_EVERY == 0
        minorant = scenario.minorant(solution) if screens else None
        return DayIterate(solution.decisions, solution.cost, cut, error, penalty, minorant)
