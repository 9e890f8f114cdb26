"""The variables and the rows of each period, filed as bounds where they can be."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.base.constraint import ConstraintData
from scipy import sparse

from flexcep.components.day import Period
from flexcep.components.tags import Expression, Role
from flexcep.problem.compiler.terms import ONE, Entry, Given, Symbols
from flexcep.problem.matrices import NO_SERIES, Side

LOWER, UPPER = -1, 1
Row = tuple[tuple[int, int, float], ...]
"""A sum of variables, as (variable, periods later, coefficient)."""


class Limit(NamedTuple):
    """One bound: sum(coefficient * decision) * series[so many periods later] + offset."""

    sizes: tuple[tuple[int, float], ...]
    series: int = ONE
    later: int = 0
    offset: float = 0.0


class Block:
    """It grows as rows are added, and ends as the two `Side`s and the matrix `by_lag`."""

    def __init__(self, symbols: Symbols, periods: int) -> None:
        self.symbols, self.periods = symbols, periods
        self.variable_role: list[Role] = []
        self.variable_limits: list[dict[int, Limit]] = []
        self.rows: list[Row] = []
        self.row_role: list[Role] = []
        self.row_limits: list[dict[int, Limit]] = []
        self._row_with: dict[Row, int] = {}
        self._fixed: dict[tuple[int, int], int] = {}
        for family in (variables.family for variables in symbols.variables):
            self.variable_role += [family.role] * len(family.items)
            for ends in zip(family.least.tolist(), family.most.tolist(), strict=True):
                pairs = zip((LOWER, UPPER), ends, strict=True)
                self.variable_limits.append(
                    {s: Limit(((ONE, b),)) for s, b in pairs if math.isfinite(b)}
                )

    def fixed(self, given: Given) -> Entry:
        """A term as one on a variable that its bounds hold at that series and decision."""
        if (at := (given.series, given.decision)) not in self._fixed:
            self._fixed[at] = len(self.variable_role)
            self.variable_role.append(Role.PLAIN)
            limit = Limit(((given.decision, 1.0),), given.series)
            self.variable_limits.append({LOWER: limit, UPPER: limit})
        return Entry(self._fixed[at], given.period, given.coefficient)

    def add_balance(self, injections: Expression, inflows: Expression) -> None:
        """Its bound is the demand, which is one series, and what phase shifters push."""
        entries, given = self.symbols.split(injections)
        flows, pushed = self.symbols.split(inflows)
        demand = [g for g in given if g.series != ONE and g.decision == ONE][:1]
        entries += [self.fixed(g) for g in given if g not in demand]
        limit = self._limit(demand, 0.0, 1.0)._replace(offset=-sum(g.coefficient for g in pushed))
        self._append(_row(entries + flows), Role.BALANCE, {LOWER: limit, UPPER: limit})

    def add(self, relation: Expression, role: Role) -> tuple[int | None, list[Entry], list[Given]]:
        """File a row as a variable's bound, as the other side of a row, or as a new row.

        Return the row if it is one, and its terms.
        """
        least, body, most = ConstraintData(relation).to_bounded_expression(evaluate_bounds=True)
        entries, given = terms = self.symbols.split(body)
        if not entries:
            raise ValueError("it has no variable of the day")
        series = {(g.series, _later(g.period)) for g in given if g.series != ONE}
        if len(series) + any(g.series == ONE and g.decision != ONE for g in given) > 1:
            entries = entries + [self.fixed(g) for g in given if g.series != ONE]
            given = [g for g in given if g.series == ONE]
        row = _row(entries)
        is_bound = len(row) == 1 and row[0][1] == 0
        scale = row[0][2] if is_bound else math.copysign(1, row[0][2])
        row = tuple((variable, later, a / scale) for variable, later, a in row)
        limits = {
            side if scale > 0 else -side: self._limit(given, bound, scale)
            for side, bound in ((LOWER, least), (UPPER, most))
            if bound is not None
        }
        if is_bound and _merge(self.variable_limits[row[0][0]], limits):
            return None, *terms
        like = self._row_with.get(row)
        if like is None or self.row_role[like] != role or not _merge(self.row_limits[like], limits):
            like = self._row_with[row] = self._append(row, role, limits)
        return like, *terms

    def by_lag(self) -> dict[int, sparse.csr_array]:
        entries = np.reshape(
            [(i, *entry) for i, row in enumerate(self.rows) for entry in row], (-1, 4)
        )
        shape = len(self.rows), len(self.variable_role)
        places, later = entries[:, :2].T.astype(np.int32), entries[:, 2].astype(int)
        return {
            lag: sparse.csr_array((entries[later == lag, 3], places[:, later == lag]), shape)
            for lag in np.union1d(later, [0]).tolist()
        }

    def sides(self) -> tuple[Side, Side, np.ndarray]:
        """The lower and upper bounds, and the values of their series by (day, series, period)."""
        items = self.variable_limits + self.row_limits
        with_series = ((at, each) for at, own in enumerate(items) for each in own.values())
        used = dict.fromkeys((at, each) for at, each in with_series if each.series != ONE)
        numbers = {use: number for number, use in enumerate(used)}
        lower, upper = (self._side(items, side, numbers) for side in (LOWER, UPPER))
        stated = [series.family.values for series in self.symbols.series]
        values = np.concatenate(stated or [np.zeros((1, 0, self.periods))], axis=1)
        values = np.take(values, np.array([limit.series for _, limit in used], int), axis=1)
        for number, (_, limit) in enumerate(used):
            if limit.later:
                values[:, number] = np.roll(values[:, number], -limit.later, axis=1)
        return lower, upper, values

    def _side(self, items: list[dict[int, Limit]], side: int, numbers: dict) -> Side:
        constant, offset = np.full(len(items), side * math.inf), np.zeros(len(items))
        series_of, slopes = np.full(len(items), NO_SERIES), []
        for at, own in enumerate(items):
            if limit := own.get(side):
                constant[at], offset[at] = dict(limit.sizes).get(ONE, 0.0), limit.offset
                series_of[at] = numbers.get((at, limit), NO_SERIES)
                slopes += [(a, at, decision) for decision, a in limit.sizes if decision != ONE]
        sizes, *places = np.reshape(slopes, (-1, 3)).T
        shape = len(items), len(self.symbols.decision)
        slope = sparse.csr_array((sizes, np.array(places, np.int32)), shape)
        return Side(constant, slope, series_of, offset)

    def _limit(self, given: list[Given], bound: float, scale: float) -> Limit:
        """(bound - given) / scale. If any terms have a series, the others are constants."""
        varying = [g for g in given if g.series != ONE]
        constant = bound - sum(g.coefficient for g in given if g.series == g.decision == ONE)
        terms = varying or [g for g in given if g.decision != ONE]
        sizes = tuple((g.decision, -g.coefficient / scale) for g in terms)
        if varying:
            return Limit(sizes, varying[0].series, _later(varying[0].period), constant / scale)
        return Limit((*sizes, (ONE, constant / scale)))

    def _append(self, row: Row, role: Role, limits: dict[int, Limit]) -> int:
        self.rows.append(row)
        self.row_role.append(role)
        self.row_limits.append(limits)
        return len(self.rows) - 1


def _merge(limits: dict[int, Limit], more: dict[int, Limit]) -> bool:
    """Add more limits, unless a side already has another."""
    if fits := all(limits.get(side, limit) == limit for side, limit in more.items()):
        limits |= more
    return fits


def _row(entries: list[Entry]) -> Row:
    sums: dict[tuple[int, int], float] = defaultdict(float)
    for variable, period, a in entries:
        sums[variable, _later(period)] += a
    return tuple((*at, a) for at, a in sorted(sums.items()))


def _later(period: Any) -> int:
    if not (period is None or isinstance(period, Period)):
        raise ValueError("a row for each period cannot single one out")
    return 0 if period is None else period.later
