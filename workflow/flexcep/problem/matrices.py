"""The model as matrices that serve all days."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flexcep.network.topology import Topology


@dataclass(frozen=True)
class Bound:
    """The lower or the upper bounds of a day's columns and then its rows, at investments x:

        bound = slope @ [x, 1] + infinite

    `slope` is (column + row, candidate + 1). `infinite` is +-inf where there is no bound, else 0.
    """

    slope: sparse.csr_array
    """The last column is the constant."""
    infinite: np.ndarray

    def at(self, build: np.ndarray) -> np.ndarray:
        return self.slope @ np.append(build, 1.0) + self.infinite


@dataclass(frozen=True)
class BoundTemplate:
    """A `Bound` whose coefficients are yet to be multiplied by a day's series."""

    slope: sparse.csr_array
    value_index: np.ndarray
    infinite: np.ndarray

    def fill(self, values: np.ndarray) -> Bound:
        data = self.slope.data * values[self.value_index]
        slope = sparse.csr_array((data, self.slope.indices, self.slope.indptr), self.slope.shape)
        return Bound(slope, self.infinite)


@dataclass(frozen=True)
class NetworkRows:
    """One period of a network alone. Its columns are the angles, then the candidates' flows."""

    matrix: sparse.csr_array
    """The first rows are the balances, by bus."""
    lower: Bound
    upper: Bound


@dataclass(frozen=True)
class Matrices:
    """Any day, given investments x: minimise `cost @ y` within `bounds` on y and `matrix @ y`.

    A row on one column, as most capacity rows are, has become that column's bound.
    """

    cost: np.ndarray
    matrix: sparse.csr_array
    lower: BoundTemplate
    upper: BoundTemplate
    values: np.ndarray
    """Each day's series, flat, and then a one."""
    use: sparse.csr_array
    use_by_build: sparse.csr_array
    """The requirements' use is `use @ y + use_by_build @ x`."""
    columns: dict[str, np.ndarray]
    """The columns of each Pyomo variable, by (item, period)."""
    balance: np.ndarray
    """The rows of the balance, by (bus, period)."""
    rules: sparse.csr_array
    rule_bounds: np.ndarray
    rule_names: list[str]
    """The rows on investments alone: the mandates, the capacity limits, then the covers."""
    topology: Topology
    outages: dict[str, np.ndarray]
    """The branches whose loss the flows must survive. No row here is about them."""

    def bounds(self, day: int) -> tuple[Bound, Bound]:
        return self.lower.fill(self.values[day]), self.upper.fill(self.values[day])

    def series_size(self, periods: int) -> sparse.csr_array:
        """By (series, candidate + 1). Each series is in the bounds of one variable or row."""
        shape = (self.values.shape[1] - 1) // periods, self.lower.slope.shape[1]
        size = sparse.csr_array(shape)
        for side in (self.lower, self.upper):
            series, period = np.divmod(side.value_index, periods)
            terms = np.flatnonzero((series >= 0) & (period == 0))
            terms = terms[np.diff(size.indptr)[series[terms]] == 0]  # Demand is in both sides.
            places = series[terms], side.slope.indices[terms]
            size += sparse.csr_array((side.slope.data[terms], places), shape)
        return size
