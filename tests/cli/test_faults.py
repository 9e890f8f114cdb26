"""Faults end the run, say why, and leave no result."""

import pytest

from commands import MPIEXEC, finished, run_here, started, summary, visible

pytestmark = pytest.mark.slow

TWO_RANKS = (MPIEXEC, "-n", 2)


def test_an_exception_on_one_rank_ends_all(solve, out, log):
    status, output = finished(*solve, log=log, script="last_rank_raises", launcher=TWO_RANKS)
    assert status == 1
    assert output.count("error: on rank 1: ZeroDivisionError: as scripted") == 1
    assert visible(out) == set()


def test_a_death_on_one_rank_ends_all(solve, out, log):
    status, output = finished(*solve, "--ranks", 2, log=log, script="last_rank_dies")
    assert status == 1
    assert "a rank died" in output
    assert visible(out) == set()


def test_a_plan_that_fails_the_check_is_an_error_and_is_never_resumed(solve, out, log):
    status, output = finished(*solve, log=log, script="cheats")
    assert status == 1
    assert "fails the independent check" in output
    assert visible(out) == {"checkpoint.unused-1.npz"}


def test_separate_programs_from_a_wrong_launcher_are_refused(solve, out, log):
    status, output = finished(*solve, log=log, env={"SLURM_STEP_NUM_TASKS": "4"})
    assert status == 2
    assert "4 separate programs" in output
    assert not out.exists()


def test_a_bad_case_is_reported_once_on_many_ranks(out, log):
    status, output = finished("solve", out / "absent", "--out", out, "--ranks", 2, log=log)
    assert (status, output.count("absent"), "Traceback" in output) == (2, 1, False), output


@pytest.mark.parametrize("flags", [("--ranks", 3), ("--method", "hybrid")])
def test_a_rank_count_that_cannot_be_used_is_refused(solve, out, log, flags):
    status, output = finished(*solve, *flags, log=log, launcher=(MPIEXEC, "-n", 1))
    assert status == 2
    assert "rank" in output
    assert not out.exists()


def test_a_second_run_on_a_folder_is_refused_and_the_first_goes_on(solve, out, log):
    with started(*solve, log=log, script="patient") as first:
        (pid,) = first.rank_pids()
        status, output = run_here(*solve, "--fresh")
        assert status == 1
        assert f"in use by another run (process {pid} " in output
        first.process.terminate()
        assert first.wait() == 0
    assert summary(out)["status"] == "interrupted"
