"""The spoke that finds plans, by rounding the consensus."""

from contextlib import suppress

import numpy as np

from flexcep.methods.benders.feasibility import find_any_plan
from flexcep.methods.benders.heuristics.local_search import LocalSearch
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import Relaxation, Stop, StoppingRule
from flexcep.methods.outcome import Infeasible
from flexcep.methods.ph.settings import TUNING
from flexcep.methods.ph.wheel.context import Context
from flexcep.methods.ph.wheel.cylinder import Cylinder
from flexcep.methods.ph.wheel.messages import ConsensusPoint, End, Exhausted, ProvedInfeasible
from flexcep.methods.ph.wheel.sppy import Spoke
from flexcep.problem import Subproblems


class IncumbentFinder(Cylinder, Spoke):
    """A spoke that offers plans to the monitor, or proves that there is none."""

    def main(self) -> None:
        mailbox = self.context.mailbox
        try:
            self.search()
        except Infeasible as proof:
            mailbox.send(0, ProvedInfeasible(str(proof)))
        mailbox.stopping.wait()

    def search(self) -> None:
        raise NotImplementedError


class IncumbentSpoke(IncumbentFinder):
    """Rounds the consensus, and finds the exact cost of each plan so made."""

    def search(self) -> None:
        context = self.context
        subproblems = Subproblems(context.problem.compiled, context.options, self.cylinder_comm)
        if self.cylinder_rank > 0:
            subproblems.serve()
            return
        with subproblems, suppress(Stop):
            RoundingHeuristic(context, subproblems).run()


class RoundingHeuristic:
    """With whole units fixed, rounds of cuts fit the budgets and the continuous sizes."""

    def __init__(self, context: Context, subproblems: Subproblems) -> None:
        self.context = context
        self.compiled = context.problem.compiled
        self.alone = "cuts" not in context.leaders
        """Beside `cuts`, the starting plans, local search and termination are left to it."""
        self.relaxation = Relaxation(subproblems, context.options, self._each_round)
        self.incumbent = Incumbent(
            self.relaxation, lambda found: context.monitor.offer(found, "incumbent")
        )
        self.neighbours = LocalSearch()
        self.waiting: list[ConsensusPoint] = []
        self.tried: set[bytes] = set()
        self.exhausted = self.searched = False

    def run(self) -> None:
        """Take the newest consensus first. Between two, try a neighbour of the best plan."""
        if self.alone:
            self.incumbent.begin(self.context.monitor.best)
        busy = True
        while busy or not (self.exhausted and self.alone):
            self._read_mail(wait=not busy)
            if busy := bool(self.waiting):
                self._try(self.waiting.pop())
            if self.alone:
                if self.exhausted or len(self.tried) >= TUNING.failed_plans:
                    self._find_any_plan()
                busy |= self.neighbours.step(self.incumbent)
        self.context.mailbox.send(0, End())

    def _try(self, point: ConsensusPoint) -> None:
        for thresholds in TUNING.thresholds:
            build = self.relaxation.decisions.rounded(point.build, *thresholds)
            units = build[self.compiled.integer].astype(int).tobytes()
            self.incumbent.lower_to(self.context.upper)
            if units not in self.tried and point.cost < self.incumbent.cost:
                self.tried.add(units)
                self._fit(build, point)

    def _fit(self, build: np.ndarray, point: ConsensusPoint) -> None:
        relaxation, incumbent = self.relaxation, self.incumbent
        domain = relaxation.decisions.with_units(build)
        stopping = StoppingRule(
            incumbent.cost, incumbent.gap, rounds=TUNING.first_fit_rounds, exhaustive=False
        )
        first_fit = relaxation.converge(domain, relaxation.evaluate(build, point.budgets), stopping)
        if first_fit:
            cost = first_fit.solution.objective
            lost = (cost - point.cost) / max(abs(cost), 1.0)
            incumbent.fit_continuous(
                build, first_fit.centre, max(incumbent.gap, TUNING.fit_gap_share * min(lost, 1.0))
            )

    def _find_any_plan(self) -> None:
        """Failing any plan so far, find one at any cost or prove that there is none."""
        if self.searched or np.isfinite(self.context.upper):
            return
        self.searched = True
        self.context.monitor.note("no plan yet: looking for any that meets the hard constraints")
        build = find_any_plan(self.relaxation)
        if build is not None:
            self.incumbent.dispatch(build)

    def _read_mail(self, wait: bool) -> None:
        while (message := self.context.mailbox.receive(wait)) is not None:
            wait = False
            if isinstance(message, Exhausted):
                self.exhausted = True
            else:
                self.waiting.append(message)
        self._each_round()

    def _each_round(self) -> None:
        if self.context.mailbox.stopping.is_set():
            raise Stop
