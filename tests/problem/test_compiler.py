"""The compiler against Pyomo alone, with components that it has never seen."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from mpi4py import MPI

from flexcep.components import catalogue
from flexcep.components.component import Component, decision_table
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.methods.run import solve
from flexcep.problem import CompiledCase
from flexcep.problem.compiler.terms import CompileError
from hooked import optimum_by_pyomo
from solving import generator, store, tiny

CASE = tiny(
    "ab",
    demand={"a": [[10, 60, 20, 90, 40, 30], [50, 20, 70, 10, 30, 80]], "b": np.full(12, 400)},
    availability={"wind": [[0.9, 0.1, 0.5, 0.0, 0.7, 0.3], [0.2, 0.8, 0.1, 0.6, 0.0, 0.4]]},
    probability=(0.3, 0.7),
    generators=[
        generator("coal", "a", 20, existing=70),
        generator("far", "b", 0, existing=400),
        generator("oil", "a", 200, existing=99),
        generator("wind", "a", 0, existing=5, new=80, annual=9e4, profile="wind"),
    ],
    storage=[store("store", "a", 6e4, new=50, hours=6, charge_efficiency=0.9)],
)
"""The island b makes it large enough to be solved in MW, in which the rows below are stated."""


@pytest.fixture
def with_rows(monkeypatch):
    def add(state):
        component = type("Extra", (Component,), {"add_day": lambda _, day, case: state(day)})
        monkeypatch.setattr(catalogue, "COMPONENTS", [*catalogue.COMPONENTS, component()])

    return add


def found_cost():
    options = Options(gap=1e-6)
    solve(CASE, options, monitor := Monitor(options), MPI.COMM_SELF)
    assert monitor.gap <= 1e-6
    return monitor.upper


def no_period(day):
    day.extra = pyo.Constraint(
        ["coal"], rule=lambda d, g: sum(d.output[g, t] for t in d.periods) <= 150
    )


def one_period(day):
    day.extra = pyo.Constraint(expr=day.output["oil", 2] == 0.25 * day.demand["a", 3])


def lag_of_two(day):
    @day.each_period(["coal"])
    def extra(plant, t):
        return day.output[plant, t] - 0.7 * day.output[plant, (t - 2) % 6] <= 9


def lead_of_one_in_a_series(day):
    @day.each_period()
    def extra(t):
        return day.charge["store", t] <= 9 * day.availability["wind", (t + 1) % 6]


def two_series_and_two_assets(day):
    capacity = day.model().capacity

    @day.each_period()
    def extra(t):
        most = 0.5 * day.demand["a", t] + 0.2 * day.availability["wind", t] * capacity["wind"]
        return day.output["coal", t] + day.discharge["store", t] <= most + 0.1 * capacity["store"]


def cost_by_period(day):
    day.add_cost(sum(9000 * t * day.output["coal", t] for t in day.periods) + 1e6)
    day.add_cost(2e4 * day.model().capacity["store"] + 1e3 * day.demand["a", 1])


@pytest.mark.parametrize(
    "state",
    [
        no_period,
        one_period,
        lag_of_two,
        lead_of_one_in_a_series,
        two_series_and_two_assets,
        cost_by_period,
    ],
)
def test_any_linear_row_is_compiled_exactly(with_rows, state):
    without = optimum_by_pyomo(CASE, lambda *_: None)
    with_rows(state)
    optimum = optimum_by_pyomo(CASE, lambda *_: None)
    assert optimum > 1.001 * without
    assert found_cost() == pytest.approx(optimum, rel=2e-6)


def periodic(rule):
    def state(day):
        def extra(t):
            return rule(day, t)

        day.each_period()(extra)

    return state


def plain(rule):
    return lambda day: day.add_component("extra", pyo.Constraint(expr=rule(day)))


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        (periodic(lambda d, t: d.output["coal", t] <= (5 if t == 2 else 50)), "single one out"),
        (periodic(lambda d, t: d.output["coal", t] <= (5 if t else 50)), "single one out"),
        (periodic(lambda d, t: d.output["coal", t] <= d.output["coal", 0]), "single one out"),
        (periodic(lambda d, t: d.output["coal", t] <= 9 * (t % 2)), "unsupported operand"),
        (periodic(lambda d, t: d.output["peat", t] <= 9), "there is no .*peat"),
        (periodic(lambda d, t: pyo.sqrt(d.output["coal", t]) <= 9), "not linear"),
        (periodic(lambda d, t: d.demand["a", t] * d.output["coal", t] <= 9), "has a product"),
        (periodic(lambda d, t: d.demand["a", t] <= 9), "no variable"),
        (plain(lambda d: d.output["coal", 6] <= 9), "no period 6"),
        (plain(lambda d: d.angle["a", 0] <= 9), "angles or flows"),
    ],
)
def test_a_row_that_cannot_be_compiled_is_named(with_rows, state, cause):
    with_rows(state)
    with pytest.raises(CompileError, match=f"extra.* cannot be compiled: .*{cause}"):
        CompiledCase.compile(CASE)


class Shifting(Component):
    """A new kind of asset: load that can be put off by one period, for each MW that is enrolled."""

    sites = pd.DataFrame({"bus": ["a"]}, ["shifting"])

    def decisions(self, case):
        return decision_table(self.sites, "shifting", most=30.0, annual_cost=4e4)

    def add_day(self, day, case):
        day.deferred, day.repaid = (day.variables(self.sites.index) for _ in range(2))

        @day.each_period(self.sites.index, ["deferred", "repaid"])
        def shifted_max(site, name, t):
            return day.component(name)[site, t] <= day.model().capacity[site]

        @day.each_period(self.sites.index)
        def repay(site, t):
            return day.repaid[site, t] == day.deferred[site, day.before(t)]

        day.inject(day.deferred, self.sites["bus"])
        day.inject(day.repaid, self.sites["bus"], -1)
        day.value_whole(day.deferred, day.repaid)
        day.report("deferred_mw", day.deferred, bus=self.sites["bus"])


@pytest.mark.parametrize("method", ["cuts", "ef"])
def test_a_new_kind_of_asset_is_one_class(monkeypatch, method):
    monkeypatch.setattr(catalogue, "COMPONENTS", [*catalogue.COMPONENTS, Shifting()])
    options = Options(method=method, gap=1e-6)
    solve(CASE, options, monitor := Monitor(options), MPI.COMM_SELF)
    optimum = optimum_by_pyomo(CASE, lambda *_: None)
    assert (monitor.lower, monitor.upper) == pytest.approx((optimum, optimum), rel=2e-6)
    assert np.isclose(monitor.best.dispatch["deferred_mw"].max(), monitor.best.plan["shifting"])
    assert monitor.best.plan["shifting"] > 1
