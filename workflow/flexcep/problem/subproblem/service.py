"""The part of the model that is in service. Few candidates are ever built, so it is small."""

from functools import cached_property

import numpy as np
from scipy import sparse

from flexcep.network.interfaces import Interfaces
from flexcep.network.screening import Security
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.settings import SolverOptions
from flexcep.problem.subproblem.pattern import Pattern
from flexcep.problem.subproblem.ptdf import PTDF
from flexcep.problem.subproblem.valuation import Valuation


class Part:
    """The entries of some variables in some rows."""

    def __init__(self, pattern: Pattern, variables: np.ndarray, rows: np.ndarray) -> None:
        self.pattern, self.variables = pattern, variables
        self.cost, self.use_t = pattern.cost[variables], pattern.use_t[pattern.places(variables)]
        periods = np.arange(pattern.periods)
        matrices = {lag: m[rows][:, variables] for lag, m in pattern.by_lag.items()}
        self._now = matrices.pop(0)
        self._now_t = self._now.T.tocsr()
        self._lagged = [
            (np.roll(periods, -lag), np.roll(periods, lag), matrix, matrix.T.tocsr())
            for lag, matrix in matrices.items()
            if matrix.nnz
        ]

    @cached_property
    def use(self) -> sparse.csr_array:
        """(requirement, variable and period)"""
        return self.use_t.T.tocsr()

    @cached_property
    def gross_use(self) -> sparse.csr_array:
        return abs(self.use)

    def priced_cost(self, use_price: np.ndarray) -> np.ndarray:
        """c + use_price G, by (variable, period)."""
        return self.cost + (self.use_t @ use_price).reshape(self.cost.shape)

    @cached_property
    def injections(self) -> sparse.csr_array:
        return self.pattern.compiled.matrices.injections[:, self.variables]

    @cached_property
    def _injections_t(self) -> sparse.csr_array:
        return self.injections.T.tocsr()

    def activity(self, values: np.ndarray) -> np.ndarray:
        """A y, by (row, period)."""
        activity = self._now @ values
        for later, _, matrix, _ in self._lagged:
            activity += matrix @ values[:, later]
        return activity

    def reduced_costs(
        self, use_price: np.ndarray, duals: np.ndarray, surcharges: np.ndarray | None
    ) -> np.ndarray:
        """c + use_price G - p A, by (variable, period). Outages add `surcharges` on injections."""
        reduced = self.priced_cost(use_price) - self._now_t @ duals
        if surcharges is not None:
            reduced -= self._injections_t @ surcharges
        for _, earlier, _, matrix_t in self._lagged:
            reduced -= (matrix_t @ duals)[:, earlier]
        return reduced


class Service:
    """Some variables, and the rows that they or the existing network need.

    Its arrays cover only those items. The rows of an unbuilt branch can be left out, since its
    big-M makes them follow from the ratings of the existing branches.
    """

    def __init__(
        self, services: "Services", serves: np.ndarray, folded: np.ndarray, ptdf: PTDF
    ) -> None:
        self.pattern = pattern = services.pattern
        self.services, self.serves, self.folded, self.ptdf = services, serves, folded, ptdf
        self.needs = needed = pattern.needs(serves, folded)
        self.variables, self.rows = np.flatnonzero(serves), np.flatnonzero(needed)
        self.serving = Part(pattern, self.variables, self.rows)
        unbuilt = ~(serves | (pattern.whole_of[: pattern.width] >= 0) | pattern.is_angle)
        self.unbuilt = Part(pattern, np.flatnonzero(unbuilt), self.rows)
        """But for those that are valued whole. Their ties count for nothing, such as a generator's
        ramp limit, which can only overstate their worth."""

        self._variable_at, self._row_at = serves.cumsum() - 1, needed.cumsum() - 1
        self.balances, self.solved = self._row_at[pattern.balances], self._row_at[ptdf.solved]
        self._by_eliminated = ptdf.by_eliminated[self.rows]
        self._by_eliminated_t = self._by_eliminated.T.tocsr()
        self.is_branch_row = pattern.is_branch_row[self.rows]

    @cached_property
    def valued(self) -> Part:
        """The variables of the `Valuation`."""
        return Part(self.pattern, self.services.valuation.variables, self.rows)

    def columns_at(self, places: np.ndarray) -> np.ndarray:
        """Where some of the model's columns are in a flattened array of this part."""
        variables, periods = np.divmod(places, self.pattern.periods)
        return self._variable_at[variables] * self.pattern.periods + periods

    def rows_at(self, places: np.ndarray) -> np.ndarray:
        """The same for rows."""
        rows, periods = np.divmod(places, self.pattern.periods)
        return self._row_at[rows] * self.pattern.periods + periods

    def power_flow(self, values: np.ndarray, demand: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Every row's activity, and the angles that balance the `solved` buses' demand."""
        activity = self.serving.activity(values)
        angles = self.ptdf.solve(demand - activity[self.solved])
        return activity + self._by_eliminated @ angles, angles

    def bus_angles(self, values: np.ndarray, eliminated: np.ndarray) -> np.ndarray:
        """By (bus, period), from a `power_flow`'s."""
        is_free, references = self.pattern.is_free_bus, self.pattern.reference_angles
        angles = np.zeros((len(is_free), self.pattern.periods))
        angles[is_free] = eliminated[: is_free.sum()]
        is_loose = self.serves[references]
        angles[np.flatnonzero(~is_free)[is_loose]] = values[self._variable_at[references[is_loose]]]
        return angles

    def supply(self, values: np.ndarray) -> np.ndarray:
        """What the variables put into the network, by (bus, period)."""
        return self.serving.injections @ values

    def complete_duals(self, duals: np.ndarray) -> None:
        """Give the solved balances the duals -p F B^-1, so that no angle has a reduced cost."""
        duals[self.solved] = -self.ptdf.solve(self._by_eliminated_t @ duals, transposed=True)


class Services:
    """What the days of one process share. All that ask for the same get one `Service`."""

    def __init__(self, compiled: CompiledCase, options: SolverOptions) -> None:
        self.pattern, self.options = Pattern(compiled), options
        self.security = Security(compiled.grid) if compiled.grid.names else None
        self._latest: Service | None = None

    @cached_property
    def valuation(self) -> Valuation:
        return Valuation(self.pattern, self.options)

    @cached_property
    def interfaces(self) -> Interfaces:
        return Interfaces(self.pattern.compiled.topology)

    def of(self, serves: np.ndarray, folded: np.ndarray) -> Service:
        pattern, latest = self.pattern, self._latest
        if latest and np.array_equal(latest.folded, folded):
            if np.array_equal(latest.serves, serves):
                return latest
            ptdf = latest.ptdf
        else:
            eliminated = np.r_[pattern.free_angles, pattern.new_flows[folded]]
            solved = np.r_[pattern.bus_balances, pattern.new_ohms[folded]]
            ptdf = PTDF(pattern.by_lag[0], eliminated, solved)
        self._latest = Service(self, serves, folded, ptdf)
        return self._latest
