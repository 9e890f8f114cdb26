"""The extension that questions the spokes, and splits the plans when hedging has settled."""

import math
from itertools import islice

import numpy as np

from flexcep.solve.cuts.program import MILLION
from flexcep.solve.ph.extensions import residuals
from flexcep.solve.ph.floor import FirstStage, Floor
from flexcep.solve.ph.hub import Hedging
from flexcep.solve.ph.messages import Candidate, Exhausted, Question, Reply, SaveNow
from flexcep.solve.ph.settings import TUNING
from flexcep.solve.ph.sppy import Extension
from flexcep.solve.ph.tree import Part, most_fractional

QUICK, THOROUGH = "reduced_costs", "lagrangian"


class Steering(Extension):
    """Hedge one part of the plans at a time, with units divisible, and split it on a fraction.

    The hub follows the nearer half for a while, which leads to whole plans, and then takes up
    the part with the weakest bound.
    """

    opt: Hedging

    def __init__(self, hedging: Hedging) -> None:
        super().__init__(hedging)
        self.context = context = hedging.context
        self.first_stage = FirstStage(context.problem, context.options)
        self.asked_at = dict.fromkeys((QUICK, THOROUGH), -math.inf)
        self.awaited: set[str] = set()
        self.source = QUICK
        self.iterations = self.plunge = 0
        self.bound_on_arrival = hedging.part.bound

    def miditer(self) -> None:
        self.iterations += 1
        self._read_mail()
        cost, doubt = self._estimate()
        part = self.opt.part
        if self._visit_is_over(cost, doubt):
            self._await(QUICK)
            self._ask(QUICK)
            self._await(QUICK)
            self._suggest(cost, doubt)
            self._move_on(cost)
            return
        for spoke, every in ((QUICK, TUNING.quick_every), (THOROUGH, TUNING.thorough_every)):
            if spoke not in self.awaited and self.opt._PHIter - self.asked_at[spoke] >= every:
                self._ask(spoke)
        if self.iterations % TUNING.thorough_every == 0:
            self._suggest(cost, doubt)
        if not self._enter(part):
            self._move_on(cost)

    @property
    def cutoff(self) -> float:
        """A part with this bound is within the gap asked."""
        upper = self.context.upper
        return upper - self.context.options.gap * abs(upper) if math.isfinite(upper) else upper

    def _estimate(self) -> tuple[float, float]:
        """The cost of the consensus, and the worth of what the days have yet to agree on."""
        problem, steps = self.context.problem, self.opt.steps
        multipliers = self.opt.consensus.multipliers
        uses = np.array([step.quantities[problem.shared :] for step in steps])
        cost = problem.probability @ [step.cost for step in steps]
        cost += multipliers @ (problem.probability @ uses - problem.allowance)
        prices = problem.worth + np.r_[np.zeros(problem.shared), multipliers]
        doubt = prices @ residuals(self.opt)[0] + problem.probability @ [
            step.error for step in steps
        ]
        return float(cost), float(doubt)

    def _visit_is_over(self, cost: float, doubt: float) -> bool:
        part = self.opt.part
        most = TUNING.node_iterations if part.name else TUNING.root_iterations
        if part.bound >= self.cutoff or self.iterations >= most:
            return True
        tolerance = min(TUNING.loosest * abs(cost), (self.context.upper - part.bound) / 4)
        settled = cost - part.bound <= tolerance and doubt <= TUNING.doubt * tolerance
        if not settled or self.iterations < TUNING.least_iterations:
            return False
        centre = self.opt.consensus.centre
        return most_fractional(self.context.problem, centre, part.region) is not None

    def _move_on(self, cost: float) -> None:
        hedging, part = self.opt, self.opt.part
        part.start = hedging.consensus.copy()
        following = None
        if part.bound < self.cutoff:
            place = most_fractional(self.context.problem, part.start.centre, part.region)
            if place is not None:
                nearer = hedging.tree.split(part, place, part.start.centre[place])
                following = nearer if cost < self.cutoff and self.plunge < TUNING.plunge else None
            else:
                gained = part.bound > self.bound_on_arrival + 1e-6 * abs(cost)
                part.idle_visits = 0 if gained else part.idle_visits + 1
        self.plunge = self.plunge + 1 if following else 0
        while following is None or not self._visit(following):
            following = hedging.tree.weakest(self.context.upper, self.cutoff)
            self._report()
            if following is None:
                self._retire()
                return

    def _visit(self, part: Part) -> bool:
        if part.start is not None:
            self.opt.consensus = part.start.copy()
        self.opt.part, self.iterations, self.bound_on_arrival = part, 0, part.bound
        return self._enter(part)

    def _enter(self, part: Part) -> bool:
        """Work within a part's bounds, holding what it takes to meet them. False: it is empty."""
        held = self.opt.consensus.held
        fewest = self.first_stage.lowest(Floor(0.0, 1.0 - held), part.region)
        if fewest is None:
            part.bound = math.inf
            return False
        held |= fewest.build > 0
        self.opt.region = part.region
        return True

    def _ask(self, spoke: str) -> None:
        hedging = self.opt
        count = int(min(hedging._PHIter - self.asked_at[spoke], TUNING.saved_cuts))
        question = Question(
            hedging.part.name,
            hedging.region,
            hedging.before.held,
            hedging.weights,
            hedging.consensus.multipliers,
            self.context.upper,
            cuts=[list(islice(reversed(cuts), count))[::-1] for cuts in hedging.history],
        )
        self.context.post.send(self.context.leaders[spoke], question)
        self.asked_at[spoke] = hedging._PHIter
        self.awaited.add(spoke)

    def _suggest(self, cost: float, doubt: float) -> None:
        problem, consensus = self.context.problem, self.opt.consensus
        if doubt <= TUNING.roughest_plan * abs(cost) or self.opt.part.name:
            build = consensus.centre[: problem.assets].clip(0, problem.program.most)
            candidate = Candidate(build, consensus.budgets.copy(), cost)
            for spoke in self.context.leaders.keys() & {"incumbent", "cuts"}:
                self.context.post.send(self.context.leaders[spoke], candidate)

    def _await(self, spoke: str) -> None:
        while spoke in self.awaited and self._read_one(wait=True):
            pass

    def _retire(self) -> None:
        self.context.post.send(self.context.leaders["incumbent"], Exhausted())
        while self._read_one(wait=True):
            pass

    def _read_mail(self) -> None:
        while self._read_one(wait=False):
            pass

    def _read_one(self, wait: bool) -> bool:
        message = self.context.post.receive(wait)
        if isinstance(message, Reply):
            self.awaited.remove(message.source)
            self.opt.tree.take(message)
            self.source = message.source
            self._report()
        elif isinstance(message, SaveNow):
            self.opt.save()
        return message is not None

    def _report(self) -> None:
        bound = self.opt.tree.bound(self.context.upper)
        self.context.monitor.raise_lower(MILLION * bound, self.source)
