"""What a hook has added to its model, as rows of the three custom tables."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
import pyomo.core as pyo

from flexcep.case import schema
from flexcep.components.hook.symbols import Symbols
from flexcep.components.hook.terms import CONSTANT, Linear, Quantity, Refused, Sum, Terms
from flexcep.errors import InputError

MOST_FAULTS = 10
NO_BOUND = {-math.inf: math.nan, math.inf: math.nan}
KNOWN = (pyo.Block, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Param, pyo.Expression, pyo.Suffix)
"""Components that state nothing by themselves."""


def read_additions(model: Symbols) -> dict[str, pd.DataFrame]:
    """By the case's name for each table. An InputError names all that cannot be taken."""
    reader = _Reader(model)
    reader.read()
    if reader.faults:
        raise InputError(*reader.faults[:MOST_FAULTS])
    rows = reader.variables.values(), reader.constraints, reader.terms
    tables = schema.CUSTOM_VARIABLES, schema.CUSTOM_CONSTRAINTS, schema.CUSTOM_TERMS
    frames = {
        table: pd.DataFrame(list(own), columns=[c.name for c in table.columns]).replace(NO_BOUND)
        for table, own in zip(tables, rows, strict=True)
    }
    return {t.name: frame.set_index(t.key) if t.keyed else frame for t, frame in frames.items()}


