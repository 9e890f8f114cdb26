"""The Pyomo model read into `Matrices`: one period of one day, repeated for every period."""

import math
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn
from scipy import sparse

from flexcep.case.case import Case
from flexcep.components.day import add_bare_network, add_day, investment_model
from flexcep.components.investment import add_investment
from flexcep.components.series import series_values
from flexcep.network.outages import enforced_outages
from flexcep.network.topology import analyse
from flexcep.problem.matrices import BoundTemplate, Matrices, NetworkRows

ONE = -1
"""In a term, the investment or the series that stands for the number one."""

Terms = tuple[tuple[int, int, float], ...]
"""A sum of coefficient * investment * series value, as (investment, series, coefficient)."""
Row = tuple[tuple[int, int, float], ...]
"""A sum of operating variables, as (variable, periods later, coefficient)."""


def compile_case(case: Case) -> Matrices:
    """Build the model with its series as symbols, and read the matrices off it."""
    topology = analyse(case)
    series = series_values(case)
    with PauseGC():
        model = investment_model(case)
        model.day = day = pyo.Block()
        add_day(day, case, None, topology)
        reader = _Reader(model, list(series), case.periods)
        balance = reader.add_all()
        use, use_by_build = reader.sums([use.expr for use in day.use.values()])
        rules = {f"the mandate for {name!r}": row for name, row in model.mandate.items()}
        rules |= {f"capacity limit {name!r}": row for name, row in model.capacity_limit.items()}
        rules |= {
            f"the cover for the firm loads that outage {outage!r} cuts off at bus {bus!r}": row
            for (outage, bus), row in model.cover.items()
        }
        by_build = reader.sums([row.body for row in rules.values()])[1]
        bounds = [(row.lb, row.ub) for row in rules.values()]
        bounds = np.reshape(np.array(bounds, float), (-1, 2)) - by_build[:, [-1]].toarray()
        days = len(case.days)
        return Matrices(
            cost=reader.sums([day.operating_cost.expr])[0].toarray()[0],
            matrix=reader.matrix(),
            lower=reader.template(-1),
            upper=reader.template(+1),
            values=np.hstack([*(v.reshape(days, -1) for v in series.values()), np.ones((days, 1))]),
            use=use,
            use_by_build=use_by_build[:, :-1],
            columns=reader.columns,
            balance=reader.repeat(np.array(balance)),
            rules=by_build[:, :-1],
            rule_bounds=np.where(np.isnan(bounds), [-math.inf, math.inf], bounds),
            rule_names=list(rules),
            topology=topology,
            outages=enforced_outages(case),
        )


def compile_network(case: Case, variant: Case) -> NetworkRows:
    """The network of a `variant` of a case, in the investments of the case itself."""
    with PauseGC():
        model = pyo.ConcreteModel()
        add_investment(model, case)
        model.day = pyo.Block()
        add_bare_network(model.day, variant)
        reader = _Reader(model, [], periods=1)
        reader.add_all()
        lower, upper = (reader.template(side).fill(np.ones(1)) for side in (-1, +1))
        return NetworkRows(reader.matrix(), lower, upper)


def _first_period(family: Any) -> list[Any]:
    return [member for index, member in family.items() if index[-1] == 0]


