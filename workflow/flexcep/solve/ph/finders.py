"""The spokes that find plans."""

from contextlib import suppress

import numpy as np

from flexcep.solve.cuts import method as cuts
from flexcep.solve.cuts.days import Days
from flexcep.solve.cuts.feasibility import find_any_plan
from flexcep.solve.cuts.local_search import LocalSearch
from flexcep.solve.cuts.plans import Plans
from flexcep.solve.cuts.relaxation import Goal, Relaxation, Stop
from flexcep.solve.outcome import Infeasible, Plan
from flexcep.solve.ph.context import Context
from flexcep.solve.ph.cylinder import Cylinder
from flexcep.solve.ph.messages import Candidate, End, Exhausted, Refuted
from flexcep.solve.ph.settings import TUNING
from flexcep.solve.ph.sppy import Spoke


class _FindingSpoke(Cylinder, Spoke):
    def main(self) -> None:
        post = self.context.post
        try:
            self.search()
        except Infeasible as proof:
            post.send(0, Refuted(str(proof)))
        post.stopping.wait()

    def search(self) -> None:
        raise NotImplementedError


class IncumbentSpoke(_FindingSpoke):
    """Rounds the consensus, and finds the exact cost of each plan so made."""

    def search(self) -> None:
        context = self.context
        days = Days(context.problem.program, context.options, self.cylinder_comm)
        if self.cylinder_rank > 0:
            days.serve()
            return
        with days, suppress(Stop):
            Incumbents(context, days).run()


class Incumbents:
    """With whole units fixed, rounds of cuts fit the budgets and the continuous sizes."""

    def __init__(self, context: Context, days: Days) -> None:
        self.context = context
        self.program = context.problem.program
        self.alone = "cuts" not in context.leaders
        """Beside `cuts`, the starts, the local search and the ending are left to it."""
        self.relaxation = Relaxation(self.program, days, self._each_round)
        self.plans = Plans(self.relaxation, lambda found: context.monitor.offer(found, "incumbent"))
        self.neighbours = LocalSearch(self.plans)
        self.waiting: list[Candidate] = []
        self.tried: set[bytes] = set()
        self.exhausted = self.searched = False

    def run(self) -> None:
        """Take the newest consensus first. Between two, try a neighbour of the best plan."""
        if self.alone:
            self.plans.begin(self.context.monitor.best)
        busy = True
        while busy or not (self.exhausted and self.alone):
            self._read_mail(wait=not busy)
            if busy := bool(self.waiting):
                self._try(self.waiting.pop())
            if self.alone:
                if self.exhausted or len(self.tried) >= TUNING.failed_plans:
                    self._find_any_plan()
                busy |= self.neighbours.step()
        self.context.post.send(0, End())

    def _try(self, candidate: Candidate) -> None:
        for thresholds in TUNING.thresholds:
            build = self.relaxation.quantities.rounded(candidate.build, *thresholds)
            units = build[self.program.integer].astype(int).tobytes()
            self.plans.cost = min(self.plans.cost, self.context.upper)
            if units not in self.tried and candidate.estimate < self.plans.cost:
                self.tried.add(units)
                self._fit(build, candidate)

    def _fit(self, build: np.ndarray, candidate: Candidate) -> None:
        relaxation, plans = self.relaxation, self.plans
        region = relaxation.quantities.with_units(build)
        goal = Goal(plans.cost, plans.gap, rounds=TUNING.glance_rounds, exhaustive=False)
        glance = relaxation.converge(region, relaxation.attempt(build, candidate.budgets), goal)
        if glance:
            cost = glance.proposal.objective
            lost = (cost - candidate.estimate) / max(abs(cost), 1.0)
            plans.complete(build, glance.centre, max(plans.gap, TUNING.roughness * min(lost, 1.0)))

    def _find_any_plan(self) -> None:
        """Failing any plan so far, find one at any cost or prove that there is none."""
        if self.searched or np.isfinite(self.context.upper):
            return
        self.searched = True
        self.context.monitor.note("no plan yet: looking for any that meets the hard constraints")
        build = find_any_plan(self.relaxation.days, self._each_round)
        if build is not None:
            self.plans.settle(build)

    def _read_mail(self, wait: bool) -> None:
        while (message := self.context.post.receive(wait)) is not None:
            wait = False
            if isinstance(message, Exhausted):
                self.exhausted = True
            else:
                self.waiting.append(message)
        self._each_round()

    def _each_round(self) -> None:
        if self.context.post.stopping.is_set():
            raise Stop


class CutsSpoke(_FindingSpoke):
    """The whole of `cuts`, which takes the hub's consensus as a trial point."""

    def search(self) -> None:
        context = self.context
        case = context.problem.program.case
        cuts.solve(case, context.options, context.monitor, self.cylinder_comm, self._hint)
        if self.cylinder_rank == 0:
            context.post.send(0, End())

    def _hint(self) -> Plan | None:
        newest = None
        while (candidate := self.context.post.receive(wait=False)) is not None:
            newest = candidate
        return None if newest is None else self.context.problem.program.plan(newest.build)
