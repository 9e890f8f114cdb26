"""The hub of `ph`: branch and bound, which hedges one node at a time with units divisible.

+--> solve each day's scenario problem                      `Days`, on all the hub's ranks
|    average the days, and step the weights                 mpi-sppy
|    step the multipliers, and balance rho and beta         `Steering`, on its first rank
|    screen the candidates
|    ask the spokes for bounds, and propose a plan
+--- has the node converged? no
|      | yes
|    branch on a fractional decision, or else raise the penalties that are being paid
+--- plunge into the nearer child, or take the node with the least bound
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from mpisppy.extensions.extension import Extension

from flexcep.methods.ph.augmented.bounds import Bounds
from flexcep.methods.ph.augmented.consensus import Consensus, Residuals
from flexcep.methods.ph.augmented.days import Days
from flexcep.methods.ph.augmented.screening import Screening
from flexcep.methods.ph.augmented.spokes import BoundRequest
from flexcep.methods.ph.augmented.state import Node
from flexcep.methods.ph.wheel.cylinder import Context, Hub, save_hub
from flexcep.methods.ph.wheel.mailbox import Proposal, Signal

LEAST_ITERATIONS, NODE_ITERATIONS, ROOT_ITERATIONS = 6, 30, 200
"""Of one visit. After the most, the hub moves on even if the node has not converged."""
NODE_GAP = 0.005
"""A node has converged with its bound within this share of its cost, or less near the end."""
DISAGREEMENT = 4.0
"""The disagreement between days, valued at cost, must be within this many times that too."""
PROPOSE_EVERY = 12
ROUGHEST_PROPOSAL = 0.1
"""The root's consensus is worth rounding once the days differ by less than this share of cost."""
PLUNGE_DEPTH = 8
HIGHEST_PENALTY_FACTOR = 1e3
NOISE = 1e-6
"""A share of the cost."""


class AugmentedHub(Hub):
    opt_class = Days

    @classmethod
    def opt_arguments(cls, context: Context) -> dict[str, Any]:
        steering = Steering if context.mailbox.comm.rank == 0 else None
        return super().opt_arguments(context) | {"context": context, "extensions": steering}

    def main(self) -> None:
        super().main()
        if self.cylinder_rank == 0:
            save_hub(self.context, self.opt.state.pack())


class Estimate(NamedTuple):
    """Of a consensus, in M$/year."""

    cost: float
    disagreement: float
    """The worth of what the days have yet to agree on."""
    penalty: float
    """The part of the cost that is paid for breaking hard constraints."""


@dataclass
class Visit:
    """The hub's stay at a node."""

    first_bound: float
    plunge: int = 0
    """The branchings that were followed to get here."""
    iterations: int = 0


