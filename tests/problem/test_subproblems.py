"""Rounds on several ranks, which are replayed here, against programs that are opened afresh."""

import numpy as np
import pytest

from benchmarks.replay.ranks import Replay
from flexcep.methods.outcome import Options
from flexcep.problem import CompiledCase, Penalties, Subproblems, open_subproblems
from flexcep.problem.pricing import PricingRound
from solving import random_case

DAYS = 6


@pytest.fixture(scope="module")
def compiled():
    return CompiledCase.compile(random_case(0, DAYS))


def points(compiled, count):
    random, penalties = np.random.default_rng(count), Penalties(compiled)
    builds = compiled.most * random.random((count, len(compiled.most)))
    prices = np.full(compiled.budgeted.sum(), 20.0)
    return [penalties.at_prices(compiled.round_and_clip(build), prices) for build in builds]


def afresh(compiled, point):
    days = open_subproblems(compiled, range(len(compiled.probability)), Options())
    costs = PricingRound(compiled, point, [day.solve(point) for day in days.values()]).costs
    return pytest.approx(costs, rel=1e-7)


@pytest.mark.parametrize(("ranks", "lanes"), [(1, 1), (2, 1), (10, 3), (13, 4)])
def test_each_trial_gets_its_own_days_in_order(compiled, ranks, lanes):
    with Subproblems(compiled, Options(), Replay(ranks)) as subproblems:
        found = subproblems.price_each(trials := points(compiled, 5))
        found.append(subproblems.price_all_days(trials[0]))
    assert subproblems.timing.lanes == lanes
    for trial, pricing in zip([*trials, trials[0]], found, strict=True):
        assert pricing.costs == afresh(compiled, trial)
    work = sum(result.work for pricing in found for result in pricing.results)
    assert subproblems.timing.work == pytest.approx(work)


@pytest.mark.parametrize("ranks", [2, 8])
def test_a_round_in_flight_outlasts_new_groups_and_a_nested_case(compiled, ranks):
    first, second = points(compiled, 2)
    groups, other = np.arange(DAYS) // 2, random_case(0, 2)
    with Subproblems(compiled, Options(), Replay(ranks)) as subproblems:
        pending = subproblems.submit(first)
        subproblems.regroup(groups)
        subproblems.submit(first)  # Nobody asks for this one.
        with subproblems.nested(other) as inner:
            assert inner.price(second).costs == afresh(CompiledCase.compile(other), second)
        assert subproblems.price(second).costs == afresh(compiled.grouped(groups), second)
        assert PricingRound(compiled, first, pending()).costs == afresh(compiled, first)


def test_the_dispatch_is_that_of_the_last_round_even_as_days_move(compiled):
    weights = np.array([9.0, 1.0] * (DAYS // 2))
    with Subproblems(compiled, Options(), Replay(2)) as subproblems:
        team = subproblems._main
        before, learn = team.shares(), team.learn
        team.learn = lambda work, beside: learn(weights, beside)
        for point in points(compiled, 10):
            results = subproblems.solve(point)
            for result, dispatch in zip(results, subproblems.dispatch(), strict=True):
                use = (compiled.use @ dispatch.T).toarray().ravel()
                assert use + compiled.use_by_build @ point.build == pytest.approx(result.use)
    assert team.shares() != before
