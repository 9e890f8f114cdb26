"""The Pyomo model: the investments, and days that depend on them."""

from collections.abc import Iterable

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from flexcep.case.case import Case
from flexcep.components import catalogue
from flexcep.components.branches import Branches
from flexcep.components.day import Day
from flexcep.components.tags import Expression
from flexcep.network.outages import after_outage


class Model(pyo.ConcreteModel):
    """The first stage, with its `investment_cost` in $/year:

    0 <= build <= most
    capacity = existing + step * build
    """

    def __init__(self, case: Case) -> None:
        super().__init__()
        self.assets = assets = catalogue.decisions(case)
        table = assets[assets["most"] > 0]
        most, step, integer = (table[column].to_dict() for column in ("most", "step", "integer"))
        self.build = pyo.Var(
            list(table.index),
            bounds=lambda _, asset: (0, most[asset]),
            domain=lambda _, asset: pyo.Integers if integer[asset] else pyo.Reals,
        )
        self.capacity = {
            asset: existing + step[asset] * self.build[asset] if asset in step else existing
            for asset, existing in assets["existing"].items()
        }
        self.investment_cost = pyo.Expression(
            expr=sum(cost * self.build[asset] for asset, cost in table["annual_cost"].items())
        )
        self.rules = pyo.Constraint(pyo.Any)
        self.nothing = pyo.Param(initialize=0.0, mutable=True)
        """It keeps a rule on assets that cannot be built from turning into a bool."""

    def add_rule(
        self, name: str, least: float | None, body: Expression, most: float | None
    ) -> None:
        """A row on investments alone, under the name that messages give it."""
        self.rules[name] = least, body + self.nothing, most


def investment_model(case: Case) -> Model:
    """A model of what can be built, to which `add_day` adds operation."""
    model = Model(case)
    for component in catalogue.COMPONENTS:
        component.add_rules(model, case)
    return model


def add_day(model: Model, case: Case, position: int | None, name: str = "day") -> Day:
    """Add the day at `position` among the case's days, or with no position a pattern of them all.

    It gets its `operating_cost` in $/year, its `requirements` and their `use`. Each method enforces
    the requirements, and the outages, in its own way.
    """
    model.add_component(name, day := Day(case.periods, position))
    with PauseGC():
        for component in catalogue.COMPONENTS:
            day.owner = type(component).__name__
            component.add_day(day, case)
        day.required.sort(key=lambda pair: (pair[0].is_daily, pair[0].sized_by is not None))
        day.requirements = [requirement for requirement, _ in day.required]
        if position is not None:
            _add_balance(day, day, case)
            uses = dict(enumerate(use for _, use in day.required))
            day.use = pyo.Expression(list(uses), initialize=uses)
            day.operating_cost = pyo.Expression(expr=sum(cost for _, cost in day.costs))
    return day


def add_outage(
    model: Model, day: Day | None, case: Case, lost: Iterable[str], periods: Iterable[int] = ()
) -> Day:
    """Add the network that has `lost` some branches. It must carry what a day's assets inject.

    With no day it is a pattern of one period, whose balances are left to the caller.
    """
    after = Day(1, None) if day is None else Day(case.periods, day.position, periods)
    model.add_component(f"outage_{len(model.component_map(pyo.Block))}", after)
    Branches().add_day(after, after_outage(case, list(lost)))
    if day is not None:
        _add_balance(after, day, case)
    return after


def _add_balance(network: Day, assets: Day, case: Case) -> None:
    @network.each_period(case.buses.index)
    def balance(bus: str, t: int) -> Expression:
        # The zero term keeps a row, and so a price, for a bus with nothing on it.
        terms = assets.injections[bus, t] + network.inflows[bus, t]
        return sum(terms, 0 * network.angle[bus, t]) == 0
