import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import handmade
from flexcep.errors import FlexcepError
from flexcep.methods.monitor import Monitor, NestedMonitor
from flexcep.methods.outcome import Options

SOLUTION = handmade.solution()


def costing(cost):
    return replace(SOLUTION, cost=cost)


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def test_a_bare_monitor_stops_at_the_gap_alone(capsys):
    monitor = Monitor(Options(gap=0.01))
    assert (monitor.lower, monitor.upper, monitor.remaining()) == (-math.inf, math.inf, math.inf)
    assert monitor.offer(costing(200.0), "test")
    assert not monitor.offer(costing(200.0), "test")
    monitor.raise_lower(197.0, "test")
    assert not monitor.should_stop()
    monitor.raise_lower(198.0, "test")
    assert monitor.should_stop()
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("lower", "upper", "gap"), [(-110, -100, 0.1), (0, 0, 0), (-1, 0, math.inf), (-50, 100, 1.5)]
)
def test_the_gap_is_relative_to_the_size_of_the_upper_bound(lower, upper, gap):
    monitor = Monitor(Options())
    monitor.raise_lower(lower, "test")
    monitor.offer(costing(upper), "test")
    assert monitor.gap == pytest.approx(gap)


@given(st.lists(st.tuples(st.booleans(), st.floats(-0.5, 1e6) | st.just(math.nan))))
def test_bounds_only_improve_and_never_cross(reports):
    optimum, monitor = 1e6, Monitor(Options())
    for is_plan, distance in reports:
        if is_plan:
            monitor.offer(costing(optimum + distance), "test")
        else:
            monitor.raise_lower(optimum - distance / 2, "test")
    lowers, uppers = ([row[side] for row in monitor.progress.history] for side in (1, 2))
    assert lowers == sorted(lowers)
    assert uppers == sorted(uppers, reverse=True)
    assert max(lowers, default=-math.inf) == monitor.lower <= monitor.upper


@pytest.mark.parametrize("cost", [1e-9, 0.3, -0.3, 1e6, -1e17])
def test_a_lower_bound_above_a_plan_is_an_error_and_not_a_closed_gap(cost):
    monitor = Monitor(Options())
    monitor.offer(costing(cost), "dive")
    with pytest.raises(FlexcepError, match=r"from master is above .* from dive"):
        monitor.raise_lower(cost + 2e-6 * abs(cost), "master")


def test_time_runs_out_and_a_signal_leaves_none():
    clock = Clock()
    timed = Monitor(Options(), time_limit=10, started=-3, clock=clock)
    assert (timed.remaining(), timed.should_stop()) == (7, False)
    clock.now = 8
    assert (timed.remaining(), timed.should_stop()) == (0, True)
    unlimited = Monitor(Options())
    unlimited.interrupt()
    assert (unlimited.remaining(), unlimited.should_stop()) == (0, True)


def test_a_nested_monitor_has_a_share_of_the_time_and_stops_with_its_parent():
    clock = Clock()
    parent = Monitor(Options(), time_limit=10, clock=clock)
    nested = NestedMonitor(parent, Options(), share=0.3)
    nested.raise_lower(5.0, "sample")
    assert (nested.remaining(), parent.lower) == (3, -math.inf)
    parent.interrupt()
    assert nested.should_stop()
