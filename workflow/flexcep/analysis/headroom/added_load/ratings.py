"""The ratings of a fixed network, intact and after each outage, as rows on the injections."""

from functools import cache
from typing import NamedTuple

import numpy as np

from flexcep.network.outage_factors import OutageFactors
from flexcep.network.outage_rows import outage_row
from flexcep.network.screening import FLOW_TOLERANCE_MW, Screen
from flexcep.network.shift_factors import NOISE
from flexcep.problem.compiled import CompiledCase

INTACT = -1


class Rating(NamedTuple):
    """A branch's rating after an outage, or in the `INTACT` network. Both are positions."""

    outage: int
    branch: int


class Row(NamedTuple):
    """|factors @ injections + loop_mw| <= limit_mw"""

    factors: np.ndarray
    loop_mw: float
    limit_mw: float


class Ratings:
    def __init__(self, compiled: CompiledCase) -> None:
        self._grid, none = compiled.grid, np.zeros(0, bool)
        self._rating_mw = compiled.case.branches["rating_mw"].fillna(np.inf).to_numpy(float)
        self._topology = OutageFactors(self._grid, none) if len(self._rating_mw) else None
        self._screen = Screen(self._topology, none) if self._topology and self._grid.names else None
        self.row = cache(self._row)

    def names(self, rating: Rating) -> tuple[str, str]:
        """Those of the branch and of the outage, which is blank for the intact network."""
        outage = "" if rating.outage == INTACT else self._grid.names[rating.outage]
        return self._grid.case.branches.index[rating.branch], outage

    def overloads(self, injections: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ratings that injections by (bus, period) break, and the period of each.

        The intact network's come first, and within both kinds the worst.
        """
        if self._topology is None:
            return np.zeros((0, 2), int), np.zeros(0, int)
        excess = np.abs(self._topology.flows(injections)) - self._rating_mw[:, None]
        branch, period = np.nonzero(excess > FLOW_TOLERANCE_MW)
        worst = np.argsort(-excess[branch, period], kind="stable")
        found = [(np.full(len(worst), INTACT), branch[worst], period[worst])]
        if self._screen:
            found.append(self._screen.overloads(injections))
        outage, branch, period = map(np.concatenate, zip(*found, strict=True))
        return np.c_[outage, branch], period

    def _row(self, rating: Rating) -> Row:
        assert self._topology is not None
        topology, branch = self._topology, rating.branch
        if rating.outage != INTACT:
            row = outage_row(topology, *rating)
            return Row(row.factors, row.loop_mw, row.limit_mw)
        factors = topology.by_bus(1.0 * (topology.lines == branch))
        factors[np.abs(factors) < NOISE] = 0.0
        return Row(factors, topology.loop_mw[branch], self._rating_mw[branch])
