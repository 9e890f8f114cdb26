"""The state of progressive hedging between two iterations."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from flexcep.methods.benders.domain import Domain
from flexcep.methods.ph.problem import HedgingProblem


@dataclass(frozen=True)
class Terms:
    """What a day adds to its cost: `price @ q + rho / 2 @ (q - centre)^2` in its decisions q."""

    price: np.ndarray
    """The day's weights, then the multipliers."""
    domain: Domain
    held: np.ndarray
    """Which candidates are not screened out."""
    centre: np.ndarray | None = None
    rho: np.ndarray | None = None
    """The Lagrangian has no proximal term."""


@dataclass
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

    @classmethod
    def first(cls, problem: HedgingProblem, start: np.ndarray | None, screen: bool) -> "Consensus":
        build = np.zeros(problem.assets) if start is None else start
        return cls(
            centre=problem.decisions.of(build),
            weights=np.zeros((problem.days, problem.shared)),
            multipliers=np.zeros(problem.uses),
            budgets=np.tile(problem.allowance, (problem.days, 1)),
            rho=problem.first_rho.copy(),
            held=problem.compiled.is_load | (build > 0) | (not screen),
        )

    def copy(self) -> "Consensus":
        return deepcopy(self)

    def terms(self, day: int, domain: Domain) -> Terms:
        price = np.r_[self.weights[day], self.multipliers]
        return Terms(price, domain, self.held, np.r_[self.centre, self.budgets[day]], self.rho)
