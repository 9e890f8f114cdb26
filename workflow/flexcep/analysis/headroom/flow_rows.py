"""The compiled rows on flows, and those after outages, as rows on the buses' injections."""

from functools import cache
from typing import NamedTuple

import numpy as np

from flexcep.components.tags import Role
from flexcep.network.outage_rows import outage_rows
from flexcep.network.screening import FLOW_TOLERANCE_MW, Security
from flexcep.network.shift_factors import NOISE
from flexcep.problem.subproblem.pattern import Pattern
from flexcep.problem.subproblem.ptdf import PTDF

INTACT = -1


class Rating(NamedTuple):
    """A branch's rating after an outage, or in the `INTACT` network. Both are positions."""

    outage: int
    branch: int


class FlowRow(NamedTuple):
    """lower <= factors @ (what the buses inject, less their demand) + own @ variables <= upper"""

    factors: np.ndarray
    own: np.ndarray
    lower: float
    upper: float


class FlowRows:
    """The `standing` rows are in every block. A rating has a row only once it is violated."""

    def __init__(self, pattern: Pattern, build: np.ndarray, variables: np.ndarray) -> None:
        self._compiled = compiled = pattern.compiled
        matrices, self._pattern = compiled.matrices, pattern
        self._ptdf = PTDF(matrices.by_lag[0], pattern.free_angles, pattern.bus_balances)
        self._own = matrices.by_lag[0][:, variables]
        self._lower, self._upper = (
            (side.sizes(build) + side.offset)[matrices.width :]
            for side in (matrices.lower, matrices.upper)
        )
        self._pushed = matrices.lower.offset[matrices.width + pattern.balances]
        """(bus,): what phase shifters add to its demand."""
        self._ratings = matrices.rows(Role.RATING)
        self._rated = matrices.row_branch[self._ratings]
        self._by_angle = self._ptdf.by_eliminated[self._ratings]
        self._screen = Security(compiled.grid).screen(np.zeros(0)) if compiled.grid.names else None
        self.of_rating = cache(self._of_rating)

        others = np.flatnonzero(pattern.is_branch_row & (matrices.row_role != Role.RATING))
        self.is_determined = abs(self._own[others]).sum(axis=0) > 0
        """(variable,): whether a row ties it to flows."""
        island, self._none = compiled.topology.island, np.zeros(len(variables))
        self.standing = [FlowRow(1.0 * (island == i), self._none, 0, 0) for i in np.unique(island)]
        self.standing += map(self._without_angles, others.tolist())

    def names(self, rating: Rating) -> tuple[str, str]:
        """Those of the branch and of the outage, which is blank for the intact network."""
        outage = "" if rating.outage == INTACT else self._compiled.grid.names[rating.outage]
        return self._compiled.case.branches.index[rating.branch], outage

    def overloads(self, injections: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ratings that net injections by (bus, period) violate, and the period of each.

        The intact network's come first, and within both kinds the worst.
        """
        lacking = (self._pushed[:, None] - injections)[self._pattern.bus_balances]
        flows, rows = self._by_angle @ self._ptdf.solve(lacking), self._ratings
        excess = np.maximum(flows - self._upper[rows, None], self._lower[rows, None] - flows)
        row, period = np.nonzero(excess > FLOW_TOLERANCE_MW)
        worst = np.argsort(-excess[row, period], kind="stable")
        found = [(np.full(len(worst), INTACT), self._rated[row[worst]], period[worst])]
        if self._screen:
            found.append(self._screen.overloads(injections))
        outage, branch, period = map(np.concatenate, zip(*found, strict=True))
        return np.c_[outage, branch], period

    def _of_rating(self, rating: Rating) -> FlowRow:
        if rating.outage == INTACT:
            return self._without_angles(self._ratings[self._rated == rating.branch].item())
        assert self._screen is not None
        rows = outage_rows(self._screen.topology, *np.transpose([rating]))
        (factors,), (loop_mw,), (limit_mw,), _ = rows
        return FlowRow(factors, self._none, -limit_mw - loop_mw, limit_mw - loop_mw)

    def _without_angles(self, row: int) -> FlowRow:
        factors, by_angle = np.zeros(len(self._pushed)), self._ptdf.by_eliminated[[row]].toarray()
        factors[self._pattern.bus_balances] = -self._ptdf.solve(by_angle[0], transposed=True)
        factors[np.abs(factors) < NOISE] = 0.0
        own, shift = self._own[[row]].toarray()[0], factors @ self._pushed
        return FlowRow(factors, own, self._lower[row] + shift, self._upper[row] + shift)
