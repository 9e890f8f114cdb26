"""mpi-sppy's Lagrangian and reduced-costs spokes, which here also take the hub's multipliers.

Their loops, solves and sums are mpi-sppy's. Only what they send and receive goes by message.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from flexcep.methods.ph.wheel.cylinder import Cylinder
from flexcep.methods.ph.wheel.mailbox import broadcast
from flexcep.methods.ph.wheel.sppy import Field, LagrangianOuterBound, ReducedCostsSpoke
from flexcep.methods.ph_plain.expectations import set_multipliers
from flexcep.methods.ph_plain.settings import TUNING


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


class Bounding(Cylinder, LagrangianOuterBound):
    """The bound is valid for weights whose expectation is zero, and for multipliers from zero to
    the penalty. It sums the solver's dual bounds on the days.
    """

    name: str
    prices: Prices | None = None

    def lagrangian_prep(self) -> None:
        super().lagrangian_prep()
        has_bound = bool(np.isfinite(self.context.monitor.lower))
        self.opt.is_skipping = broadcast(self.cylinder_comm, has_bound)

    def got_kill_signal(self) -> bool:
        return broadcast(self.cylinder_comm, self.context.mailbox.stopping.is_set())

    def update_Ws(self) -> bool:
        """Sleep until there are prices or the solve ends, and keep only the newest."""
        newest, mailbox = None, self.context.mailbox
        while self.cylinder_rank == 0 and (prices := mailbox.receive(wait=newest is None)):
            newest = prices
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

    def receive_nonant_bounds(self) -> None:
        """No window holds them. The reduced-costs spoke narrows its own days."""


class Lagrangian(Bounding):
    """Its days have whole units."""

    name = "lagrangian"

    def receive_nonant_bounds(self) -> None:
        if self.prices and self.prices.narrowed:
            self.opt.narrow(*self.prices.narrowed)

    def lagrangian(self, **settings: Any) -> float | None:
        """The bound goes out before mpi-sppy sends it, since the hub may end on `Bounded`."""
        self.send_bound(bound := super().lagrangian(**settings))
        if self.cylinder_rank == 0:
            self.context.mailbox.send(0, Bounded(self.prices.iteration if self.prices else 0))
        return bound


class ReducedCosts(Bounding, ReducedCostsSpoke):
    """Its days have divisible units, and their reduced costs narrow the shared variables."""

    name = "reduced_costs"

    def make_windows(self) -> None:
        self.register_send_fields()  # mpi-sppy does its sums in these buffers.
        super().make_windows()

    def lagrangian_prep(self) -> None:
        super().lagrangian_prep()
        for day in self.opt.days:  # `Days` fills it, since Pyomo's HiGHS interface cannot.
            day.rc.direction = pyo.Suffix.LOCAL

    def receive_innerbounds(self) -> None:
        upper = self.prices.upper if self.prices and self.context.screen else math.inf
        self.BestInnerBound = upper + TUNING.narrowing_margin * max(abs(upper), 1.0)

    def put_send_buffer(self, _: Any, field: Field) -> None:
        if self.cylinder_rank == 0 and field == Field.NONANT_UPPER_BOUNDS:
            ends = self._nonant_lower_bounds, self._nonant_upper_bounds
            self.context.mailbox.send(0, Narrowed(*map(np.array, ends)))
