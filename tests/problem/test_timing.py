"""The account of a run's time, from made-up readings."""

from flexcep.problem.timing import Timing


def account(ranks):
    timing = Timing(ranks, clock=iter([3.0, 12.0, 14.0, 20.0, 20.0, 20.5]).__next__)
    for what in ("days", "days", "waiting")[: 2 + (ranks > 1)]:
        with timing.spent_on(what):
            pass
    timing.others_seconds = 30.0
    return timing.describe(2.0, 20.0)


def test_what_one_rank_does_not_spend_on_days_is_the_masters():
    assert account(1) == ["time: start-up 2.0 s, master 5.0 s, days 15.0 s"]


def test_the_other_ranks_are_busy_for_a_share_of_the_search():
    assert account(3) == [
        "time on rank 0: start-up 2.0 s, master 4.5 s, days 15.0 s, waiting and messages 0.5 s",
        "time on the other ranks: days 30.0 s in all, busy for 75% of the search; lanes: 1",
    ]
