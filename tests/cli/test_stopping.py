"""Signals and the time limit, with real MPI and a scripted method."""

import os
import signal

import pytest

import handmade
from commands import MPIEXEC, finished, is_gone, started, summary, wait_for

pytestmark = pytest.mark.slow


def test_each_signal_interrupts_and_each_rerun_goes_on(solve, out, log):
    seconds = 0
    for run, (ranks, number, target) in enumerate(
        [
            (2, signal.SIGINT, "command"),
            (1, signal.SIGTERM, "command"),
            (3, signal.SIGUSR1, "rank"),
        ],
        start=1,
    ):
        with started(*solve, "--ranks", ranks, log=log, script="patient") as command:
            pids = command.rank_pids()
            os.kill(pids[-1] if target == "rank" else command.process.pid, number)
            assert command.wait() == 0, command.output
            assert f"run {run}" in command.output
        found = summary(out)
        assert (found["status"], found["upper_bound"]) == ("interrupted", handmade.COST)
        assert found["provenance"]["ranks"] == ranks
        assert found["seconds"] > seconds
        seconds = found["seconds"]

    status, output = finished(*solve, "--gap", 0.2, log=log, script="last_rank_raises")
    assert (status, summary(out)["status"]) == (0, "optimal"), output


def test_a_signal_to_mpiexec_ends_a_method_that_does_not_listen(solve, out, log):
    with started(*solve, log=log, script="deaf", launcher=(MPIEXEC, "-n", 2)) as command:
        command.rank_pids()
        command.process.terminate()
        assert command.wait() == 0, command.output
    assert summary(out)["status"] == "interrupted"
    assert summary(out)["gap"] == pytest.approx(0.1)


def test_a_method_that_overruns_the_time_limit_still_leaves_its_best_plan(solve, out, log):
    status, output = finished(*solve, "--time-limit", 600, log=log, script="overruns")
    assert status == 0, output
    assert "still busy" in output
    assert (summary(out)["status"], summary(out)["upper_bound"]) == ("time_limit", handmade.COST)


def test_a_method_that_hangs_at_the_gap_is_not_waited_for(solve, out, log):
    status, output = finished(*solve, log=log, script="hangs_at_the_gap")
    assert (status, summary(out)["status"], "still busy" in output) == (0, "optimal", True), output


def test_ranks_do_not_outlive_a_killed_command(solve, out, log):
    with started(*solve, "--ranks", 2, log=log, script="deaf") as command:
        pids = command.rank_pids()
        command.process.kill()
        wait_for(lambda: all(map(is_gone, pids)))
    assert not (out / "summary.json").exists()
