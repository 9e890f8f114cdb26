"""Big-M against enumeration: each set of candidates, solved as if it had always been there."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from flexcep.errors import InputError
from flexcep.network.topology import analyse
from solving import branch, generator, solved, tiny


def awkward_network(seed):
    """Three islands, an unrated branch, a negative reactance and shifts, old and new."""
    u = np.random.default_rng(seed).uniform
    return tiny(
        "abcdef",
        demand={bus: [u(20, 90)] for bus in "cdef"},
        generators=[generator("cheap", "a", 10, 500), generator("dear", "e", 90, 120)],
        branches=[
            branch("ab", "a", "b", u(0.1, 0.5)),
            branch("bc", "b", "c", -u(0.01, 0.05), u(80, 150)),
            branch("ca", "c", "a", u(0.1, 0.5), u(80, 150), shift=u(-5, 5)),
            branch("de", "d", "e", u(0.1, 0.9), u(40, 90)),
            branch("cd", "c", "d", u(0.01, 0.9), u(40, 90), cost=u(1e6, 4e7)),
            branch("af", "a", "f", u(0.01, 0.9), u(40, 90), cost=u(1e6, 4e7), shift=u(-9, 9)),
            branch("ef", "e", "f", u(0.01, 0.9), u(40, 90), cost=u(1e6, 4e7)),
            branch("ac", "a", "c", u(0.01, 0.1), u(40, 90), cost=u(1e6, 4e7), shift=u(-2, 2)),
        ],
    )


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2))])
def test_the_best_set_of_candidates_is_found(seed):
    case = awkward_network(seed)
    new = case.branches.index[case.branches["candidate"]]
    costs = []
    for built in map(np.array, product([False, True], repeat=len(new))):
        branches = case.branches.drop(new[~built]).assign(candidate=False)
        operation = solved(replace(case, branches=branches), "ef").upper
        costs.append(operation + case.branches.loc[new[built], "annual_cost"].sum())
    for method in ("ef", "cuts"):
        assert solved(case, method).upper == pytest.approx(min(costs), rel=2e-6)


def test_equal_shifts_cancel_whichever_way_a_twin_is_written():
    branches = [
        branch("old", "a", "b", 0.1, 70, shift=4),
        branch("same", "a", "b", 0.1, 70, cost=1, shift=4),
        branch("turned", "b", "a", 0.1, 70, cost=1, shift=-4),
    ]
    big_m = analyse(tiny("ab", {"b": [1]}, branches=branches)).branches["big_m"]
    assert list(big_m[["same", "turned"]]) == pytest.approx([70, 70])


def test_reactances_that_cancel_are_refused():
    branches = [branch("one", "a", "b", 0.1), branch("other", "a", "b", -0.1)]
    with pytest.raises(InputError, match="negative reactances cancel"):
        analyse(tiny("ab", {"b": [1]}, branches=branches))
