"""The prices of the expectation constraints, which no single day can hold."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from mpisppy.extensions.extension import Extension

from flexcep.methods.ph.plain.scenario import RHO_SHARE, days_of
from flexcep.problem import MILLION

BETA_GROWTH, BETA_CUT, BETA_RANGE = 1.2, 0.5, 100.0
"""Beta grows while an excess keeps its sign, and is cut when that changes, within this factor of
its first value. A use that is only priced jumps between its extremes, so no fixed beta serves."""


class Multipliers(Extension):
    """The paper's extension of progressive hedging. After each iteration:

    multiplier <- min(penalty, max(0, multiplier + beta * expected excess))

    `values` are the multipliers in $ for each unit of use, and `excess` the expected excesses.
    """

    def __init__(self, opt: Any) -> None:
        super().__init__(opt)
        self.days = days_of(opt.local_scenarios.values())
        problem = self.days[0].hedging
        compiled = problem.compiled
        per_mwh = compiled.per_mwh[compiled.budgeted]
        self.use_unit = compiled.hours * per_mwh
        """The use that counts as one in the units of `ph`."""
        self.highest = problem.penalties()[0][compiled.budgeted] / per_mwh
        beta = MILLION * problem.first_rho[problem.shared :] / self.use_unit**2
        self.first_beta = self.beta = RHO_SHARE * beta
        self.values = np.array([pyo.value(m) for m in self.days[0].multiplier.values()], float)
        self.excess, self.step = np.zeros_like(beta), np.zeros_like(beta)

    def miditer(self) -> None:
        own = sum(day._mpisppy_probability * day_excess(day) for day in self.days)
        self.excess = self.opt.mpicomm.allreduce(own)
        turn = np.sign(self.step * self.excess)
        factor = np.select([turn > 0, turn < 0], [BETA_GROWTH, BETA_CUT], 1.0)
        self.beta = (self.beta * factor).clip(
            self.first_beta / BETA_RANGE, self.first_beta * BETA_RANGE
        )
        values = (self.values + self.beta * self.excess).clip(0.0, self.highest)
        self.step, self.values = values - self.values, values
        set_multipliers(self.days, values)
        # mpi-sppy would stop once the days agree on a plan, even one that breaks the constraints.
        self.opt.conv += np.abs(self.step / self.beta / self.use_unit).sum()


def day_excess(day: Any) -> np.ndarray:
    """By expectation constraint. A day that has had no solution yet has none."""
    return np.array([pyo.value(e, exception=False) or 0.0 for e in day.excess.values()], float)


def set_multipliers(days: list[Any], values: np.ndarray) -> None:
    for day in days:
        day.multiplier.store_values(dict(enumerate(values.tolist())))