class Steering(Extension):
    """What the hub does between stepping the weights and solving again."""

    def __init__(self, days: Days) -> None:
        super().__init__(days)
        self.context, self.problem, self.state = days.context, days.context.problem, days.state
        self.screening = Screening(self.problem, self.context.options)
        self.bounds = Bounds(self.context, self.state)
        self.visit = Visit(self.state.node.bound)

    def miditer(self) -> None:
        days, problem, node = self.opt, self.problem, self.state.node
        self.visit.iterations += 1
        decisions = np.array([day.decisions for day in days.iterates])
        consensus = replace(node.consensus, centre=days.centre, weights=days.weights)
        consensus = consensus.step_multipliers(problem, decisions)
        residuals = consensus.residuals(problem, decisions, node.consensus)
        consensus = consensus.balance_rho(problem, residuals)
        estimate = self._estimate(consensus, decisions, residuals)
        request = BoundRequest(node.name, node.domain, consensus)
        minorants = [day.minorant for day in days.iterates]
        node.consensus = self.screening.exchange(consensus, node.domain, minorants)

        self.bounds.read_mail()
        if self._has_converged(node, estimate):
            self.bounds.wait_for(request, days._PHIter)
            self._propose(node, estimate)
            self._move_to(self._branch(node, estimate))
        else:
            self.bounds.ask_idle_spokes(request, days._PHIter)
            if self.visit.iterations % PROPOSE_EVERY == 0:
                self._propose(node, estimate)
            if not self._holds_plans(node):
                self._move_to(None)

    @property
    def cutoff(self) -> float:
        """A node with this bound is within the gap asked."""
        upper = self.context.upper
        return upper - self.context.options.gap * abs(upper) if math.isfinite(upper) else upper

    def _estimate(
        self, consensus: Consensus, decisions: np.ndarray, residuals: Residuals
    ) -> Estimate:
        problem, compiled, multipliers = self.problem, self.problem.compiled, consensus.multipliers
        by_day = [(day.cost, day.error, day.penalty) for day in self.opt.iterates]
        cost, error, penalty = problem.probability @ by_day
        excess = problem.probability @ decisions[:, problem.shared :] - problem.allowance
        highest = consensus.highest_multipliers(problem)
        is_penalty = multipliers == highest
        is_penalty &= highest < compiled.to_money * compiled.penalty[compiled.budgeted]
        prices = problem.worth + np.r_[np.zeros(problem.shared), multipliers]
        return Estimate(
            cost + multipliers @ excess,
            error + prices @ residuals.primal,
            penalty + multipliers @ (excess * is_penalty),
        )

    def _has_converged(self, node: Node, estimate: Estimate) -> bool:
        """Far enough to prune the node or to branch, or as far as one visit goes."""
        iterations, (cost, disagreement, _) = self.visit.iterations, estimate
        most = NODE_ITERATIONS if node.name else ROOT_ITERATIONS
        if node.bound >= self.cutoff or iterations >= most:
            return True
        tolerance = min(NODE_GAP * abs(cost), (self.context.upper - node.bound) / 4)
        return (
            iterations >= LEAST_ITERATIONS
            and cost - node.bound <= tolerance
            and disagreement <= DISAGREEMENT * tolerance
            and node.most_fractional(self.problem) is not None
        )

    def _propose(self, node: Node, estimate: Estimate) -> None:
        if node.name or estimate.disagreement <= ROUGHEST_PROPOSAL * abs(estimate.cost):
            build = node.consensus.centre[: self.problem.assets].clip(0, self.problem.compiled.most)
            proposal = Proposal(build, node.consensus.budgets, estimate.cost)
            self.context.mailbox.send(proposal, "incumbent", "cuts")

    def _branch(self, node: Node, estimate: Estimate) -> Node | None:
        """Return the child to plunge into, if any.

        A whole consensus that pays penalties is no plan, and its bound would stay short of one.
        """
        if node.bound >= self.cutoff:
            return None
        if (decision := node.most_fractional(self.problem)) is not None:
            nearer = self.state.tree.branch(node, decision)
            return (
                nearer if estimate.cost < self.cutoff and self.visit.plunge < PLUNGE_DEPTH else None
            )
        noise, factor = NOISE * abs(estimate.cost), node.consensus.penalty_factor
        has_gained = node.bound > self.visit.first_bound + noise
        node.idle_visits = 0 if has_gained else node.idle_visits + 1
        negligible = self.context.options.gap / 10 * abs(estimate.cost) if has_gained else noise
        if estimate.penalty > negligible and factor < HIGHEST_PENALTY_FACTOR:
            node.consensus, node.idle_visits = (
                replace(node.consensus, penalty_factor=10 * factor),
                0,
            )
        return None

    def _move_to(self, child: Node | None) -> None:
        """Visit the child, or else the best node. With none left, wait for the spokes to end."""
        node, context = child, self.context
        while node is None or not self._holds_plans(node):
            node = self.state.tree.best_first(context.upper, self.cutoff)
            self.bounds.report()
            if node is None:
                context.mailbox.send(Signal.EXHAUSTED, "incumbent")
                while not context.is_stopping:
                    self.bounds.read_mail(wait=True)
                return
        self.state.node = node
        self.visit = Visit(node.bound, self.visit.plunge + 1 if child else 0)

    def _holds_plans(self, node: Node) -> bool:
        """If so, the days get the candidates that it takes. If not, the node is pruned."""
        if consensus := self.screening.enough_for(node.consensus, node.domain):
            node.consensus = consensus
        else:
            node.bound = math.inf
        return consensus is not None
