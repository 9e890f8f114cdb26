"""The spoke that finds plans: it rounds the hub's proposals, and dispatches the result exactly."""

import math
from contextlib import suppress

import numpy as np
from mpisppy.cylinders.spoke import Spoke

from flexcep.methods.benders.feasibility import find_any_plan
from flexcep.methods.benders.heuristics.local_search import LocalSearch
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import Relaxation, Stop, StoppingRule, stop_when
from flexcep.methods.outcome import Infeasible
from flexcep.methods.ph.wheel.cylinder import Context, Cylinder
from flexcep.methods.ph.wheel.mailbox import Proposal, Signal
from flexcep.problem import Subproblems

THRESHOLDS = (0.2, 0.03), (0.5, 0.3)
"""The fractions from which plants and circuits are rounded up. Too little costs the most."""
FIRST_ROUNDS, LOSS_SHARE = 8, 0.05
"""After so many rounds, a rounding is fitted only to this share of what it has lost."""
FAILED_ROUNDINGS = 3
"""After this many without a plan, the spoke asks whether any exists."""


class PlanSpoke(Cylinder, Spoke):
    """A spoke that offers plans to the monitor, or proves that there is none."""

    def main(self) -> None:
        try:
            self.search()
        except Infeasible as proof:
            self.context.mailbox.send(proof, "hub")
        self.context.mailbox.stopping.wait()

    def search(self) -> None:
        raise NotImplementedError


class IncumbentSpoke(PlanSpoke):
    def search(self) -> None:
        context = self.context
        subproblems = Subproblems(context.problem.compiled, context.options, self.cylinder_comm)
        if self.cylinder_rank > 0:
            return subproblems.serve()
        with subproblems, suppress(Stop):
            rounding = Rounding(context, subproblems)
            if "cuts" in context.mailbox.leaders:
                rounding.run_beside_cuts()
            else:
                rounding.run()


class Rounding:
    """With whole units fixed, rounds of cuts fit the budgets and the continuous sizes."""

    def __init__(self, context: Context, subproblems: Subproblems) -> None:
        self.context, self.check_time = context, stop_when(lambda: context.is_stopping)
        self.relaxation = Relaxation(subproblems, context.options, before_round=self.check_time)
        self.incumbent = Incumbent(self.relaxation, lambda s: context.monitor.offer(s, "incumbent"))
        self.proposals: list[Proposal] = []
        self.tried: set[bytes] = set()
        self.roundings, self.is_exhausted = 0, False

    def run(self) -> None:
        """Between two proposals, try a neighbour of the best plan.

        With none left, fit that plan as closely as the gap asks, and end the solve.
        """
        self.incumbent.begin(self.context.monitor.best)
        neighbours, is_busy, has_asked = LocalSearch(), True, False
        while is_busy or not self.is_exhausted:
            is_busy = self._take_proposal(wait=not is_busy)
            has_failed = self.is_exhausted or self.roundings >= FAILED_ROUNDINGS
            if has_failed and math.isinf(self.context.upper) and not has_asked:
                has_asked = True
                self._find_any_plan()
            is_busy |= neighbours.step(self.incumbent)
        if best := self.incumbent.best:
            self.incumbent.fit_continuous(best.build, best)
        self.context.mailbox.send(Signal.END, "hub")

    def run_beside_cuts(self) -> None:
        """The starting plans, local search and the end are left to `cuts`."""
        while True:
            self._take_proposal(wait=not self.proposals)

    def _take_proposal(self, wait: bool) -> bool:
        """Round the newest, and say whether there was one."""
        for message in self.context.mailbox.receive(wait):
            if message is Signal.EXHAUSTED:
                self.is_exhausted = True
            else:
                self.proposals.append(message)
        self.check_time()
        if not self.proposals:
            return False
        proposal = self.proposals.pop()
        for thresholds in THRESHOLDS:
            build = self.relaxation.decisions.rounded(proposal.build, *thresholds)
            units = build[self.relaxation.compiled.integer].astype(int).tobytes()
            self.roundings += 1
            self.incumbent.lower_to(self.context.upper)
            if units not in self.tried and proposal.cost < self.incumbent.cost:
                self.tried.add(units)
                self._fit(build, proposal)
        return True

    def _fit(self, build: np.ndarray, proposal: Proposal) -> None:
        relaxation, incumbent = self.relaxation, self.incumbent
        stopping = StoppingRule(
            incumbent.cost, incumbent.gap, rounds=FIRST_ROUNDS, exhaustive=False
        )
        centre = relaxation.evaluate(build, proposal.budgets)
        if first := relaxation.converge(relaxation.decisions.with_units(build), centre, stopping):
            cost = first.solution.objective
            loss = min((cost - proposal.cost) / max(abs(cost), 1.0), 1.0)
            incumbent.fit_continuous(build, first.centre, max(incumbent.gap, LOSS_SHARE * loss))

    def _find_any_plan(self) -> None:
        """At any cost, or else prove that there is none."""
        self.context.monitor.note("no plan yet: looking for any that meets the hard constraints")
        if (build := find_any_plan(self.relaxation)) is not None:
            self.incumbent.dispatch(build)
