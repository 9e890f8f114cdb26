"""A screened day that lives through many plans, against one that holds the whole model afresh."""

import numpy as np
import pytest

from flexcep.methods.outcome import Options
from flexcep.problem import CompiledCase, Network, Penalties, open_subproblems
from flexcep.problem.settings import TUNING
from solving import branch, generator, random_case, tiny


def plans(compiled, random, count):
    """Each branch is absent, whole or a fraction, so branches are folded and released in turn."""
    is_branch = compiled.is_circuit
    for _ in range(count):
        build = compiled.most * random.uniform(0.1, 1, len(is_branch))
        build[is_branch] = random.choice([0, 1, 1, 1, 0.4], is_branch.sum())
        yield build


@pytest.fixture(params=["small", "large"])
def size(request, monkeypatch):
    """A large program keeps only its binding rows, and lets nearly all its columns rest."""
    if request.param == "large":
        for name, value in {"large_entries": -1, "least_near": 0, "resting_patience": 1}.items():
            monkeypatch.setitem(vars(TUNING), name, value)


@pytest.mark.usefixtures("size")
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


@pytest.mark.usefixtures("size")
@pytest.mark.parametrize("seed", range(3))
def test_the_cuts_of_every_model_of_the_network_hold_for_the_full_one(seed):
    compiled, random = CompiledCase.compile(random_case(seed)), np.random.default_rng(seed)
    day, prices = (
        open_subproblems(compiled, [0], Options())[0],
        np.full(compiled.budgeted.sum(), 20),
    )
    builds, costs, cuts = list(plans(compiled, random, 20)), [], []
    for build in builds:
        full = Penalties(compiled).at_prices(build, prices)
        whole = open_subproblems(compiled, [0], Options(screen=False))[0].solve(full)
        costs.append(whole.intercept + whole.slope @ build)
        network = random.choice(list(Network))
        cuts.append(cut := day.solve(Penalties(compiled).at_prices(build, prices, network)))
        if network == Network.FULL:
            assert cut.intercept + cut.slope @ build == pytest.approx(costs[-1], rel=1e-6)
    estimates = np.array([[cut.intercept + cut.slope @ x for x in builds] for cut in cuts])
    assert (estimates <= costs + 1e-6 * np.abs(costs)).all()


@pytest.mark.parametrize(
    ("network", "carried_mw"),
    [(Network.COPPER_PLATE, 200), (Network.TRANSPORT, 30 + 100 + 20), (Network.FULL, 60 + 20)],
)
def test_what_each_model_of_the_network_lets_through(network, carried_mw):
    """Two like lines of 30 and 100 MW, and half a circuit of 40 MW."""
    lines = [branch(f"old{mw}", "a", "b", rating=mw) for mw in (30, 100)]
    lines.append(branch("new", "a", "b", rating=40, cost=1.0))
    plants = [generator("cheap", "a", 0, 999), generator("dear", "b", 50, 999)]
    compiled = CompiledCase.compile(tiny("ab", {"b": [200]}, branches=lines, generators=plants))
    first_stage = Penalties(compiled).at_prices(np.array([0.5]), np.zeros(0), network)
    result = open_subproblems(compiled, [0], Options())[0].solve(first_stage)
    assert result.cost == pytest.approx((200 - carried_mw) * 50 * 8760 / 1e6)
