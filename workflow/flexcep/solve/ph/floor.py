"""Lower bounds from prices. They cover every candidate, whether or not a subproblem held it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flexcep.solve.backend import open_program
from flexcep.solve.cuts.region import Region
from flexcep.solve.outcome import Options
from flexcep.solve.ph.problem import Problem

NOISE = 1e-7
"""A smaller reduced cost, in M$/year for a step, is the solver's tolerance."""


@dataclass(frozen=True)
class Floor:
    """A cost is at least `constant + slope @ build` M$/year, whatever is built."""

    constant: float
    slope: np.ndarray

    def towards(self, other: "Floor", share: float) -> "Floor":
        """A blend of two floors under one cost, which is another."""
        constant = self.constant + share * (other.constant - self.constant)
        return Floor(constant, self.slope + share * (other.slope - self.slope))


def case_floor(problem: Problem, days: Sequence[Floor], multipliers: np.ndarray) -> Floor:
    """The floor under the case's cost, from those under each day's operation and priced uses.

    The weights have an expectation of zero, so they drop out. A candidate's slope is then its
    cost less what it is expected to earn.
    """
    constant = problem.probability @ [day.constant for day in days]
    slope = problem.probability @ np.array([day.slope for day in days])
    return Floor(constant - multipliers @ problem.allowance, problem.program.build_cost + slope)


@dataclass(frozen=True)
class Lowest:
    """A floor's lowest point in a region."""

    bound: float
    build: np.ndarray
    reduced_costs: np.ndarray
    """By shared quantity: the least that each step up from that point adds to the bound."""

    def narrow(self, region: Region, integer: np.ndarray, upper: float) -> Region:
        """The part of the region that can hold a plan cheaper than `upper`."""
        reach = np.full(len(integer), np.inf)
        priced = np.abs(self.reduced_costs) > NOISE
        reach[priced] = max(upper - self.bound, 0.0) / np.abs(self.reduced_costs[priced])
        reach = np.where(integer, np.floor(reach + 1e-6), reach)
        dear = self.reduced_costs > 0
        return Region(
            np.where(dear, region.lower, np.maximum(region.lower, region.upper - reach)),
            np.where(dear, np.minimum(region.upper, region.lower + reach), region.upper),
        )


class FirstStage:
    """The investments with their totals and mandates, and nothing else."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem = problem
        self.lp = open_program(options.solver, options.threads)
        zeros = np.zeros(problem.assets)
        self.lp.add_columns(zeros, zeros, zeros, sparse.csc_array((0, problem.assets)))
        totals = np.zeros(problem.shared - problem.assets)
        least, most = problem.program.matrices.mandate_bounds.T
        self.lp.add_rows(np.r_[totals, least], np.r_[totals, most], problem.rules)

    def lowest(self, floor: Floor, region: Region) -> Lowest | None:
        """None: the region holds no plan."""
        assets = self.problem.assets
        if (region.lower > region.upper).any():
            return None
        columns, totals = np.arange(assets), np.arange(self.problem.shared - assets)
        self.lp.set_costs(columns, floor.slope)
        self.lp.bound_columns(columns, region.lower[:assets], region.upper[:assets])
        self.lp.bound_rows(totals, region.lower[assets:], region.upper[assets:])
        optimum = self.lp.resolve()
        if optimum is None:
            return None
        reduced = np.r_[floor.slope - optimum.duals @ self.problem.rules, optimum.duals[totals]]
        return Lowest(floor.constant + optimum.objective, optimum.values, reduced)
