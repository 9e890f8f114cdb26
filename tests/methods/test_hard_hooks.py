"""Users' constraints that leave a plan no slack, against their optimum by Pyomo alone.

A cutting-plane method nears such a constraint from outside, where only a penalty holds it.
"""

import numpy as np
import pyomo.environ as pyo
import pytest
from mpi4py import MPI

from flexcep.components.hook import extend
from flexcep.methods.evaluate import evaluate
from flexcep.methods.outcome import Options
from flexcep.problem import CompiledCase, Penalties
from hooked import must_run, optimum_by_pyomo
from solving import irregular_case, mostly_slow, solved


def output(day, plant):
    return sum(day.output[plant, t] for t in day.periods)


def wind_on_every_day(model, day, case, u, mw, money):
    least = u(0.3, 0.9) * 200 * mw * float(case.availability.sum("period").min())
    day.windy = pyo.Constraint(expr=output(day, "wind") >= min(least, 8 * mw * case.periods))


def exact_wind_in_a_year(model, day, case, u, mw, money):
    made = case.period_hours * model.yearly(output(day, "wind"))
    model.exact = pyo.Constraint(expr=made == u(2, 25) * mw * 8760)


def exact_level_on_every_day(model, day, case, u, mw, money):
    day.exact = pyo.Constraint(expr=day.level["store", 0] == u(50, 500) * mw)


def exact_use_of_capacity(model, day, case, u, mw, money):
    day.exact = pyo.Constraint(expr=output(day, "gas") == u(0.1, 0.4) * model.capacity["wind"])


def exact_ratio_of_investments(model, day, case, u, mw, money):
    linked = u(0.05, 0.2) * model.capacity["gas"] + u(0.05, 0.2) * model.capacity["wind"]
    model.exact = pyo.Constraint(expr=model.capacity["store"] == linked)


KINDS = [
    must_run,
    wind_on_every_day,
    exact_wind_in_a_year,
    exact_level_on_every_day,
    exact_use_of_capacity,
    exact_ratio_of_investments,
]


def with_hook(kind, seed, days):
    """The extended case and its optimum."""
    case = irregular_case(seed, days)
    mw, money = case.storage["max_new_mw"].item() / 50, case.lost_load_cost / 1000

    def hook(model, case):
        kind(model, model.day, case, np.random.default_rng(seed).uniform, mw, money)

    return extend(case, hook), optimum_by_pyomo(case, hook)


@pytest.mark.parametrize(("seed", "days", "gap"), mostly_slow([(1, None, 1e-5), (2, 40, 1e-3)]))
@pytest.mark.parametrize("kind", mostly_slow(KINDS, quick=2))
def test_the_gap_closes_on_valid_bounds_and_the_plan_keeps_its_cost(kind, seed, days, gap):
    case, optimum = with_hook(kind, seed, days)
    run, rounding = solved(case, gap=gap), 2e-6 * abs(optimum)
    assert run.lower - rounding <= optimum <= run.upper + rounding
    assert run.gap <= gap
    judged, found = evaluate(case, run.best.plan, Options(), MPI.COMM_SELF, made_for_case=True)
    assert judged is case
    assert optimum - rounding <= found.cost <= run.upper + rounding


def test_tightening_one_side_of_an_equality_moves_the_other_side_along():
    compiled = CompiledCase.scaled(with_hook(exact_wind_in_a_year, 1, None)[0])
    names = np.array([str(each) for each in compiled.requirements])[compiled.budgeted]
    wanted = np.ones(len(names))
    upper, lower = np.flatnonzero(names == "constraint 'exact'")
    wanted[upper], wanted[lower] = 0.0, 5.0
    expected = np.where(np.arange(len(names)) == upper, -5.0, wanted)
    assert Penalties(compiled).tighten(wanted) == pytest.approx(expected)
