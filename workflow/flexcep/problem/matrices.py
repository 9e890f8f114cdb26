"""A block as matrices: a linear program whose bounds are linear in the decisions and the series.

    min   cost @ y
    s.t.  lower(x, series) <= [y, A y] <= upper(x, series)

All days share the matrices, and differ in their series. An *item* is a variable or a row without
its period. Every period has the same rows, so A is kept for one. The *place* of an entry in a whole
day, which for a variable is its *column*, is `item * periods + period`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from flexcep.arrays import rank_within
from flexcep.components.tags import Role, Shortcut

NO_SERIES = -1


class Bound(NamedTuple):
    """One side of a day's columns and then its rows: `slope @ x + constant`."""

    slope: sparse.csr_array
    constant: np.ndarray

    def at(self, build: np.ndarray) -> np.ndarray:
        return self.slope @ build + self.constant


@dataclass(frozen=True)
class Side:
    """The lower or the upper bounds of the variables, and then of the rows:

    bound[item, period] = (constant + slope @ x)[item] * series[series_of[item], period] + offset

    `series` has a last row of ones here, for the items that have `NO_SERIES`.
    """

    constant: np.ndarray
    slope: sparse.csr_array
    series_of: np.ndarray
    offset: np.ndarray

    @cached_property
    def slope_t(self) -> sparse.csr_array:
        return self.slope.T.tocsr()

    def take(self, items: np.ndarray) -> "Side":
        parts = self.constant, self.slope, self.series_of, self.offset
        return Side(*(part[items] for part in parts))

    def sizes(self, build: np.ndarray) -> np.ndarray:
        """(item,): what multiplies the series."""
        return self.constant + self.slope @ build

    def at(self, build: np.ndarray, series: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The bounds of some items, by (item, period)."""
        bounds = self.sizes(build)[items, None] * series[self.series_of[items]]
        bounds += self.offset[items, None]
        return bounds

    def of_places(self, places: np.ndarray, series: np.ndarray) -> Bound:
        items, periods = np.divmod(places, series.shape[1])
        values = series[self.series_of[items], periods]
        slope = sparse.csr_array(sparse.diags_array(values) @ self.slope[items])
        return Bound(slope, self.constant[items] * values + self.offset[items])


class Whole(NamedTuple):
    """Assets whose variables earn only together, through the rows that tie them."""

    decisions: np.ndarray
    variables: np.ndarray
    """(decision, its variables)"""
    shortcut: Shortcut | None


class Output(NamedTuple):
    """An array of a dispatch: its variables, and for each dimension their labels."""

    variables: np.ndarray
    labels: dict[str, Sequence]


@dataclass(frozen=True)
class Matrices:
    by_lag: dict[int, sparse.csr_array]
    """(row, variable): each row's entries in the variables of that many periods later."""
    lower: Side
    upper: Side
    series: np.ndarray
    """(day, series, period). Each is in one bound only, or in both sides of an equality."""
    cost: np.ndarray
    """(column,), in $ for a year of such days."""
    use: sparse.csr_array
    use_by_build: sparse.csr_array
    """The requirements' use is `use @ y + use_by_build @ x`."""

    variable_role: np.ndarray
    row_role: np.ndarray
    """The first rows are the balances, by bus. Their bounds are the demand, plus an `offset`."""
    row_branch: np.ndarray
    """(row,): the branch whose rating or Ohm's law it is, or else -1."""
    outputs: dict[str, Output]
    opposed: np.ndarray
    """(2, pair): variables of which a written dispatch uses one at a time."""
    wholes: list[Whole]

    @property
    def periods(self) -> int:
        return self.series.shape[2]

    @property
    def width(self) -> int:
        """The count of variables."""
        return len(self.variable_role)

    def variables(self, role: Role) -> np.ndarray:
        """Angles are in the order of the buses, and flows in that of the circuits."""
        return np.flatnonzero(self.variable_role == role)

    def rows(self, role: Role) -> np.ndarray:
        return np.flatnonzero(self.row_role == role)

    def places(self, items: np.ndarray) -> np.ndarray:
        """By (..., period)."""
        return items[..., None] * self.periods + np.arange(self.periods)

    @cached_property
    def is_network(self) -> np.ndarray:
        """(variable,)"""
        return np.isin(self.variable_role, (Role.ANGLE, Role.CIRCUIT_FLOW))

    @cached_property
    def injections(self) -> sparse.csr_array:
        """(bus, variable): what each variable puts into the network."""
        balances = self.by_lag[0][self.rows(Role.BALANCE)]
        injections = sparse.csr_array(balances @ sparse.diags_array(1.0 * ~self.is_network))
        injections.eliminate_zeros()
        return injections

    @cached_property
    def terminals(self) -> tuple[np.ndarray, np.ndarray]:
        """The same as each variable's buses, and what it injects at them. Few have two."""
        entries = self.injections.tocsc().tocoo()
        rank = rank_within(entries.col)
        shape = self.width, rank.max(initial=0) + 1
        buses, values = np.zeros(shape, int), np.zeros(shape)
        buses[entries.col, rank], values[entries.col, rank] = entries.row, entries.data
        return buses, values

    def demand(self, series: np.ndarray) -> np.ndarray:
        """By (bus, period), from a day's series."""
        balances = self.width + self.rows(Role.BALANCE)
        own = with_ones(series)[self.lower.series_of[balances]]
        return self.lower.constant[balances, None] * own

    @cached_property
    def series_size(self) -> sparse.csr_array:
        """(series, decision + 1): what multiplies each series in its bound, affine in x."""
        both = (self.lower, self.upper)
        sizes = sparse.block_array([[s.slope, s.constant[:, None]] for s in both], format="csr")
        series, first = np.unique(np.concatenate([s.series_of for s in both]), return_index=True)
        return sizes[first[series != NO_SERIES]]

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """A for a whole day."""
        each = np.eye(self.periods)
        parts = (
            sparse.kron(rows, sparse.coo_array(np.roll(each, lag, axis=1)), "csr")
            for lag, rows in self.by_lag.items()
        )
        return sparse.csr_array(sum(parts))

    def bounds(self, day: int) -> tuple[Bound, Bound]:
        """Those of a whole day."""
        places, series = (
            np.arange(self.lower.offset.size * self.periods),
            with_ones(self.series[day]),
        )
        return self.lower.of_places(places, series), self.upper.of_places(places, series)


def with_ones(series: np.ndarray) -> np.ndarray:
    """A day's series as a `Side` takes them."""
    return np.concatenate([series, np.ones((1, series.shape[1]))])
