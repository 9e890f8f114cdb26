"""The prices and centres of progressive hedging, and how they move between iterations."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from flexcep.methods.ph.problem import HedgingProblem

RHO_FACTOR = 1.3
"""What rho or beta changes by in one iteration. Larger factors make them oscillate."""
IMBALANCE = 3.0
"""They change when one residual is this many times the other."""
DUAL_WEIGHT = 0.5
"""Below 1, balancing favours agreement between days over a still consensus."""
LEAST_RESIDUAL = 1e-4
RHO_RANGE, BETA_RANGE = 30.0, 1e4
"""Both stay within the first factor of their first values. Beta may grow by the second, since a
requirement that can barely be met has a very high price."""


class Residuals(NamedTuple):
    """By decision, with E over the days."""

    primal: np.ndarray
    """sqrt(E[(decision - centre)^2])"""
    dual: np.ndarray
    """sqrt(E[(centre - previous centre)^2])"""


@dataclass(frozen=True)
class Consensus:
    """The paper's symbols are given in brackets."""

    centre: np.ndarray
    """The expectation of each shared decision (x bar)."""
    weights: np.ndarray
    """By (day, shared decision), with an expectation of zero (w)."""
    multipliers: np.ndarray
    """The price of each use, zero or more (lambda)."""
    budgets: np.ndarray
    """By (day, use): the centres of the uses. Their expectation keeps within the allowance."""
    rho: np.ndarray
    """By decision. That of a use is the step of its multiplier (beta)."""
    held: np.ndarray
    """Which candidates are not screened out."""
    penalty_factor: float = 1.0
    """How far the penalties on hard constraints have been raised."""

    @classmethod
    def first(cls, problem: HedgingProblem, build: np.ndarray, screens: bool) -> "Consensus":
        return cls(
            centre=problem.decisions.of(build),
            weights=np.zeros((problem.days, problem.shared)),
            multipliers=np.zeros(problem.uses),
            budgets=np.tile(problem.allowance, (problem.days, 1)),
            rho=problem.first_rho,
            held=problem.compiled.is_load | (build > 0) | (not screens),
        )

    def prices(self, day: int) -> np.ndarray:
        """By decision."""
        return np.r_[self.weights[day], self.multipliers]

    def centres(self, day: int) -> np.ndarray:
        """By decision."""
        return np.r_[self.centre, self.budgets[day]]

    def highest_multipliers(self, problem: HedgingProblem) -> np.ndarray:
        compiled = problem.compiled
        return compiled.to_money * problem.penalties(self.penalty_factor)[0][compiled.budgeted]

    def step_multipliers(self, problem: HedgingProblem, decisions: np.ndarray) -> "Consensus":
        """multiplier = max(0, multiplier + beta * expected excess), up to the penalty.

        A priced use alone would jump between its extremes, so it has a proximal term too. Its
        centre is the day's own use, less the share of the excess that every day must give up.
        """
        uses, beta = decisions[:, problem.shared :], self.rho[problem.shared :]
        excess = problem.probability @ uses - problem.allowance
        multipliers = (self.multipliers + beta * excess).clip(0, self.highest_multipliers(problem))
        budgets = uses - (multipliers - self.multipliers) / beta
        return replace(self, multipliers=multipliers, budgets=budgets)

    def residuals(
        self, problem: HedgingProblem, decisions: np.ndarray, before: "Consensus"
    ) -> Residuals:
        now, then = (np.array([*map(each.centres, range(problem.days))]) for each in (self, before))
        return Residuals(
            *(np.sqrt(problem.probability @ (now - q) ** 2) for q in (decisions, then))
        )

    def balance_rho(self, problem: HedgingProblem, residuals: Residuals) -> "Consensus":
        """Each rho and beta grows while the days stray, and shrinks while their centres move.

        mpi-sppy's updaters compare the residuals in raw units; here each is in the decision's own.
        """
        primal = residuals.primal / problem.unit
        dual = DUAL_WEIGHT * self.rho * residuals.dual / problem.worth
        grows = primal > np.maximum(IMBALANCE * dual, LEAST_RESIDUAL)
        shrinks = dual > np.maximum(IMBALANCE * primal, LEAST_RESIDUAL)
        rho, first = self.rho * RHO_FACTOR ** (grows.astype(int) - shrinks), problem.first_rho
        most = np.repeat([RHO_RANGE, BETA_RANGE], [problem.shared, problem.uses])
        return replace(self, rho=rho.clip(first / RHO_RANGE, first * most))
