import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from flexcep.arrays import ranges, rank_within

PAIRS = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), max_size=20).map(
    lambda pairs: np.array(pairs, int).reshape(-1, 2).T
)


@given(PAIRS)
def test_ranks_within_groups_are_those_of_pandas(pairs):
    groups, values = pairs
    grouped = pd.Series(values).groupby(groups)
    assert rank_within(groups).tolist() == grouped.cumcount().tolist()
    assert rank_within(groups, values).tolist() == (grouped.rank(method="first") - 1).tolist()


@given(PAIRS)
def test_ranges_are_those_of_two_loops(pairs):
    first, last = pairs[0], pairs.sum(axis=0)
    expected = [(i, k) for i in range(len(first)) for k in range(first[i], last[i])]
    assert list(zip(*ranges(first, last), strict=True)) == expected
