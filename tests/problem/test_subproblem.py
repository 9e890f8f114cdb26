"""A screened day that lives through many plans, against one that holds the whole model afresh."""

import numpy as np
import pytest

from flexcep.methods.outcome import Options
from flexcep.problem import CompiledCase, Penalties, open_subproblems
from solving import random_case


def plans(compiled, random, count):
    """Each branch is absent, whole or a fraction, so branches are folded and released in turn."""
    is_branch = compiled.is_circuit
    for _ in range(count):
        build = compiled.most * random.uniform(0.1, 1, len(is_branch))
        build[is_branch] = random.choice([0, 1, 1, 1, 0.4], is_branch.sum())
        yield build


@pytest.mark.parametrize("seed", range(3))
def test_screening_and_folding_change_no_cost_and_give_valid_cuts(seed):
    compiled = CompiledCase.compile(random_case(seed))
    screened = open_subproblems(compiled, [0], Options())[0]
    builds, costs, cuts, foldings = [], [], [], set()
    for build in plans(compiled, np.random.default_rng(seed), 25):
        first_stage = Penalties(compiled).at_prices(build, np.full(compiled.budgeted.sum(), 20.0))
        whole = open_subproblems(compiled, [0], Options(screen=False))[0].solve(first_stage)
        builds.append(build)
        costs.append(whole.intercept + whole.slope @ build)
        cuts.append(screened.solve(first_stage))
        foldings.add(screened.folded.tobytes())
    assert len(foldings) > 1

    estimates = np.array([[cut.intercept + cut.slope @ x for x in builds] for cut in cuts])
    assert estimates.diagonal() == pytest.approx(costs, rel=1e-6)
    assert (estimates <= costs + 1e-6 * np.abs(costs)).all()
