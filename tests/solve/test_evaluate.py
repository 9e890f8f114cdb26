"""A fixed plan that misses hard constraints."""

import pandas as pd
import pytest
from mpi4py import MPI

from flexcep.results.verify import audit
from flexcep.solve.evaluate import evaluate
from flexcep.solve.outcome import Options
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
