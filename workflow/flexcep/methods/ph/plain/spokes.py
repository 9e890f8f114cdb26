"""mpi-sppy's Lagrangian and reduced-costs spokes, which here also take the hub's multipliers.

Their loops, solves and sums are mpi-sppy's. Only what they send and receive goes by message.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from mpisppy.cylinders.lagrangian_bounder import LagrangianOuterBound
from mpisppy.cylinders.reduced_costs_spoke import ReducedCostsSpoke
from mpisppy.cylinders.spwindow import Field

from flexcep.methods.ph.plain.days import Days, days_arguments
from flexcep.methods.ph.plain.multipliers import set_multipliers
from flexcep.methods.ph.wheel.cylinder import Context, Cylinder
from flexcep.methods.ph.wheel.mailbox import broadcast

NARROWING_MARGIN = 1e-5
"""Plans within this share above the best are kept, so that rounding cannot rule that out."""


class Narrowed(NamedTuple):
    """The range of each shared variable, outside which no plan is cheaper than the best."""

    lower: np.ndarray
    upper: np.ndarray


class Prices(NamedTuple):
    """From the hub. They travel together, so that all days of a bound have the same ones."""

    iteration: int
    weights: np.ndarray
    """By (day, shared variable)."""
    multipliers: np.ndarray
    upper: float
    """The cost of the best plan, in M$/year."""
    narrowed: Narrowed | None


class Bounded(NamedTuple):
    """To the hub: the prices of that iteration have given their bound."""

    iteration: int


class _BoundingSpoke(Cylinder, LagrangianOuterBound):
    """The bound is valid for weights whose expectation is zero, and for multipliers from zero to
    the penalty. It sums the solver's dual bounds on the days.
    """

    name: str
    opt_class = Days
    prices: Prices | None = None

    @classmethod
    def opt_arguments(cls, context: Context) -> dict[str, Any]:
        return days_arguments(context, is_hub=False)

    def got_kill_signal(self) -> bool:
        return self.is_converged()

    def update_Ws(self) -> bool:
        """Sleep until there are prices or the solve ends, and keep only the newest."""
        *_, newest = None, *self.context.mailbox.receive(wait=self.cylinder_rank == 0)
        self.prices = broadcast(self.cylinder_comm, newest)
        if self.prices is not None:
            set_multipliers(self.opt.days, self.prices.multipliers)
        return self.prices is not None

    @property
    def localWs(self) -> list[float]:
        """Centred again, so that no rounding error builds up in their expectation."""
        assert self.prices is not None
        weights = self.prices.weights
        weights = weights - np.average(weights, axis=0, weights=self.context.problem.probability)
        return weights[[day.position for day in self.opt.days]].ravel().tolist()

    def send_bound(self, value: float | None) -> None:
        if self.cylinder_rank == 0 and value is not None:
            million = self.context.problem.compiled.million
            self.context.monitor.raise_lower(float(value) * million, self.name)


class LagrangianSpoke(_BoundingSpoke):
    """Its days have whole units."""

    name = "lagrangian"

    def receive_nonant_bounds(self) -> None:
        if self.prices and self.prices.narrowed:
            self.opt.narrow(*self.prices.narrowed)

    def lagrangian(self, **settings: Any) -> float | None:
        """The bound goes out before mpi-sppy sends it, since the hub may end on `Bounded`."""
        self.send_bound(bound := super().lagrangian(**settings))
        if self.cylinder_rank == 0:
            self.context.mailbox.send(Bounded(self.prices.iteration if self.prices else 0), "hub")
        return bound


class ReducedCostSpoke(_BoundingSpoke, ReducedCostsSpoke):
    """Its days have divisible units, and their reduced costs narrow the shared variables."""

    name = "reduced_costs"

    def make_windows(self) -> None:
        self.register_send_fields()  # mpi-sppy does its sums in these buffers.
        super().make_windows()

    def lagrangian_prep(self) -> None:
        super().lagrangian_prep()
        for day in self.opt.days:  # `Days` fills it, since Pyomo's HiGHS interface cannot.
            day.rc.direction = pyo.Suffix.LOCAL

    def receive_nonant_bounds(self) -> None:
        """It narrows its own days."""

    def receive_innerbounds(self) -> None:
        upper = self.prices.upper if self.prices and self.context.screens else math.inf
        self.BestInnerBound = upper + NARROWING_MARGIN * max(abs(upper), 1.0)

    def put_send_buffer(self, _: Any, field: Field) -> None:
        if self.cylinder_rank == 0 and field == Field.NONANT_UPPER_BOUNDS:
            ends = self._nonant_lower_bounds, self._nonant_upper_bounds
            self.context.mailbox.send(Narrowed(*map(np.array, ends)), "hub")
