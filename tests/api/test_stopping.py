"""A call that is interrupted, runs out of time or fails."""

import signal
import time
from dataclasses import replace

import pytest

import flexcep
import handmade
from commands import (
    PATIENCE,
    summary,
    visible,
    wait_for,
)
from flexcep.methods import run
from flexcep.runtime.checkpoint import CheckpointFile


@pytest.fixture
def method(monkeypatch, ctrl_c):
    """Puts a function of the monitor in the place of the method, after the hand-made plan."""

    def use(script):
        def solve(case, options, monitor, comm):
            monitor.offer(handmade.solution(), "script")
            script(monitor)

        monkeypatch.setattr(run, "solve", solve)

    return use


def until_stopped(monitor):
    deadline = time.monotonic() + PATIENCE
    while not monitor.should_stop() and time.monotonic() < deadline:
        time.sleep(0.01)


def test_ctrl_c_records_the_best_plan_and_the_next_call_resumes(method, tmp_path):
    method(lambda monitor: (signal.raise_signal(signal.SIGINT), until_stopped(monitor)))
    with pytest.raises(KeyboardInterrupt):
        flexcep.solve(handmade.case(), tmp_path, in_process=True, quiet=True)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert (summary(tmp_path)["status"], summary(tmp_path)["upper_bound"]) == (
        "interrupted",
        handmade.COST,
    )
    method(lambda monitor: monitor.raise_lower(handmade.COST, "script"))
    again = flexcep.solve(handmade.case(), tmp_path, in_process=True, quiet=True)
    assert again.status == "optimal" and again.summary["provenance"]["resumed_at_seconds"] > 0


def test_without_out_the_best_plan_comes_with_the_keyboard_interrupt(method, scratch):
    method(lambda monitor: (signal.raise_signal(signal.SIGINT), until_stopped(monitor)))
    with pytest.raises(KeyboardInterrupt) as stop:
        flexcep.solve(handmade.case(), quiet=True)
    result = stop.value.result
    assert (result.status, result.summary["upper_bound"]) == ("interrupted", handmade.COST)
    assert (result.dispatch["generation_mw"].sum() > 0, list(scratch.iterdir())) == (True, [])


def test_a_method_that_polishes_on_after_the_gap_runs_out_of_time(method, monkeypatch):
    def polish(monitor):
        monitor.raise_lower(handmade.COST, "script")
        wait_for(lambda: not monitor.remaining())

    monkeypatch.setattr("flexcep.runtime.monitor.POLISHING_SECONDS", 0)
    method(polish)
    assert flexcep.solve(handmade.case(), quiet=True).status == "optimal"


def test_a_second_ctrl_c_does_not_wait_for_the_method(method, scratch, process_state):
    method(lambda _: [signal.raise_signal(signal.SIGINT) for _ in "12"] + pytest.fail("went on"))
    before = process_state()
    with pytest.raises(KeyboardInterrupt):
        flexcep.solve(handmade.case(), quiet=True)
    assert (process_state(), list(scratch.iterdir())) == (before, [])


def test_a_plan_that_fails_the_check_is_raised_even_without_a_folder(method):
    method(lambda monitor: monitor.offer(replace(monitor.best, cost=1e6), "script"))
    with pytest.raises(flexcep.FlexcepError, match="fails the independent check"):
        flexcep.solve(handmade.case(), quiet=True)


def test_a_checkpoint_that_cannot_be_written_is_raised_in_the_caller(method, monkeypatch, tmp_path):
    def refuse(*_):
        raise flexcep.FlexcepError("the disk is full")

    monkeypatch.setattr(CheckpointFile, "write", refuse)
    method(lambda monitor: (setattr(monitor, "_checkpoint_seconds", 0), until_stopped(monitor)))
    with pytest.raises(flexcep.FlexcepError, match="the disk is full"):
        flexcep.solve(handmade.case(), tmp_path, in_process=True, quiet=True)
    assert visible(tmp_path) == set()
