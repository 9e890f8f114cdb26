"""The Pyomo model compiled to matrices, once for all days."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn
from scipy import sparse

from flexcep.case.case import Case
from flexcep.model.day import add_day, first_stage
from flexcep.model.series import series_values
from flexcep.model.topology import Topology, analyse

ONE = -1
"""In a term, the investment or the series value that stands for the number one."""

Terms = tuple[tuple[int, int, float], ...]
"""A sum of coefficient * investment * series value, as (investment, value, coefficient)."""


@dataclass(frozen=True)
class Bound:
    """One side of the bounds of a day's columns, then of its rows: affine in the investments."""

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
    mandates: sparse.csr_array
    mandate_bounds: np.ndarray
    topology: Topology

    def bounds(self, day: int) -> tuple[Bound, Bound]:
        return self.lower.fill(self.values[day]), self.upper.fill(self.values[day])


def compile_case(case: Case) -> Matrices:
    """Build the model with its series as symbols, and read the matrices off it."""
    topology = analyse(case)
    series = series_values(case)
    with PauseGC():
        model = first_stage(case)
        model.day = day = pyo.Block()
        add_day(day, case, None, topology)
        reader = _Reader(model, list(series), case.periods)
        balance = [reader.add(row, own_row=True) for row in day.balance.values()]
        for family in day.component_objects(pyo.Constraint):
            if family is not day.balance:
                for row in family.values():
                    reader.add(row)
        cost = reader.linear([day.operating_cost.expr])[0].toarray()[0]
        use, use_by_build = reader.linear([use.expr for use in day.use.values()])
        mandates = list(model.mandate.values())
        days = len(case.days)
        return Matrices(
            cost=cost,
            matrix=_matrix(reader.rows, len(cost)),
            lower=reader.template(-1),
            upper=reader.template(+1),
            values=np.hstack([*(v.reshape(days, -1) for v in series.values()), np.ones((days, 1))]),
            use=use,
            use_by_build=use_by_build,
            columns=reader.columns,
            balance=np.reshape(balance, (-1, case.periods)),
            mandates=reader.linear([row.body for row in mandates])[1],
            mandate_bounds=np.reshape(
                [(row.lb, math.inf if row.ub is None else row.ub) for row in mandates], (-1, 2)
            ),
            topology=topology,
        )


class _Reader:
    """Sorts each expression's terms into operation, investment and series."""

    def __init__(self, model: pyo.ConcreteModel, series: list[str], periods: int) -> None:
        self.build = {id(var): i for i, var in enumerate(model.build.values())}
        symbols = (var for name in series for var in model.day.component(name).values())
        self.value = {id(var): i for i, var in enumerate(symbols)}
        self.columns: dict[str, np.ndarray] = {}
        self.variables: list[Any] = []
        for family in model.day.component_objects(pyo.Var):
            if family.local_name not in series:
                positions = len(self.variables) + np.arange(len(family))
                self.columns[family.local_name] = positions.reshape(-1, periods)
                self.variables.extend(family.values())
        self.column = {id(var): i for i, var in enumerate(self.variables)}
        self.rows: list[tuple[tuple[int, float], ...]] = []
        self.row_with: dict[tuple[tuple[int, float], ...], int] = {}
        self.sides: dict[int, dict[int, Terms]] = {-1: {}, +1: {}}

    def add(self, constraint: Any, own_row: bool = False) -> int:
        """File a constraint as a column's bound, as the other side of a row, or as a new row."""
        least, body, most = constraint.to_bounded_expression(evaluate_bounds=True)
        row, rest = self._split(body)
        scale = 1.0 if own_row else row[0][1] if len(row) == 1 else math.copysign(1, row[0][1])
        if scale != 1:
            row = tuple((column, a / scale) for column, a in row)
        sides = {
            side if scale > 0 else -side: (
                *((x, value, -a / scale) for x, value, a in rest),
                (ONE, ONE, bound / scale),
            )
            for side, bound in ((-1, least), (+1, most))
            if bound is not None
        }
        place = None if own_row else row[0][0] if len(row) == 1 else self.row_with.get(row)
        if place is None or any(self.sides[s].get(place, t) != t for s, t in sides.items()):
            place = self.row_with[row] = len(self.variables) + len(self.rows)
            self.rows.append(row)
        for side, terms in sides.items():
            self.sides[side][place] = terms
        return place - len(self.variables)

    def linear(self, expressions: list[Any]) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The coefficients of operation and of investment, in expressions with nothing else."""
        parts = [self._split(expression) for expression in expressions]
        by_build = [tuple((x, a) for x, _, a in rest) for _, rest in parts]
        operation = _matrix([row for row, _ in parts], len(self.variables))
        return operation, _matrix(by_build, len(self.build))

    def template(self, side: int) -> BoundTemplate:
        """All bounds of one side. A row's bound, being tighter, replaces the variable's own."""
        own = ((i, var.lb if side < 0 else var.ub) for i, var in enumerate(self.variables))
        bounds = {i: ((ONE, ONE, b),) for i, b in own if b is not None} | self.sides[side]
        infinite = np.full(len(self.variables) + len(self.rows), side * math.inf)
        infinite[list(bounds)] = 0.0
        terms = [(place, *term) for place in sorted(bounds) for term in bounds[place] if term[2]]
        place, build, value, coefficient = np.reshape(terms, (-1, 4)).T
        shape = (len(infinite), len(self.build) + 1)
        starts = np.searchsorted(place, np.arange(shape[0] + 1)).astype(np.int32)
        slope = (coefficient.astype(float), build.astype(np.int32) % shape[1], starts)
        return BoundTemplate(sparse.csr_array(slope, shape), value.astype(int), infinite)

    def _split(self, expression: Any) -> tuple[tuple[tuple[int, float], ...], Terms]:
        parts = generate_standard_repn(expression, quadratic=True)
        row = []
        rest = [(ONE, ONE, parts.constant)] if parts.constant else []
        for var, a in zip(parts.linear_vars, parts.linear_coefs, strict=True):
            if id(var) in self.column:
                row.append((self.column[id(var)], a))
            else:
                rest.append((self.build.get(id(var), ONE), self.value.get(id(var), ONE), a))
        for (u, v), a in zip(parts.quadratic_vars, parts.quadratic_coefs, strict=True):
            build, value = (u, v) if id(u) in self.build else (v, u)
            rest.append((self.build[id(build)], self.value[id(value)], a))
        return tuple(sorted(row)), tuple(rest)


def _matrix(rows: list[tuple[tuple[int, float], ...]], width: int) -> sparse.csr_array:
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    columns, coefficients = np.reshape([entry for row in rows for entry in row], (-1, 2)).T
    return sparse.csr_array((coefficients, columns.astype(np.int32), starts), (len(rows), width))
