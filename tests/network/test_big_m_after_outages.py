"""The big-M after each outage, on random networks, against plain statements of what it must be."""

from itertools import combinations

import numpy as np
import pytest

from flexcep.network.grid import Grid
from flexcep.network.outages import after_outage
from flexcep.network.topology import analyse
from flows import power_flow
from solving import branch, generator, single_outages, tiny

BUSES = list("abcdefghijkl")


def random_case(seed, is_awkward):
    """Rings with chords and twins. If awkward there are two, with shifts and unrated branches."""
    random = np.random.default_rng(seed)
    u, rings = random.uniform, [BUSES[:7], BUSES[7:]] if is_awkward else [BUSES]
    old = [pair for ring in rings for pair in zip(ring, np.roll(ring, 1).tolist(), strict=True)]
    old += [random.choice(rings[0], 2, replace=False).tolist() for _ in range(4)] + old[:2]
    new = [random.choice(BUSES, 2, replace=False).tolist() for _ in range(6)]
    new += [pair[::-1] for pair in old[1:4]]
    branches = [
        branch(f"old{n}", *pair, u(0.02, 0.3), u(30, 90), shift=u(-1, 1) * is_awkward)
        for n, pair in enumerate(old)
    ] + [
        branch(f"new{n}", *pair, u(0.02, 0.3), u(30, 90), cost=1, shift=u(-1, 1) * is_awkward)
        for n, pair in enumerate(new)
    ]
    for row in branches:
        row["emergency_mw"] = u(1, 1.5) * row["rating_mw"]
    if is_awkward:
        branches[3] |= {"rating_mw": np.nan, "emergency_mw": np.nan, "reactance_pu": 0.002}
        branches[5] |= {"rating_mw": 1e6, "emergency_mw": 1e6}
        branches[0]["reactance_pu"] *= -0.05
    towers = [
        {"outage": f"towers{n}", "branch": branches[at]["branch"]}
        for n in range(5)
        for at in random.choice(len(branches), 3, replace=False)
    ]
    return tiny(
        BUSES,
        {"a": [400.0]},
        branches=branches,
        generators=[generator("plant", "b", 1, 500)],
        outages=single_outages(branches) + towers,
    )


def each_big_m(case):
    """For each outage, which branches it leaves, and the big-M of every circuit."""
    grid = Grid(case, analyse(case))
    for outage, big_m in enumerate(grid.big_m(np.arange(len(grid.names)))):
        yield ~np.isin(np.arange(len(case.branches)), grid.lost(outage)), big_m


def ends_of(case):
    return [case.buses.index.get_indexer(case.branches[end]) for end in ("from_bus", "to_bus")]


@pytest.mark.parametrize("seed", range(5))
def test_it_is_the_shortest_path_over_what_is_left(seed):
    case = random_case(seed, is_awkward=False)
    (start, end), is_new = ends_of(case), case.branches["candidate"].to_numpy()
    reactance, rating_mw = case.branches[["reactance_pu", "emergency_mw"]].to_numpy().T
    for is_left, big_m in each_big_m(case):
        far = np.full((len(BUSES),) * 2, np.inf)
        for at in np.flatnonzero(is_left & ~is_new):
            i, j = start[at], end[at]
            far[i, j] = far[j, i] = min(far[i, j], reactance[at] * rating_mw[at])
        for via in range(len(BUSES)):
            far = np.minimum(far, far[:, [via]] + far[via])
        assert big_m == pytest.approx((far[start, end] / reactance * is_left)[is_new])


@pytest.mark.parametrize("seed", range(3))
def test_it_is_that_of_a_case_without_those_branches(seed):
    case = random_case(seed, is_awkward=True)
    names = case.branches.index
    for is_left, big_m in each_big_m(case):
        anew = analyse(after_outage(case, names[~is_left])).branches["big_m"]
        assert big_m == pytest.approx(anew.reindex(names[case.branches["candidate"]], fill_value=0))


@pytest.mark.parametrize("seed", range(3))
def test_no_flow_within_the_ratings_drives_more_across_an_unbuilt_circuit(seed):
    case, random = random_case(seed, is_awkward=True), np.random.default_rng(seed)
    (start, end), is_new = ends_of(case), case.branches["candidate"].to_numpy()
    columns = case.branches[["reactance_pu", "emergency_mw", "shift_deg"]]
    (reactance, rating_mw, shift_deg), nearest = columns.to_numpy().T, 0.0
    joins = (start < 7) != (end < 7)
    for is_left, big_m in each_big_m(case):
        in_service = is_left & (~is_new | (random.random(len(is_new)) < 0.3))
        in_service[np.flatnonzero(joins)[0]] = True
        loop, rest = power_flow(case, in_service, np.zeros(len(BUSES)))
        if (np.abs(loop) > rating_mw).any():
            continue
        for ends in random.permutation(list(combinations(range(len(BUSES)), 2)))[:4]:
            flows, angles = power_flow(case, in_service, [1, -1] @ np.eye(len(BUSES))[ends])
            pushed = flows - loop
            room = (rating_mw - np.sign(pushed) * loop) / np.abs(pushed).clip(min=1e-12)
            angles = rest + min(np.nanmin(room), 400) * (angles - rest)
            driven = (angles[start] - angles[end] - np.radians(shift_deg)) / reactance
            unbuilt = (is_left & ~in_service)[is_new]
            shares = case.base_mva * np.abs(driven[is_new][unbuilt]) / big_m[unbuilt]
            nearest = shares.max(initial=nearest)
    assert 0.9 < nearest < 1 + 1e-9
