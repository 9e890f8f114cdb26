"""How days are shared among ranks."""

import itertools

import numpy as np
import pytest

from flexcep.problem.parallel.teams import Team, deal_batches, lane_teams, main_team


def longest(team, work):
    return max(work[days].sum() for days in team.shares().values())


@pytest.mark.parametrize("days", [1, 2, 12, 26, 365])
@pytest.mark.parametrize("ranks", [1, 2, 3, 8, 13, 32, 256])
def test_every_team_has_each_day_once_and_lanes_share_no_rank(ranks, days):
    main, lanes = main_team(ranks, days), lane_teams(ranks, days)
    for team in (main, *lanes):
        assert sorted(itertools.chain(*team.shares().values())) == list(range(days))
    assert max(map(len, main.shares().values())) == -(-days // ranks)
    assert (0 in main.shares()) == (days >= ranks)
    used = [rank for lane in lanes for rank in lane.shares()]
    assert len(used) == len(set(used))
    assert set(used) <= set(range(len(lanes) > 1, ranks))


@pytest.mark.parametrize("seed", range(5))
def test_unequal_days_come_near_the_best_of_all_shares(seed):
    random = np.random.default_rng(seed)
    work, team = random.lognormal(0, 0.7, 10), Team([1, 0], 10)
    best = min(
        max(work @ side, work.sum() - work @ side) for side in itertools.product([0, 1], repeat=10)
    )
    for _ in range(100):
        team.learn(work * random.uniform(0.95, 1.05, 10))
    assert longest(team, work) <= 1.05 * best


def test_days_stay_where_they_are_if_only_chance_makes_them_differ():
    random, team = np.random.default_rng(0), Team([1, 2, 0], 12)
    before = team.shares()
    for _ in range(200):
        team.learn(random.uniform(0.8, 1.2, 12))
    assert team.shares() == before


def test_rank_0_gives_days_away_for_what_else_it_has_to_do():
    team = Team([1, 0], 12)
    for _ in range(60):
        team.learn(np.ones(12), beside=4.0)
    assert {rank: len(days) for rank, days in team.shares().items()} == {0: 4, 1: 8}


@pytest.mark.parametrize("ranks", [1, 2, 5, 32, 400])
def test_batches_are_runs_of_like_days_and_even_out_the_work(ranks):
    random = np.random.default_rng(ranks)
    order, work = random.permutation(365), random.lognormal(0, 1, 365)
    shares = deal_batches(order, 22, work, ranks)
    batches = sorted(itertools.chain(*shares.values()), key=lambda run: list(order).index(run[0]))
    assert list(itertools.chain(*batches)) == order.tolist()
    assert len(shares) == min(ranks, 365)
    loads = [sum(work[batch].sum() for batch in own) for own in shares.values()]
    assert max(loads) - min(loads) <= max(work[batch].sum() for batch in batches)
