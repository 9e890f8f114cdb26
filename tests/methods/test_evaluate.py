"""A fixed plan that misses hard constraints."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from mpi4py import MPI

from flexcep.check import audit
from flexcep.methods.evaluate import evaluate
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.problem import dantzig_wolfe
from solving import generator, load, tiny


def judge(case, **plan):
    plan = pd.Series(plan, dtype=float)
    judged, solution = evaluate(case, plan, Options(), MPI.COMM_SELF)
    return audit(judged, plan, solution.dispatch), solution


def capped_at(max_per_year):
    return tiny(
        "a",
        {"a": [100]},
        generators=[generator("coal", "a", 20, 100)],
        limits=[{"limit": "co2", "max_per_year": max_per_year, "penalty": None}],
        limit_terms=[{"limit": "co2", "technology": "coal", "per_mwh": 0.8}],
    )


def test_a_limit_far_out_of_reach_is_priced_and_no_load_is_shed_for_it():
    found, solution = judge(capped_at(0.0))
    assert found.unserved_mwh == 0
    assert found.costs.penalty == pytest.approx(876_000 * 0.05 * 1000)
    assert solution.cost == pytest.approx(876_000 * 70)


def test_a_limit_just_within_reach_is_kept():
    found, _ = judge(capped_at(0.8 * 8760 * 99.99))
    assert found.costs.penalty == 0
    assert found.unserved_mwh == pytest.approx(87.6, rel=1e-3)


@pytest.mark.parametrize("made_for_case", [False, True])
@pytest.mark.parametrize("checks", [0, 2])
def test_an_evaluation_that_is_interrupted_gives_nothing(checks, made_for_case):
    monitor, asked = Monitor(Options()), itertools.count()
    monitor.remaining = lambda: float(next(asked) < checks) * 1e3
    case, plan = capped_at(0.8 * 8760 * 99.99), pd.Series(dtype=float)
    assert evaluate(case, plan, Options(), MPI.COMM_SELF, made_for_case, monitor=monitor) is None


def test_a_limit_is_shared_among_many_unlike_days_in_a_few_rounds(monkeypatch):
    """Clean plants displace coal in the order of their cost, on whichever days they can run."""
    monkeypatch.setattr(dantzig_wolfe, "TUNING", replace(dantzig_wolfe.TUNING, dispatch_rounds=14))
    days, costs, random = 60, np.arange(21, 41), np.random.default_rng(0)
    available = random.uniform(size=(len(costs), days)) ** 6
    clean_mw = 50 * available.mean(axis=1)
    used_mw = np.diff(clean_mw.cumsum().clip(max=60), prepend=0)
    case = tiny(
        "a",
        {"a": [1000] * days},
        availability={f"p{cost}": shares for cost, shares in zip(costs, available, strict=True)},
        probability=[1 / days] * days,
        generators=[generator("coal", "a", 20, 1000)]
        + [generator(f"g{cost}", "a", cost, 50, profile=f"p{cost}") for cost in costs],
        limits=[{"limit": "co2", "max_per_year": 8760 * 940, "penalty": None}],
        limit_terms=[{"limit": "co2", "technology": "coal", "per_mwh": 1.0}],
    )
    _, solution = judge(case)
    assert solution.cost == pytest.approx(8760 * (940 * 20 + used_mw @ costs), rel=2e-7)


def test_a_firm_tier_without_power_is_unserved_energy():
    case = tiny(
        "a",
        {"a": [0.0]},
        generators=[generator("g", "a", 20, 30)],
        large_loads=[load("l", "a", 50)],
        tiers=[{"technology": "dac", "up_to": 1.0, "reliability": 1.0}],
    )
    found, solution = judge(case, l=50)
    assert found.unserved_mwh == pytest.approx(20 * 8760)
    assert solution.cost == pytest.approx(8760 * (30 * 20 + 20 * 1000))
