"""Screening by reduced costs: most candidates are never built, so the days hold only a few."""

from dataclasses import replace

import numpy as np

from flexcep.methods.benders.domain import Domain
from flexcep.methods.outcome import Options
from flexcep.methods.ph.augmented.consensus import Consensus
from flexcep.methods.ph.augmented.minorant import InvestmentLP, Minorant, expected_minorant
from flexcep.methods.ph.problem import HedgingProblem

ENTERING, ENTERING_CIRCUITS = 2, 10
"""The candidates of each technology that enter at once. Its sites are near substitutes."""
LEAVING_LOSS, LEAVING_PATIENCE = 0.02, 5
"""A candidate leaves if it would lose that share, and no day has built it for so long."""


class Screening:
    def __init__(self, problem: HedgingProblem, options: Options) -> None:
        self.problem, self.investments = problem, InvestmentLP(problem, options)
        self.technologies = problem.compiled.candidates.groupby(["kind", "technology"]).indices
        self.idle = np.zeros(problem.assets, int)

    def exchange(
        self, consensus: Consensus, domain: Domain, minorants: list[Minorant | None]
    ) -> Consensus:
        """Bring in the candidates that would pay at the days' prices, and drop others."""
        problem, assets = self.problem, self.problem.assets
        self.idle = (self.idle + 1) * (consensus.centre[:assets] == 0)
        expected = expected_minorant(problem, minorants, consensus.multipliers)
        if not expected or not (minimum := self.investments.minimum(expected, domain)):
            return consensus
        loss = minimum.reduced_costs[:assets] / problem.worth[:assets]
        leaving = (self.idle >= LEAVING_PATIENCE) & (loss > LEAVING_LOSS)
        held = consensus.held & (~leaving | problem.compiled.is_load)

        weights, rho, absent = consensus.weights.copy(), consensus.rho.copy(), np.flatnonzero(~held)
        slopes = np.array([minorant.slope for minorant in minorants if minorant])
        weights[:, absent] = self._even_weights(slopes, weights)[:, absent]
        # Not by its reduced cost, which is zero where a rule on investments holds it back.
        pays = ~held & (minimum.build > 0)
        for sites in self.technologies.values():
            count = ENTERING_CIRCUITS if problem.compiled.is_circuit[sites[0]] else ENTERING
            paying = sites[pays[sites]]
            best = paying[np.argsort(loss[paying], kind="stable")[:count]]
            held[best], self.idle[best], rho[best] = True, 0, problem.first_rho[best]
        return replace(consensus, held=held, weights=weights, rho=rho)

    def enough_for(self, consensus: Consensus, domain: Domain) -> Consensus | None:
        """Hold what it takes to meet a domain's bounds and the rules. None: no plan does."""
        fewest = self.investments.minimum(Minorant(0.0, 1.0 - consensus.held), domain)
        return replace(consensus, held=consensus.held | (fewest.build > 0)) if fewest else None

    def _even_weights(self, slopes: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """By (day, candidate): those at which all days would find it equally good.

        Earnings above its cost will be competed away, so they are scaled down to it. Weights at
        the level of lost load would take hundreds of iterations to unwind.
        """
        problem = self.problem
        mean, worth = problem.probability @ slopes, problem.worth[: problem.assets]
        even = (mean - slopes) * worth / np.maximum(np.abs(mean), worth)
        return even - weights[:, problem.assets :] @ problem.decisions.totals
