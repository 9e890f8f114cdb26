"""The model of one day, with the investments that it depends on."""

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.components.cover import add_cover
from flexcep.components.demand import add_demand
from flexcep.components.generation import add_generation
from flexcep.components.investment import add_capacity_limits, add_investment, add_mandates
from flexcep.components.large_loads import add_large_loads
from flexcep.components.ledger import Expression, Ledger
from flexcep.components.links import add_links
from flexcep.components.network import add_network
from flexcep.components.ramping import add_ramping
from flexcep.components.requirements import add_use
from flexcep.components.series import series_items, series_values
from flexcep.components.storage import add_storage
from flexcep.network.topology import Topology, analyse

PATTERN_PERIODS = 3


def investment_model(case: Case) -> pyo.ConcreteModel:
    """A model of what can be built, to which `add_day` adds operation."""
    model = pyo.ConcreteModel()
    add_investment(model, case)
    add_mandates(model, case)
    add_capacity_limits(model, case)
    add_cover(model, case)
    return model


def add_day(
    day: pyo.Block, case: Case, position: int | None, topology: Topology | None = None
) -> None:
    """Fill a block of a `investment_model` model with the day at `position` in the case's days.

    The block gets `operating_cost`, in $/year if all days were like it, and each requirement's
    `use`, and the terms of the `inflows` that branches bring to each (bus, period). Each method
    enforces the requirements, and the outages, in its own way.

    With no position it is a pattern for every day and period: the series are variables, and it
    has only enough periods to show one's neighbours. So every family of variables or constraints
    must have the period as its last index, and treat all periods alike, as a cycle.
    """
    ledger = Ledger()
    with PauseGC():
        periods = min(case.periods, PATTERN_PERIODS) if position is None else case.periods
        day.periods = pyo.RangeSet(0, periods - 1)
        _add_series(day, case, position)
        add_generation(day, case, ledger)
        add_ramping(day, case)
        add_storage(day, case, ledger)
        add_large_loads(day, case, ledger)
        add_demand(day, case, ledger)
        add_links(day, case, ledger)
        add_network(day, case, ledger, topology or analyse(case))
        _add_balance(day, case, ledger)
        day.inflows = ledger.inflows
        add_use(day, case)
        day.operating_cost = pyo.Expression(expr=HOURS_PER_YEAR / case.periods * sum(ledger.costs))


def add_bare_network(period: pyo.Block, case: Case) -> None:
    """Fill a block with one period of the branches alone: the balances hold only their flows."""
    ledger = Ledger()
    period.periods = pyo.RangeSet(0, 0)
    add_network(period, case, ledger, analyse(case))
    _add_balance(period, case, ledger)


def _add_series(day: pyo.Block, case: Case, position: int | None) -> None:
    values = {} if position is None else series_values(case)
    for name, items in series_items(case).items():
        if position is None:
            series = pyo.Var(list(items), day.periods)
        else:
            rows = zip(items, values[name][position].tolist(), strict=True)
            numbers = {(item, t): value for item, row in rows for t, value in enumerate(row)}
            series = pyo.Param(list(items), day.periods, initialize=numbers)
        day.add_component(name, series)


def _add_balance(day: pyo.Block, case: Case, ledger: Ledger) -> None:
    """At each bus, generation, storage, loads, shedding and flows sum to zero."""

    @day.Constraint(list(case.buses.index), day.periods)
    def balance(day: pyo.Block, bus: str, t: int) -> Expression:
        # The zero term keeps a row, and so a price, for a bus with nothing on it.
        return sum(ledger.injections[bus, t], 0 * day.angle[bus, t]) == 0
