"""The tree with rounds in flight, on replayed ranks, against known optima."""

from contextlib import suppress

import numpy as np
import pytest

from benchmarks.replay.ranks import Replay
from flexcep.methods.benders.aggregation.refinement import halve_groups
from flexcep.methods.benders.method import open_search
from flexcep.methods.benders.relaxation import Stop
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.problem import CompiledCase, Subproblems
from solving import OPTIMA, mostly_slow, random_case, small, solved


def search_of(case, ranks, gap, restored=None):
    """Without heuristics, so that the tree has all the work."""
    options = Options(gap=gap)
    monitor = Monitor(options)
    monitor.restored = restored
    subproblems = Subproblems(CompiledCase.scaled(case), options, Replay(ranks))
    return open_search(subproblems, options, monitor, [])


def until_in_flight(search, rounds):
    steps = search.steps()
    next(True for _ in steps if len(search.state.tree.background) >= rounds)
    return steps


def assert_solved(monitor, optimum, gap):
    assert monitor.lower <= optimum * (1 + 1e-7)
    assert optimum * (1 - 1e-6) <= monitor.upper <= monitor.lower / (1 - gap) * (1 + 1e-9)


@pytest.mark.parametrize(
    ("name", "ranks"), mostly_slow([("plain", 7), ("plain", 2), ("island", 13), ("long_chain", 7)])
)
def test_the_bound_only_rises_and_meets_the_optimum(name, ranks):
    search, bounds, in_flight = search_of(small(name), ranks, 1e-3), [], set()
    state = search.state
    with suppress(Stop):
        for _ in search.steps():
            bounds.append(state.tree.bound)
            in_flight.add(len(state.tree.background))
    assert max(in_flight) >= min(state.relaxation.subproblems.lanes, 2)
    assert bounds == sorted(bounds)
    assert_solved(state.monitor, OPTIMA[name], 1e-3)


@pytest.mark.slow
def test_a_checkpoint_keeps_the_nodes_whose_rounds_are_in_flight():
    first = search_of(small("plain"), 7, 1e-3)
    until_in_flight(first, 2)
    tree = first.state.tree
    second = search_of(small("plain"), 1, 1e-3, first.state.pack())
    kept = {node.changes: node.bound for node in second.state.tree.nodes}
    waiting = [node for node in tree.nodes if node in tree.background]
    assert [kept[node.changes] for node in waiting] == [node.bound for node in waiting]
    assert len(waiting) == len(tree.background)
    second.run()
    assert_solved(second.state.monitor, OPTIMA["plain"], 1e-3)


@pytest.mark.slow
def test_new_groups_of_days_discard_the_rounds_in_flight():
    case = random_case(1, 40)
    search = search_of(case, 2, 1e-4)
    state, steps = search.state, until_in_flight(search, 1)
    before = state.compiled.group_of_day
    assert state.relaxation.is_grouped
    state.incumbent.forget_provisional()
    state.tree.restart_from(halve_groups(state))
    assert np.max(state.compiled.group_of_day) > np.max(before)
    assert len(state.tree.background) == 0
    with suppress(Stop):
        list(steps)
    assert_solved(state.monitor, solved(case, "ef").upper, 1e-4)


@pytest.mark.parametrize(
    ("seed", "days", "ranks"), mostly_slow([(0, 2, 9), (0, 40, 32), (3, 6, 3)])
)
def test_a_whole_solve_on_many_ranks_finds_what_the_extensive_form_does(seed, days, ranks):
    case = random_case(seed, days)
    assert_solved(solved(case, gap=1e-4, comm=Replay(ranks)), solved(case, "ef").upper, 1e-4)
