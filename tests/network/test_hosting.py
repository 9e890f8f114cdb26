"""Hosting capacity, against hand calculations."""

import numpy as np
import pytest

from flexcep.network.hosting import hosting_mw
from flexcep.network.topology import analyse
from solving import branch, generator, tiny


def hosted_at_a(*branches):
    case = tiny("abc", {"c": [50]}, generators=[generator("g", "a", 10, 99)], branches=branches)
    return hosting_mw(case, analyse(case), np.array([0]))[0]


RING = [
    branch("ab", "a", "b", 0.1, 100),
    branch("bc", "b", "c", 0.1, 100),
    branch("ac", "a", "c", 0.1, 60),
]


def test_the_direct_side_of_a_ring_carries_two_thirds():
    assert hosted_at_a(*RING) == pytest.approx(60 * 3 / 2)


def test_a_candidate_adds_to_the_rating_of_its_corridor():
    assert hosted_at_a(*RING, branch("new", "c", "a", 0.1, 40, cost=1)) == pytest.approx(150)
