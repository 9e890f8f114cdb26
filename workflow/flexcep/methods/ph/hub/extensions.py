"""What the hub does between stepping the weights and solving again, as mpi-sppy extensions."""

import numpy as np

from flexcep.methods.ph.hub.hedging import Hedging
from flexcep.methods.ph.minorant import InvestmentLP, expected_minorant
from flexcep.methods.ph.settings import TUNING
from flexcep.methods.ph.wheel.sppy import Extension


class Multipliers(Extension):
    """multiplier = max(0, multiplier + beta * expected excess), up to the penalty if there is one.

    A priced use alone would jump between its extremes, so it has a proximal term too. Its centre
    is the day's own use, less the share of the excess that every day is asked to give up.
    """

    opt: Hedging

    def miditer(self) -> None:
        problem, consensus = self.opt.context.problem, self.opt.consensus
        compiled = problem.compiled
        uses = np.array([step.decisions[problem.shared :] for step in self.opt.steps])
        beta = consensus.rho[problem.shared :]
        excess = problem.probability @ uses - problem.allowance
        highest = compiled.to_money * problem.highest_price[compiled.budgeted]
        multipliers = np.clip(consensus.multipliers + beta * excess, 0, highest)
        consensus.budgets = uses - (multipliers - consensus.multipliers) / beta
        consensus.multipliers = multipliers


class StepSizes(Extension):
    """Adapt each rho and beta so that its two residuals stay in balance.

    It grows while the days stray from their centres, and shrinks while the centres move.
    mpi-sppy's updaters compare the residuals in raw units; here each is in the decision's own.
    """

    opt: Hedging

    def miditer(self) -> None:
        problem, consensus = self.opt.context.problem, self.opt.consensus
        strayed, moved = residuals(self.opt)
        primal = strayed / problem.unit
        dual = TUNING.dual_weight * consensus.rho * moved / problem.worth
        grow = primal > np.maximum(TUNING.imbalance * dual, TUNING.residual_tolerance)
        shrink = dual > np.maximum(TUNING.imbalance * primal, TUNING.residual_tolerance)
        rho = consensus.rho * TUNING.step_factor ** (grow.astype(int) - shrink)
        first = problem.first_rho
        most = np.repeat([TUNING.step_range, TUNING.beta_range], [problem.shared, problem.uses])
        consensus.rho = rho.clip(first / TUNING.step_range, first * most)


def residuals(hedging: Hedging) -> tuple[np.ndarray, np.ndarray]:
    """The primal and dual residuals, each (decision,), with E over the days:

    sqrt(E[(decision - centre)^2])   and   sqrt(E[(centre - previous centre)^2])
    """
    probability = hedging.context.problem.probability
    centres, before = (
        np.c_[np.tile(state.centre, (len(probability), 1)), state.budgets]
        for state in (hedging.consensus, hedging.before)
    )
    decisions = np.array([step.decisions for step in hedging.steps])
    strayed, moved = (
        np.sqrt(probability @ (centres - other) ** 2) for other in (decisions, before)
    )
    return strayed, moved


class Screening(Extension):
    """Bring in the candidates that would pay at the days' prices, and drop those that do not."""

    opt: Hedging

    def __init__(self, hedging: Hedging) -> None:
        super().__init__(hedging)
        problem = hedging.context.problem
        self.investments = InvestmentLP(problem, hedging.context.options)
        self.idle = np.zeros(problem.assets, int)
        technologies = problem.compiled.candidates.groupby(["kind", "technology"]).indices
        self.groups = [
            (sites, TUNING.entering_branches if kind == "branch" else TUNING.entering_plants)
            for (kind, _), sites in technologies.items()
        ]

    def miditer(self) -> None:
        problem, consensus = self.opt.context.problem, self.opt.consensus
        self.idle = (self.idle + 1) * (consensus.centre[: problem.assets] == 0)
        minorants = [step.minorant for step in self.opt.steps if step.minorant is not None]
        if len(minorants) < problem.days:
            return
        minimum = self.investments.minimum(
            expected_minorant(problem, minorants, consensus.multipliers), self.opt.domain
        )
        if minimum is None:
            return
        loss = minimum.reduced_costs[: problem.assets] / problem.worth[: problem.assets]
        leaving = (self.idle >= TUNING.leaving_patience) & (loss > TUNING.leaving_loss)
        consensus.held &= ~leaving | problem.compiled.is_load

        self._prepare(np.array([minorant.slope for minorant in minorants]))

        wanted = ~consensus.held & (loss < -TUNING.entering_profit) & (minimum.build > 0)
        for sites, count in self.groups:
            paying = sites[wanted[sites]]
            best = paying[np.argsort(loss[paying], kind="stable")[:count]]
            consensus.held[best], self.idle[best] = True, 0
            consensus.rho[best] = problem.first_rho[best]

    def _prepare(self, slopes: np.ndarray) -> None:
        """Set each absent candidate's weights so that all days would find it equally good.

        Earnings above its cost will be competed away, so they are scaled down to it. Weights at
        the level of lost load would take hundreds of iterations to unwind.
        """
        problem, weights = self.opt.context.problem, self.opt.consensus.weights
        mean = problem.probability @ slopes
        worth = problem.worth[: problem.assets]
        even = (mean - slopes) * worth / np.maximum(np.abs(mean), worth)
        even -= weights[:, problem.assets :] @ problem.decisions.totals
        out = np.flatnonzero(~self.opt.consensus.held)
        weights[:, out] = even[:, out]
