"""The account of a run's time, from made-up readings."""

import numpy as np

from flexcep.problem.timing import Timing


def test_a_round_lasts_as_long_as_its_busiest_rank():
    timing = Timing(ranks=2)
    timing.add_round(12.5, np.r_[4.0, np.ones(16)])  # Rank 0 has nine days, which take 12 s.
    timing.add_round(3.0, np.array([1.0, 3.0]))
    assert timing.describe(2.0, 20.0) == [
        "time: start-up 2.0 s, master 4.5 s, days 15.0 s, messages 0.5 s",
        "the days' time, projected by the count of ranks: "
        "24.0 s on 1, 8.0 s on 16, 7.0 s on 64, 7.0 s on 256",
    ]
