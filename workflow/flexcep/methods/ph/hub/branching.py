"""The extension that asks the spokes for bounds, and branches when hedging has converged."""

import math
from itertools import islice

import numpy as np

from flexcep.methods.ph.hub.extensions import residuals
from flexcep.methods.ph.hub.hedging import Hedging
from flexcep.methods.ph.hub.tree import Node, most_fractional
from flexcep.methods.ph.minorant import InvestmentLP, Minorant
from flexcep.methods.ph.settings import TUNING
from flexcep.methods.ph.wheel.messages import (
    BoundReply,
    BoundRequest,
    ConsensusPoint,
    Exhausted,
    SaveNow,
)
from flexcep.methods.ph.wheel.sppy import Extension

QUICK, THOROUGH = "reduced_costs", "lagrangian"


class BranchAndBound(Extension):
    """Hedge one node at a time, with units divisible, and branch on a fractional decision.

    The hub follows the nearer child for a while, which leads to whole plans, and then takes up
    the node with the weakest bound.
    """

    opt: Hedging

    def __init__(self, hedging: Hedging) -> None:
        super().__init__(hedging)
        self.context = context = hedging.context
        self.investments = InvestmentLP(context.problem, context.options)
        self.asked_at = dict.fromkeys((QUICK, THOROUGH), -math.inf)
        self.awaited: set[str] = set()
        self.source = QUICK
        self.iterations = self.plunge = 0
        self.bound_on_arrival = hedging.node.bound

    def miditer(self) -> None:
        self.iterations += 1
        self._read_mail()
        cost, disagreement = self._estimate()
        node = self.opt.node
        if self._visit_is_over(cost, disagreement):
            self._await(QUICK)
            self._ask(QUICK)
            self._await(QUICK)
            self._suggest(cost, disagreement)
            self._move_on(cost)
            return
        for spoke, every in ((QUICK, TUNING.quick_every), (THOROUGH, TUNING.thorough_every)):
            if spoke not in self.awaited and self.opt._PHIter - self.asked_at[spoke] >= every:
                self._ask(spoke)
        if self.iterations % TUNING.thorough_every == 0:
            self._suggest(cost, disagreement)
        if not self._enter(node):
            self._move_on(cost)

    @property
    def cutoff(self) -> float:
        """A node with this bound is within the gap asked."""
        upper = self.context.upper
        return upper - self.context.options.gap * abs(upper) if math.isfinite(upper) else upper

    def _estimate(self) -> tuple[float, float]:
        """The cost of the consensus, and the worth of what the days have yet to agree on."""
        problem, steps = self.context.problem, self.opt.steps
        multipliers = self.opt.consensus.multipliers
        uses = np.array([step.decisions[problem.shared :] for step in steps])
        cost = problem.probability @ [step.cost for step in steps]
        cost += multipliers @ (problem.probability @ uses - problem.allowance)
        prices = problem.worth + np.r_[np.zeros(problem.shared), multipliers]
        disagreement = prices @ residuals(self.opt)[0] + problem.probability @ [
            step.error for step in steps
        ]
        return float(cost), float(disagreement)

    def _visit_is_over(self, cost: float, disagreement: float) -> bool:
        node = self.opt.node
        most = TUNING.node_iterations if node.name else TUNING.root_iterations
        if node.bound >= self.cutoff or self.iterations >= most:
            return True
        tolerance = min(TUNING.loosest * abs(cost), (self.context.upper - node.bound) / 4)
        settled = cost - node.bound <= tolerance and disagreement <= TUNING.disagreement * tolerance
        if not settled or self.iterations < TUNING.least_iterations:
            return False
        centre = self.opt.consensus.centre
        return most_fractional(self.context.problem, centre, node.domain) is not None

    def _move_on(self, cost: float) -> None:
        hedging, node = self.opt, self.opt.node
        node.start = hedging.consensus.copy()
        following = None
        if node.bound < self.cutoff:
            place = most_fractional(self.context.problem, node.start.centre, node.domain)
            if place is not None:
                nearer = hedging.tree.split(node, place, node.start.centre[place])
                following = nearer if cost < self.cutoff and self.plunge < TUNING.plunge else None
            else:
                gained = node.bound > self.bound_on_arrival + 1e-6 * abs(cost)
                node.idle_visits = 0 if gained else node.idle_visits + 1
        self.plunge = self.plunge + 1 if following else 0
        while following is None or not self._visit(following):
            following = hedging.tree.weakest(self.context.upper, self.cutoff)
            self._report()
            if following is None:
                self._retire()
                return

    def _visit(self, node: Node) -> bool:
        if node.start is not None:
            self.opt.consensus = node.start.copy()
        self.opt.node, self.iterations, self.bound_on_arrival = node, 0, node.bound
        return self._enter(node)

    def _enter(self, node: Node) -> bool:
        """Work within a node's bounds, holding what it takes to meet them. False: it is empty."""
        held = self.opt.consensus.held
        fewest = self.investments.minimum(Minorant(0.0, 1.0 - held), node.domain)
        if fewest is None:
            node.bound = math.inf
            return False
        held |= fewest.build > 0
        self.opt.domain = node.domain
        return True

    def _ask(self, spoke: str) -> None:
        hedging = self.opt
        count = int(min(hedging._PHIter - self.asked_at[spoke], TUNING.saved_cuts))
        request = BoundRequest(
            hedging.node.name,
            hedging.domain,
            hedging.before.held,
            hedging.weights,
            hedging.consensus.multipliers,
            self.context.upper,
            cuts=[list(islice(reversed(cuts), count))[::-1] for cuts in hedging.history],
        )
        self.context.mailbox.send(self.context.leaders[spoke], request)
        self.asked_at[spoke] = hedging._PHIter
        self.awaited.add(spoke)

    def _suggest(self, cost: float, disagreement: float) -> None:
        problem, consensus = self.context.problem, self.opt.consensus
        if disagreement <= TUNING.roughest_plan * abs(cost) or self.opt.node.name:
            build = consensus.centre[: problem.assets].clip(0, problem.compiled.most)
            point = ConsensusPoint(build, consensus.budgets.copy(), cost)
            for spoke in self.context.leaders.keys() & {"incumbent", "cuts"}:
                self.context.mailbox.send(self.context.leaders[spoke], point)

    def _await(self, spoke: str) -> None:
        while spoke in self.awaited and self._read_one(wait=True):
            pass

    def _retire(self) -> None:
        self.context.mailbox.send(self.context.leaders["incumbent"], Exhausted())
        while self._read_one(wait=True):
            pass

    def _read_mail(self) -> None:
        while self._read_one(wait=False):
            pass

    def _read_one(self, wait: bool) -> bool:
        message = self.context.mailbox.receive(wait)
        if isinstance(message, BoundReply):
            self.awaited.remove(message.source)
            self.opt.tree.take(message)
            self.source = message.source
            self._report()
        elif isinstance(message, SaveNow):
            self.opt.save()
        return message is not None

    def _report(self) -> None:
        bound = self.opt.tree.bound(self.context.upper)
        self.context.monitor.raise_lower(self.context.problem.compiled.million * bound, self.source)
