"""One day's operation as a Pyomo block, and the terms in which components state it.

A day with a position in the case has that day's series as numbers, and every row in every period.
One without is a *pattern*, for the compiler: its series are symbols, and a row that is the same in
every period is stated once, for a symbolic period.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyomo.core as pyo
from pyomo.core.base.block import ScalarBlock

from flexcep.case.case import HOURS_PER_YEAR
from flexcep.components.tags import Expression, Requirement, Role, Shortcut

Rule = Callable[..., Expression]
EVERY_PERIOD = "every period"
"""In a pattern, in place of a variable's period: its sum over the day."""


@dataclass(frozen=True, eq=False)
class Period:
    """Any period of a cyclic day, or one so many `later`. A rule cannot tell which it is."""

    periods: int
    later: int = 0

    def __add__(self, step: int) -> "Period":
        return Period(self.periods, (self.later + step) % self.periods)

    def __sub__(self, step: int) -> "Period":
        return self + -step

    def __mod__(self, periods: int) -> "Period":
        return self if periods == self.periods else NotImplemented

    def __hash__(self) -> int:
        return hash((Period, self.later))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Period):
            raise TypeError("a row for each period cannot single one out")
        return self.later == other.later

    def __bool__(self) -> bool:
        return self != 0


class Family(NamedTuple):
    """What is known of some variables, or of a series. It is their attribute `family`."""

    items: list[Hashable]
    owner: str
    role: Role = Role.PLAIN
    least: Any = None
    most: Any = None
    values: np.ndarray | None = None
    """Of a series, by (day, item, period)."""


class Rows(NamedTuple):
    """A row for each period and each of some indices."""

    name: str
    indices: list[tuple]
    rule: Rule
    owner: str
    role: Role


class Output(NamedTuple):
    """An array of a dispatch: for each of its dimensions, the label of each item of a family."""

    variables: pyo.Var
    labels: dict[str, Sequence]


class Day(ScalarBlock):
    """Variables are by (item, period), and in MW or MWh.

    The rows of `each_period` must have a solution whatever is built, if the assets stand idle or
    run at their minimum. Any other row is a plain Pyomo constraint, or one that is `require`d.
    """

    def __init__(self, periods: int, position: int | None, only: Iterable[int] = ()) -> None:
        """If there are `only` some periods, no row may join two."""
        super().__init__()
        self.periods = pyo.RangeSet(0, periods - 1)
        self.period_count, self.position = periods, position
        self.stated = [Period(periods)] if position is None else list(only or range(periods))
        self.hours = HOURS_PER_YEAR / periods
        """Of the year that a period stands for."""
        self.owner = ""
        """The component that is stating its part."""

        self.periodic: list[Rows] = []
        self.injections: dict[tuple, list[Expression]] = defaultdict(list)
        self.inflows: dict[tuple, list[Expression]] = defaultdict(list)
        """By (bus, period): the MW that assets put in, and those that branches bring."""
        self.costs: list[tuple[str, Expression]] = []
        self.required: list[tuple[Requirement, Expression]] = []
        self.outputs: dict[str, Output] = {}
        self.opposed: list[tuple[pyo.Var, pyo.Var]] = []
        self.wholes: list[tuple[Sequence[pyo.Var], Shortcut | None]] = []

    def variables(
        self, items: Iterable, least: Any = 0.0, most: Any = math.inf, role: Role = Role.PLAIN
    ) -> pyo.Var:
        """A variable for each item and period. A bound is a number, or one for each item."""
        items = list(items)
        least, most = (np.broadcast_to(np.asarray(b, float), len(items)) for b in (least, most))
        if self.position is None:
            variables = pyo.Var(pyo.Any, dense=False)
        else:
            ranges = dict(zip(map(key, items), np.c_[least, most].tolist(), strict=True))
            variables = pyo.Var(items, self.stated, bounds=lambda _, *at: tuple(ranges[at[:-1]]))
        variables.family = Family(items, self.owner, role, least, most)
        return variables

    def series(self, items: Iterable, values: np.ndarray) -> pyo.Var | pyo.Param:
        """Numbers by (day, item, period). They may multiply capacity, but no variable of a day."""
        items = list(items)
        if self.position is None:
            series = pyo.Var(pyo.Any, dense=False)
        else:
            rows = zip(items, values[self.position].tolist(), strict=True)
            numbers = {(*key(item), t): row[t] for item, row in rows for t in self.stated}
            series = pyo.Param(items, self.stated, initialize=numbers)
        series.family = Family(items, self.owner, values=values)
        return series

    def each_period(self, *sets: Iterable, role: Role = Role.PLAIN) -> Callable[[Rule], None]:
        """Decorates a rule `(*index, t)`, whose rows are the same in every period."""

        def state(rule: Rule) -> None:
            lists = [list(each) for each in sets]
            if self.position is None:
                indices = [sum(map(key, index), ()) for index in product(*lists)]
                self.periodic.append(Rows(rule.__name__, indices, rule, self.owner, role))
            else:
                rows = pyo.Constraint(*lists, self.stated, rule=lambda _, *index: rule(*index))
                self.add_component(rule.__name__, rows)

        return state

    def before(self, t: Any, periods: int = 1) -> Any:
        """An earlier period. The day's last comes before its first."""
        return (t - periods) % self.period_count

    def total(self, variables: pyo.Var, weights: pd.Series | dict) -> Expression:
        """The sum over the periods of `weight * variable`, for the items that have a weight."""
        periods = [EVERY_PERIOD] if self.position is None else self.stated
        return sum(w * variables[*key(item), t] for item, w in weights.items() for t in periods)

    def inject(self, variables: pyo.Var, buses: pd.Series, per_mw: Any = 1.0) -> None:
        """Put `per_mw` times the variables of some items into their buses' balances."""
        factors = np.broadcast_to(np.asarray(per_mw, float), len(buses)).tolist()
        for (item, bus), factor in zip(buses.items(), factors, strict=True):
            for t in self.stated:
                self.injections[bus, t].append(factor * variables[*key(item), t])

    def pay(self, variables: pyo.Var, cost_per_mwh: pd.Series) -> None:
        self.add_cost(self.total(variables, self.hours * cost_per_mwh[cost_per_mwh != 0]))

    def add_cost(self, cost: Expression) -> None:
        """In $ for a year of such days."""
        self.costs.append((self.owner, cost))

    def require(self, requirement: Requirement, use: Expression) -> None:
        self.required.append((requirement, use))

    def report(self, name: str, variables: pyo.Var, **labels: Sequence) -> None:
        """Write the variables into a dispatch, as the array `name`."""
        self.outputs[name] = Output(variables, labels)

    def oppose(self, forward: pyo.Var, back: pyo.Var) -> None:
        """In a written dispatch, an item of `back` is not in use together with that of `forward`.

        The linear model does not know this. So either the two cancel without loss, or a series of
        ones multiplies each one's upper bound, by which a method can close it.
        """
        self.opposed.append((forward, back))

    def value_whole(self, *variables: pyo.Var, shortcut: Shortcut | None = None) -> None:
        """These variables of an asset earn only together, through the rows that tie them.

        An asset that is not built is then valued by a linear program of its own, or by the
        `shortcut` if nothing else refers to it. Neither the variables nor the rows have series.
        """
        self.wholes.append((variables, shortcut))


def key(item: Hashable) -> tuple:
    """An item as the start of a Pyomo index."""
    return item if isinstance(item, tuple) else (item,)
