"""Sizes too small to build leave a plan, unless it needs them."""

import pytest

from solving import generator, solved, tiny

METHODS = pytest.mark.parametrize("method", ["cuts", "ef"])


def two_sites(dearer):
    """3,000.4 MW of demand. The cheap site takes 3,000 MW, and the old plant has room."""
    return tiny(
        "a",
        {"a": [3000.4]},
        generators=[
            generator("cheap", "a", 10, new=3000, annual=1e5),
            generator("second", "a", 10, new=3000, annual=1.1e5),
            generator("old", "a", dearer, existing=100),
        ],
    )


@METHODS
def test_a_small_size_that_saves_next_to_nothing_is_dropped(method):
    run = solved(two_sites(dearer=25), method, gap=0.005)
    assert run.best.plan.min() > 3
    assert run.gap <= 0.005


@METHODS
def test_a_small_size_stays_where_the_asked_gap_needs_it(method):
    run = solved(two_sites(dearer=900), method, gap=1e-6)
    assert run.best.plan["second"] == pytest.approx(0.4, abs=1e-3)
    assert run.gap <= 1e-6
