"""A Pyomo expression of a pattern day, sorted into what is operated and what is given."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.common.errors import PyomoException
from pyomo.repn import generate_standard_repn

from flexcep.components.day import Day, key
from flexcep.components.model import Model
from flexcep.components.tags import Expression
from flexcep.errors import FlexcepError

ONE = -1
"""In place of a series or a decision, the number one."""


class CompileError(FlexcepError):
    """A part of the model that no block can hold."""


class Entry(NamedTuple):
    """coefficient * variable[period]"""

    variable: int
    period: Any
    coefficient: float


class Given(NamedTuple):
    """coefficient * series[period] * decision"""

    series: int
    period: Any
    decision: int
    coefficient: float


class Symbols:
    """Numbers the decisions, and the items of a day's variables and series."""

    def __init__(self, model: Model, day: Day | None = None) -> None:
        self.decision = {id(variable): at for at, variable in enumerate(model.build.values())}
        self.variables: list[Any] = []
        self.series: list[Any] = []
        self._numbers: dict[int, dict[tuple, int]] = {}
        for each in day.component_objects(pyo.Var) if day is not None else ():
            if not hasattr(each, "family"):
                raise CompileError(f"{each.name} was not made by `Day.variables` or `Day.series`")
            like = self.variables if each.family.values is None else self.series
            first = sum(len(earlier.family.items) for earlier in like)
            self._numbers[id(each)] = {key(i): first + at for at, i in enumerate(each.family.items)}
            like.append(each)

    def numbers(self, variables: pyo.Var) -> dict[tuple, int]:
        """Of a family's items."""
        return self._numbers[id(variables)]

    def split(self, expression: Expression) -> tuple[list[Entry], list[Given]]:
        parts = generate_standard_repn(expression, quadratic=True)
        if parts.nonlinear_expr is not None:
            raise ValueError("it is not linear")
        entries, given = [], [Given(ONE, None, ONE, parts.constant)] if parts.constant else []
        for symbol, a in zip(parts.linear_vars, parts.linear_coefs, strict=True):
            if id(symbol) in self.decision:
                given.append(Given(ONE, None, self.decision[id(symbol)], a))
            elif self._is_series(symbol):
                given.append(Given(*self._locate(symbol), ONE, a))
            else:
                entries.append(Entry(*self._locate(symbol), a))
        for pair, a in zip(parts.quadratic_vars, parts.quadratic_coefs, strict=True):
            decision, series = pair if id(pair[0]) in self.decision else reversed(pair)
            if not (id(decision) in self.decision and self._is_series(series)):
                raise ValueError("it has a product other than that of a series and an investment")
            given.append(Given(*self._locate(series), self.decision[id(decision)], a))
        return entries, given

    def _is_series(self, symbol: Any) -> bool:
        family = getattr(symbol.parent_component(), "family", None)
        return family is not None and family.values is not None

    def _locate(self, symbol: Any) -> tuple[int, Any]:
        index = symbol.index()
        return self._numbers[id(symbol.parent_component())][index[:-1]], index[-1]


@contextmanager
def compiling(name: object) -> Iterator[None]:
    """Give whatever goes wrong the name of the row."""
    try:
        yield
    except (KeyError, IndexError, TypeError, ValueError, PyomoException) as error:
        cause = f"there is no {error}" if isinstance(error, KeyError) else error
        raise CompileError(f"{name} cannot be compiled: {cause}") from error
