"""What must hold of any case, on seeded random ones."""

from dataclasses import replace
from functools import cache

import pandas as pd
import pytest
from mpi4py import MPI

from flexcep.methods.evaluate import evaluate
from flexcep.methods.outcome import Options
from solving import branch, mostly_slow, random_case, solved

pytestmark = pytest.mark.parametrize("seed", mostly_slow(range(5)))


@cache
def reference(seed):
    return solved(random_case(seed), "ef")


@pytest.mark.parametrize(
    ("method", "screen"),
    mostly_slow([("cuts", True), ("cuts", False), ("ef", True)]),
)
def test_the_methods_agree(seed, method, screen):
    run = solved(random_case(seed), method, screen=screen)
    assert run.gap <= 1e-6
    assert run.upper == pytest.approx(reference(seed).upper, rel=3e-6)


@pytest.mark.slow
def test_a_more_flexible_load_never_costs_more(seed):
    case = random_case(seed)
    flexible = replace(case, tiers=case.tiers.assign(reliability=case.tiers["reliability"] * 0.6))
    assert solved(flexible).upper <= reference(seed).upper * (1 + 2e-6)


def test_a_starting_plan_caps_the_cost_at_any_gap(seed):
    run = solved(random_case(seed), gap=0.5, starts=(reference(seed).best.plan,))
    assert run.upper <= reference(seed).upper * (1 + 1e-6)


@pytest.mark.slow
def test_an_unaffordable_candidate_changes_nothing(seed):
    case = random_case(seed)
    tie = pd.DataFrame([branch("tie", "c", "d", 0.001, 500.0, cost=1e11)]).set_index("branch")
    run = solved(replace(case, branches=pd.concat([case.branches, tie])))
    assert run.upper == pytest.approx(reference(seed).upper, rel=3e-6)


def test_evaluating_a_plan_gives_its_upper_bound_again(seed):
    case, run = random_case(seed), reference(seed)
    judged, solution = evaluate(case, run.best.plan, Options(), MPI.COMM_SELF, made_for_case=True)
    assert judged is case
    assert solution.cost == pytest.approx(run.upper, rel=1e-6)
