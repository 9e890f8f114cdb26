"""How a search by cuts stops, goes on, and is shared among ranks."""

import itertools
import math
from contextlib import suppress
from functools import cache

import pytest
from mpi4py import MPI

from commands import CASES, finished, summary
from flexcep.check import verify
from flexcep.methods.benders.method import default_heuristics, open_search
from flexcep.methods.benders.relaxation import Stop
from flexcep.methods.benders.state import Phase
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.problem import CompiledCase, Subproblems
from flexcep.runtime.checkpoint import CheckpointFile
from flexcep.runtime.monitor import RunMonitor
from solving import OPTIMA, mostly_slow, random_case, small, solved


def monitor_with(folder, gap):
    options = Options(gap=gap)
    checkpoints = CheckpointFile(folder, "fingerprint", options)
    monitor = RunMonitor(options, checkpoints=checkpoints)
    if checkpoint := checkpoints.read(pytest.fail):
        monitor.resume(checkpoint)
    return monitor


def test_a_finished_search_goes_on_to_a_smaller_gap(tmp_path):
    case, optimum = small("plain"), OPTIMA["plain"]
    rough = solved(case, gap=0.05, monitor=monitor_with(tmp_path, 0.05))
    assert rough.gap > 1e-3

    fine = solved(case, gap=1e-5, monitor=monitor_with(tmp_path, 1e-5))
    assert fine.progress.history[: len(rough.progress.history)] == rough.progress.history
    assert fine.lower <= optimum * (1 + 1e-7)
    assert fine.upper == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize(("seed", "days"), mostly_slow([(0, 2), (1, 2), (1, 18)]))
def test_a_search_that_is_stopped_again_and_again_ends_at_the_optimum(seed, days, tmp_path):
    """With 18 days, the early stops come while they are grouped."""
    case = random_case(seed, days)
    optimum = solved(case, "ef").upper
    lower, upper = -math.inf, math.inf
    for rounds in (4, 9, 15, 22, 30):
        monitor, asked = monitor_with(tmp_path, 1e-6), itertools.count()
        monitor.should_stop = lambda asked=asked, rounds=rounds: next(asked) >= rounds
        solved(case, monitor=monitor)
        assert lower <= monitor.lower <= optimum * (1 + 1e-6)
        assert optimum * (1 - 2e-6) <= monitor.upper <= upper
        lower, upper = monitor.lower, monitor.upper
    assert solved(case, monitor=monitor_with(tmp_path, 1e-6)).upper == pytest.approx(optimum, 3e-6)


def search_of(case, heuristics, gap):
    options = Options(gap=gap)
    subproblems = Subproblems(CompiledCase.scaled(case), options, MPI.COMM_SELF)
    return open_search(subproblems, options, Monitor(options), heuristics)


@pytest.mark.parametrize("days", mostly_slow([2, 40]))
@pytest.mark.parametrize("kept", mostly_slow([None, *range(len(default_heuristics()))]))
def test_no_heuristic_is_needed_and_each_works_alone(kept, days):
    case = random_case(1, days)
    search = search_of(case, [] if kept is None else [default_heuristics()[kept]], gap=1e-3)
    search.run()
    found, optimum = search.state.monitor, optimum_of(days)
    verify(case, found.best.plan, found.best.dispatch, found.upper)
    assert found.lower * (1 - 1e-6) <= optimum <= found.upper * (1 + 1e-6)
    assert found.gap <= 1e-3


@cache
def optimum_of(days):
    return solved(random_case(1, days), "ef").upper


def test_a_search_can_be_taken_step_by_step_and_its_phases_only_advance():
    search = search_of(random_case(1), default_heuristics(), gap=1e-5)
    state = search.state
    seen = [(state.phase, state.tree.bound)]
    with suppress(Stop):
        seen.extend((state.phase, state.tree.bound) for _ in search.steps())
    phases, bounds = map(list, zip(*seen, strict=True))
    assert (phases[0], phases[-1]) == (Phase.COPPER_PLATE, Phase.BRANCHING)
    assert (phases, bounds) == (sorted(phases), sorted(bounds))


def rounds_before_a_plan(seconds_left):
    monitor, uppers = Monitor(Options(gap=1e-4)), []
    monitor.remaining = lambda: seconds_left
    monitor.checkpoint_due = lambda: uppers.append(monitor.upper)  # It is asked once in each round.
    solved(small("plain"), gap=1e-4, monitor=monitor)
    assert monitor.upper == pytest.approx(OPTIMA["plain"], rel=1e-4)
    return uppers.count(math.inf)


@pytest.mark.slow
def test_a_search_that_is_short_of_time_makes_a_plan_sooner_and_goes_on():
    assert rounds_before_a_plan(1e-9) < rounds_before_a_plan(1e9)


@pytest.mark.slow
def test_more_ranks_than_days_bracket_the_optimum(tmp_path):
    case = small("island")
    flags = "--gap", 1e-3, "--ranks", len(case.days) + 1, "--out", tmp_path / "out"
    status, output = finished("solve", CASES / "island", *flags, log=tmp_path / "log")
    assert status == 0, output
    shared = summary(tmp_path / "out")
    assert shared["lower_bound"] <= OPTIMA["island"] <= shared["upper_bound"] * (1 + 1e-7)
    assert shared["gap"] <= 1e-3