class _Reader:
    def __init__(self, model: Symbols) -> None:
        self.model = model
        self.own: dict[int, Quantity] = {}
        self.parser = Terms(model, self.own)
        self.variables: dict[str, dict[str, Any]] = {}
        self.constraints: list[dict[str, Any]] = []
        self.terms: list[dict[str, Any]] = []
        self.faults: list[str] = []

    def read(self) -> None:
        model = self.model
        for component in model.component_objects(active=True):
            if component.ctype not in (*KNOWN, pyo.Var, pyo.Constraint, pyo.Objective):
                self.faults.append(f"{component.name} is a {component.ctype.__name__}, not linear")
        variables = list(model.component_data_objects(pyo.Var))
        for variable in variables:
            if not hasattr(variable.parent_component(), "quantity"):
                with self._naming("variable", variable.name):
                    self._add_variable(variable)
        for variable in variables:
            if variable.fixed or variable.bounds != (None, None) or not variable.is_continuous():
                with self._naming("variable", variable.name):
                    self._keep_bounds(variable)
        for row in model.component_data_objects(pyo.Constraint, active=True):
            with self._naming("constraint", row.name):
                self._add_constraint(row)
        for cost in model.component_data_objects(pyo.Objective, active=True):
            with self._naming("cost", cost.name):
                self._add_cost(cost)
        self._add_injections()

    def _add_variable(self, variable: Any) -> None:
        """The variables of a family whose last index is `day.periods` make one for each period."""
        family, (lower, upper) = variable.parent_component(), _range(variable)
        name, stage, period = _plain(variable.name), "day", 0
        if not self._is_in_day(variable):
            stage, lower = "investment", min(lower, 0.0)
        elif (
            family.is_indexed() and list(family.index_set().subsets())[-1] is self.model.day.periods
        ):
            index = variable.index()
            *item, period = index if isinstance(index, tuple) else (index,)
            name = _plain(family.name) + (f"[{','.join(map(str, item))}]" if item else "")
            stage = "period"
        first = {"variable": name, "stage": stage, "lower": lower, "upper": upper, "bus": ""}
        row = self.variables.setdefault(name, first)
        row |= {"lower": min(row["lower"], lower), "upper": max(row["upper"], upper)}
        if stage != "investment":
            self.own[id(variable)] = Quantity("custom", name, None, period)
            return
        self.own[id(variable)] = Quantity("capacity", name)
        row["unit"] = 1.0 if variable.is_integer() else None
        if lower < 0 or math.isinf(upper):
            raise Refused("is an investment, so it needs bounds from 0 or more to a finite number")
        if name in self.model.assets.index or name in self.model.case.branches.index:
            raise Refused("has the name of an asset of the case")

    def _keep_bounds(self, variable: Any) -> None:
        """Those that the table of variables does not hold become a constraint."""
        own = self.own.get(id(variable))
        if not (variable.is_continuous() or (own and not own.is_of_day and variable.is_integer())):
            if self._is_in_day(variable):
                raise Refused("has whole numbers within a day, which must stay a linear program")
            raise Refused("cannot be made whole: equate it to an integer variable of your own")
        lower, upper = _range(variable)
        if own is None or (lower, upper) != self._stated_range(own):
            fixed, variable.fixed = variable.fixed, False
            linear = self.parser.read(variable)
            variable.fixed = fixed
            self._add_row(f"bounds of {_plain(variable.name)}", linear, lower, upper)

    def _add_constraint(self, row: Any) -> None:
        try:
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        except ValueError:
            raise Refused("has a bound that is no number: write it as two constraints") from None
        linear = self.parser.read(body)
        if self._is_in_day(row) and linear.expected:
            raise Refused("has a yearly total, so it belongs on `model` and not on `model.day`")
        self._check_place(row, linear)
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        self._add_row(_plain(row.name), linear, lower, upper)

    def _add_row(self, name: str, linear: Linear, lower: float, upper: float) -> None:
        scope = "day" if linear.is_of_day else "year" if linear.expected else "investment"
        terms = linear.plain | linear.expected
        constant = terms.pop(CONSTANT, 0.0)
        self._need_bounds(linear.expected, "is on the year", both=True)
        self._file(name, scope, terms, lower - constant, upper - constant)

    def _add_cost(self, cost: Any) -> None:
        expression = int(cost.sense) * cost.expr
        if self._is_in_day(cost):
            terms = self.parser.yearly(expression)
        else:
            self._check_place(cost, linear := self.parser.read(expression))
            terms = linear.plain | linear.expected
        self._need_bounds(terms, "could fall without end", both=False)
        self._file(_plain(cost.name), "cost", terms)

    def _add_injections(self) -> None:
        """Each bus gets one more variable, which equals all that is injected there."""
        day, known = self.model.day, self.model.case.custom_variables.index
        by_bus: dict[str, list] = defaultdict(lambda: [0.0] * len(day.periods))
        for bus, period, mw in day.injected:
            by_bus[bus][period] = by_bus[bus][period] + mw
        for bus, by_period in by_bus.items():
            name = f"injection {known.str.startswith('injection ').sum() + 1} at {bus}"
            with self._naming("the injection at bus", bus):
                sums = [self.parser.read(mw) for mw in by_period]
                least, most = zip(*map(self._reach, sums), strict=True)
                row = {"stage": "period", "lower": min(least), "upper": max(most), "bus": bus}
                self.variables[name] = {"variable": name} | row
                for t, linear in enumerate(sums):
                    terms = linear.plain | {Quantity("custom", name, None, t): -1.0}
                    self._add_row(f"{name} in period {t}", Linear(terms, {}), 0.0, 0.0)

    def _reach(self, linear: Linear) -> tuple[float, float]:
        """The least and the most that a sum of the hook's own variables can be."""
        terms = dict(linear.plain)
        constant = terms.pop(CONSTANT, 0.0)
        if linear.expected or any(quantity.quantity != "custom" for quantity in terms):
            raise Refused("may have only numbers and your own variables of the day")
        self._need_bounds(terms, "must be bounded", both=True)
        ends = [sorted(a * end for end in self._stated_range(q)) for q, a in terms.items()]
        return constant + sum(e[0] for e in ends), constant + sum(e[1] for e in ends)

    def _need_bounds(self, terms: Sum, why: str, both: bool) -> None:
        """Without `both`, a variable needs only the bound at which its term is least."""
        for quantity, a in terms.items():
            if quantity.quantity == "custom":
                ends = dict(zip(("a lower", "an upper"), self._stated_range(quantity), strict=True))
                for side, end in ends.items():
                    if math.isinf(end) and (both or a * end < 0):
                        raise Refused(f"{why}, so its variable {quantity.item} needs {side} bound")

    def _check_place(self, component: Any, linear: Linear) -> None:
        if linear.is_of_day and not self._is_in_day(component):
            raise Refused(
                "has quantities of a day: put it on `model.day` to apply it to each day, or take "
                "their total with `model.yearly`"
            )

    def _file(self, name: str, scope: str, terms: Sum, *bounds: float) -> None:
        periods = self.model.case.periods if scope != "investment" else None
        row = {"constraint": name, "scope": scope, "periods": periods}
        self.constraints.append(row | dict(zip(("lower", "upper"), bounds, strict=False)))
        self.terms += [
            {"constraint": name, "coefficient": a} | quantity._asdict()
            for quantity, a in terms.items()
        ]

    def _stated_range(self, own: Quantity) -> tuple[float, float]:
        return self.variables[own.item]["lower"], self.variables[own.item]["upper"]

    def _is_in_day(self, component: Any) -> bool:
        block = component.parent_block()
        return block is not None and (block is self.model.day or self._is_in_day(block))

    @contextmanager
    def _naming(self, kind: str, name: str) -> Iterator[None]:
        try:
            yield
        except Refused as cause:
            self.faults.append(f"{kind} {_plain(name)!r} {cause}")


def _range(variable: Any) -> tuple[float, float]:
    lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _plain(name: str) -> str:
    """Pyomo quotes an index that looks like a number."""
    return name.replace("'", "")