class _Reader:
    """Sorts each expression's terms into operation, investment and series.

    Variables, series and rows are numbered without their period, until they are `repeat`ed.
    """

    def __init__(self, model: pyo.ConcreteModel, series: list[str], periods: int) -> None:
        day, shown = model.day, len(model.day.periods)
        self.day, self.periods = day, periods
        self.build = {id(var): i for i, var in enumerate(model.build.values())}
        symbols = (var for name in series for var in _first_period(day.component(name)))
        self.series = {id(var): i for i, var in enumerate(symbols)}
        self.columns: dict[str, np.ndarray] = {}
        self.variables: list[Any] = []
        self.variable: dict[int, tuple[int, int]] = {}
        for family in day.component_objects(pyo.Var):
            if family.local_name not in series:
                first = len(self.variables)
                self.variables += _first_period(family)
                self.columns[family.local_name] = self.repeat(np.arange(first, len(self.variables)))
                for i, var in enumerate(family.values()):
                    # The pattern's last period is the one before its first.
                    self.variable[id(var)] = first + i // shown, (i + 1) % shown - (shown > 1)
        self.rows: list[Row] = []
        self.row_with: dict[Row, int] = {}
        self.sides: dict[int, dict[int, Terms]] = {-1: {}, +1: {}}

    def repeat(self, numbers: np.ndarray, later: np.ndarray | int = 0) -> np.ndarray:
        """Their positions in a whole day, by (number, period)."""
        periods = np.add.outer(later, np.arange(self.periods)) % self.periods
        return (numbers[:, None] * self.periods + periods).astype(np.int32)

    def add_all(self) -> list[int]:
        """File the day's constraints, and return the rows of the balances, which come first."""
        balance = [self.add(row, own_row=True) for row in _first_period(self.day.balance)]
        for family in self.day.component_objects(pyo.Constraint):
            if family is not self.day.balance:
                for row in _first_period(family):
                    self.add(row)
        return balance

    def add(self, constraint: Any, own_row: bool = False) -> int:
        """File a constraint as a variable's bound, as the other side of a row, or as a new row."""
        least, body, most = constraint.to_bounded_expression(evaluate_bounds=True)
        row, rest = self._split(body)
        scale = 1.0 if own_row else row[0][2] if len(row) == 1 else math.copysign(1, row[0][2])
        row = tuple((variable, later, a / scale) for variable, later, a in row)
        sides = {
            side if scale > 0 else -side: (
                *((x, series, -a / scale) for x, series, a in rest),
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

    def matrix(self) -> sparse.csr_array:
        entries = [(i, *entry) for i, row in enumerate(self.rows) for entry in row]
        row, variable, later, coefficient = np.reshape(entries, (-1, 4)).T
        places = self.repeat(row).ravel(), self.repeat(variable, later).ravel()
        shape = len(self.rows) * self.periods, len(self.variables) * self.periods
        return sparse.csr_array((coefficient.repeat(self.periods), places), shape)

    def sums(self, expressions: list[Any]) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The coefficients of operation and of [investment, 1], in sums over the periods."""
        operation = sparse.lil_array((len(expressions), len(self.variables)))
        investment = sparse.lil_array((len(expressions), len(self.build) + 1))
        for i, (row, rest) in enumerate(map(self._split, expressions)):
            for variable, later, a in row:
                if later == 0:
                    operation[i, variable] = a
            for x, _, a in rest:
                investment[i, x] = a
        each_period = np.arange(len(self.variables)).repeat(self.periods)
        return operation.tocsr()[:, each_period], investment.tocsr()

    def template(self, side: int) -> BoundTemplate:
        """All bounds of one side. A row's bound, being tighter, replaces the variable's own."""
        own = ((i, var.lb if side < 0 else var.ub) for i, var in enumerate(self.variables))
        bounds = {i: ((ONE, ONE, b),) for i, b in own if b is not None} | self.sides[side]
        infinite = np.full(len(self.variables) + len(self.rows), side * math.inf)
        infinite[list(bounds)] = 0.0
        terms = [(place, *term) for place in bounds for term in bounds[place] if term[2]]
        place, build, series, coefficient = np.reshape(terms, (-1, 4)).T
        places = self.repeat(place).ravel()
        values = np.where(series[:, None] == ONE, ONE, self.repeat(series)).ravel()
        order = np.argsort(places, kind="stable")
        term = order // self.periods
        shape = len(infinite) * self.periods, len(self.build) + 1
        starts = np.searchsorted(places[order], np.arange(shape[0] + 1)).astype(np.int32)
        slope = coefficient[term].astype(float), build[term].astype(np.int32) % shape[1], starts
        infinite = infinite.repeat(self.periods)
        return BoundTemplate(sparse.csr_array(slope, shape), values[order], infinite)

    def _split(self, expression: Any) -> tuple[Row, Terms]:
        parts = generate_standard_repn(expression, quadratic=True)
        row = []
        rest = [(ONE, ONE, parts.constant)] if parts.constant else []
        for var, a in zip(parts.linear_vars, parts.linear_coefs, strict=True):
            if id(var) in self.variable:
                row.append((*self.variable[id(var)], a))
            elif id(var) in self.build:
                rest.append((self.build[id(var)], ONE, a))
            else:
                rest.append((ONE, self.series[id(var)], a))
        for (u, v), a in zip(parts.quadratic_vars, parts.quadratic_coefs, strict=True):
            build, series = (u, v) if id(u) in self.build else (v, u)
            rest.append((self.build[id(build)], self.series[id(series)], a))
        return tuple(sorted(row)), tuple(rest)
