"""`cuts` against `ef` on seeded cases of odd shapes and scales."""

import pytest

from flexcep.methods.outcome import Infeasible
from solving import irregular_case, mostly_slow, solved

GAP = 1e-4


def outcome(case, method):
    try:
        run = solved(case, method, GAP)
    except Infeasible:
        return None
    assert run.gap <= GAP
    return run


@pytest.mark.parametrize(
    ("seed", "days"),
    mostly_slow([*((seed, None) for seed in range(12)), (1, 18), (2, 18)], quick=2),
)
def test_each_methods_bound_holds_for_the_others_plan(seed, days):
    """With 18 days, `cuts` begins on groups of them."""
    case = irregular_case(seed, days)
    cuts, ef = outcome(case, "cuts"), outcome(case, "ef")
    assert (cuts is None) == (ef is None)
    if cuts:
        rounding = 2e-6 * abs(ef.upper)
        assert max(cuts.lower, ef.lower) <= min(cuts.upper, ef.upper) + rounding
