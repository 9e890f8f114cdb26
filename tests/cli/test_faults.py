"""Faults end the run, say why, and leave no result."""

import pytest

import handmade
from commands import MPIEXEC, finished, run_here, started, summary, visible
from flexcep.case.store import write_case
from flexcep.runtime.ranks.launch import likely_ranks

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


@pytest.mark.parametrize(
    ("script", "status", "said"),
    [
        ("patient", 0, "ranks: 1;"),
        ("overruns", 0, "the run ends without it"),
        ("last_rank_raises", 1, "ZeroDivisionError: as scripted"),
    ],
)
def test_ranks_that_were_started_for_nothing_stand_by(script, status, said, tmp_path, out, log):
    """A file beside the tables makes the case look too large for one rank."""
    write_case(handmade.case(), folder := tmp_path / "case")
    (folder / ".notes").write_text(" " * 100_000)
    if likely_ranks(folder) == 1:
        pytest.skip("the count of cores has this machine read the case first")
    flags = ["--gap", 0.2] if script == "patient" else ["--time-limit", 600]
    found, output = finished("solve", folder, "--out", out, *flags, log=log, script=script)
    assert (found, said in output) == (status, True), output
    assert (out / "summary.json").exists() == (status == 0)
