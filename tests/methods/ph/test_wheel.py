import subprocess
import sys

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from mpisppy.utils.rank_apportionment import apportion_ranks
from mpisppy.utils.sputils import _ScenTree

from flexcep.errors import InputError
from flexcep.methods.ph.wheel.spin import share_ranks
from flexcep.methods.registry import METHODS


@pytest.mark.parametrize(("method", "least"), [("ph", 4), ("hybrid", 5)])
def test_each_cylinder_needs_a_rank(method, least):
    assert METHODS[method].least_ranks == least
    METHODS[method].check_ranks(least)
    with pytest.raises(InputError, match=f"{method} needs at least {least} MPI ranks.*incumbent"):
        METHODS[method].check_ranks(least - 1)


def test_ranks_beyond_the_days_are_left_over():
    assert list(share_ranks("ph", 8, 26).values()) == [4, 1, 2, 1]
    assert list(share_ranks("ph", 100, 3).values()) == [3, 3, 3, 3]


@given(st.sampled_from(["ph", "hybrid"]), st.integers(5, 200), st.integers(1, 60))
@example("ph", 22, 15)  # Eleven ranks would lose the last of fifteen days.
def test_mpi_sppy_keeps_the_counts_and_deals_out_every_day(method, ranks, days):
    counts = list(share_ranks(method, ranks, days).values())
    assert sum(counts) <= ranks
    assert apportion_ranks([2.0 * count for count in counts], sum(counts)) == counts
    tree = _ScenTree(["ROOT"], [str(day) for day in range(days)])
    for count in counts:
        slices = tree.scen_names_to_ranks(count)[1]
        assert all(slices)
        assert [day for node in slices for day in node] == list(range(days))


def test_it_can_be_asked_before_mpi_starts():
    code = "import sys, flexcep.methods.registry; sys.exit('mpi4py' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
