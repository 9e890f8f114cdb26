"""Lagrangian bounds as affine minorants. They cover every candidate, also those screened out.

Day d's duals give constant_d + slope_d @ x <= its operating cost + multipliers @ use. So

    cost(x) >= E[constant] - multipliers @ allowance + (annual_cost + E[slope]) @ x

for every plan x (candidate,), and the minimum of that over a domain is a lower bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.master.investments import Investments
from flexcep.methods.outcome import Options
from flexcep.methods.ph.problem import HedgingProblem

NOISE = 1e-7
"""A smaller reduced cost, in M$/year for a step, is the solver's tolerance."""


@dataclass(frozen=True)
class Minorant:
    """A cost is at least `constant + slope @ build` M$/year, whatever is built."""

    constant: float
    slope: np.ndarray

    def towards(self, other: "Minorant", share: float) -> "Minorant":
        """A convex combination of two minorants of one cost, which is another."""
        constant = self.constant + share * (other.constant - self.constant)
        return Minorant(constant, self.slope + share * (other.slope - self.slope))


def expected_minorant(
    problem: HedgingProblem, minorants: Sequence[Minorant | None], multipliers: np.ndarray
) -> Minorant | None:
    """Of the case's cost, if every day has given one of its operation and priced uses.

    The weights have an expectation of zero, so they drop out. A candidate's slope is then its
    cost less what it is expected to earn.
    """
    if len(days := [minorant for minorant in minorants if minorant]) < problem.days:
        return None
    constant = problem.probability @ [day.constant for day in days]
    slope = problem.probability @ np.array([day.slope for day in days])
    return Minorant(constant - multipliers @ problem.allowance, problem.compiled.build_cost + slope)


@dataclass(frozen=True)
class Minimum:
    """A minorant's minimum over a domain."""

    bound: float
    build: np.ndarray
    reduced_costs: np.ndarray
    """By shared decision: the least that each step up from that point adds to the bound."""

    def narrow(self, domain: Domain, integer: np.ndarray, upper: float) -> Domain:
        """The part of the domain that can hold a plan cheaper than `upper`."""
        reach = np.full(len(integer), np.inf)
        priced = np.abs(self.reduced_costs) > NOISE
        reach[priced] = max(upper - self.bound, 0.0) / np.abs(self.reduced_costs[priced])
        reach = np.where(integer, np.floor(reach + 1e-6), reach)
        dear = self.reduced_costs > 0
        return Domain(
            np.where(dear, domain.lower, np.maximum(domain.lower, domain.upper - reach)),
            np.where(dear, np.minimum(domain.upper, domain.lower + reach), domain.upper),
        )


class InvestmentLP(Investments):
    def __init__(self, problem: HedgingProblem, options: Options) -> None:
        super().__init__(problem.compiled, problem.decisions, options)

    def minimum(self, minorant: Minorant, domain: Domain) -> Minimum | None:
        """None: the domain holds no plan."""
        if (optimum := self.cheapest(minorant.slope, domain)) is None:
            return None
        by_total = optimum.duals[: len(self.decisions.totals)]
        reduced = np.r_[minorant.slope - optimum.duals @ self.rows, by_total]
        return Minimum(minorant.constant + optimum.objective, optimum.values, reduced)
