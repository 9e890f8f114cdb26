"""mpi-sppy's Lagrangian spoke, which here also takes the hub's multipliers."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from flexcep.operation import MILLION, CompiledCase
from flexcep.solve.benders.domain import TRACE
from flexcep.solve.ph.wheel.cylinder import Cylinder
from flexcep.solve.ph.wheel.mailbox import broadcast
from flexcep.solve.ph.wheel.sppy import LagrangianOuterBound
from flexcep.solve.ph_plain.expectations import set_multipliers


class Prices(NamedTuple):
    """From the hub. They travel together, so that all days of a bound have the same ones."""

    iteration: int
    weights: np.ndarray
    """By (day, shared variable)."""
    multipliers: np.ndarray


class Bounded(NamedTuple):
    """To the hub: the prices of that iteration have given their bound."""

    iteration: int


class Lagrangian(Cylinder, LagrangianOuterBound):
    """Its loop, solves and sum are mpi-sppy's. Only what it sends and receives goes by message.

    The bound is valid for weights whose expectation is zero, and for multipliers from zero to the
    penalty. It sums the dual bounds of the days' MILPs.
    """

    prices: Prices | None = None

    def lagrangian_prep(self) -> None:
        super().lagrangian_prep()
        has_bound = bool(np.isfinite(self.context.monitor.lower))
        self.opt.is_skipping = broadcast(self.cylinder_comm, has_bound)

    def got_kill_signal(self) -> bool:
        """Sleep until there are prices or the solve ends, and keep only the newest."""
        newest, mailbox = None, self.context.mailbox
        while self.cylinder_rank == 0 and (prices := mailbox.receive(wait=newest is None)):
            newest = prices
        self.prices = broadcast(self.cylinder_comm, newest)
        return self.prices is None

    def update_Ws(self) -> bool:
        assert self.prices is not None
        set_multipliers(self.opt.days, self.prices.multipliers)
        return True

    @property
    def localWs(self) -> list[float]:
        """Centred again, so that no rounding error builds up in their expectation."""
        assert self.prices is not None
        weights = self.prices.weights
        weights = weights - np.average(weights, axis=0, weights=self.context.problem.probability)
        return weights[[day.position for day in self.opt.days]].ravel().tolist()

    def send_bound(self, value: float) -> None:
        if self.cylinder_rank == 0:
            self.context.monitor.raise_lower(float(value) * MILLION, "lagrangian")
            self.context.mailbox.send(0, Bounded(self.prices.iteration if self.prices else 0))

    def receive_nonant_bounds(self) -> Any:
        """No cylinder narrows them."""


def like_peers(compiled: CompiledCase, multipliers: np.ndarray, build: np.ndarray) -> np.ndarray:
    """The multipliers, with each tier at a site that no day builds priced as where they do.

    Its own multiplier stands still, so the bound would move the load there and not serve it.
    """
    coupling = [r.subject for r in compiled.requirements if r.couples_days]
    built = dict(zip(compiled.candidates.index, build, strict=True))
    peers = defaultdict(list)
    for k, subject in enumerate(coupling):
        if not isinstance(subject, str):
            load, tier = subject
            technology = compiled.case.large_loads.at[load, "technology"]
            peers[technology, tier].append((k, built.get(load, 0.0) > TRACE))
    priced = multipliers.copy()
    for sites in peers.values():
        if used := [k for k, is_built in sites if is_built]:
            priced[[k for k, is_built in sites if not is_built]] = multipliers[used].mean()
    return priced
