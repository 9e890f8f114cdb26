"""Cuts that give an unbuilt site the price of its built peer, against solves of the same day."""

import numpy as np
import pytest

from flexcep.methods.outcome import Options
from flexcep.problem import CompiledCase, Penalties, open_subproblems
from solving import random_case

CAMPUSES = ["campus_b", "campus_c"]


def estimate(cut, first_stage):
    return cut.intercept + cut.slope @ first_stage.build + cut.budget_slope @ first_stage.budgets[0]


@pytest.mark.parametrize("seed", range(4))
def test_a_cut_prices_the_tier_at_every_site_and_holds_wherever_the_load_goes(seed):
    compiled, random = CompiledCase.compile(random_case(seed)), np.random.default_rng(seed)
    sites = compiled.candidates.index.get_indexer(CAMPUSES)
    day = open_subproblems(compiled, [0], Options())[0]
    stages = []
    for at in [0, 1] * 5:
        build = compiled.most * random.uniform(0.5, 1, len(compiled.most))
        build[sites] = np.arange(2) == at
        stages.append(Penalties(compiled).first_stage(build, np.array([[1e9, 0.0, 0.0]] * 2)))
    cuts = [day.solve(stage) for stage in stages]

    prices = -np.array([cut.budget_slope[1:] for cut in cuts])
    is_built = np.array([stage.build[sites] > 0 for stage in stages])
    assert (prices[~is_built] >= prices[is_built]).all()
    assert (prices[is_built] > 0).any()
    estimates = np.array([[estimate(cut, stage) for stage in stages] for cut in cuts])
    costs = estimates.diagonal()
    assert (estimates <= costs + 1e-6 * np.abs(costs)).all()
