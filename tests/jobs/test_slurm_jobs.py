"""A job's batch script, and its end as told by its log."""

import subprocess

import pytest

from flexcep.jobs.slurm import batch_script, logged_state

NOTICE = "slurmstepd-n1: error: *** JOB 7 ON n1 CANCELLED AT 2026-01-01T10:00:00 {}***\n"


@pytest.mark.parametrize(
    ("resources", "directives"),
    [
        ({"mpi": "auto", "nodes": 3, "tasks": 37}, ["--ntasks-per-node=13"]),
        ({"mpi": "auto", "nodes": 1, "tasks": 4, "gurobi_licences": 0}, []),
        ({"nodes": 1, "tasks": 1, "gurobi_licences": 1}, ["--licenses=grb@db:1"]),
    ],
)
def test_the_script_asks_for_an_even_spread_and_for_licences(resources, directives):
    *lines, _ = batch_script("true", resources, "grb@db").splitlines()
    assert lines == [f"#SBATCH {directive}" for directive in directives]


@pytest.mark.parametrize(("command", "state"), [("true", "COMPLETED"), ("false", "FAILED")])
def test_the_script_logs_its_own_end(command, state):
    done = subprocess.run(["sh", "-c", batch_script(command, {}, None)], capture_output=True)
    assert logged_state(done.stdout.decode()) == state
    assert bool(done.returncode) == (state == "FAILED")


@pytest.mark.parametrize(
    ("log", "state"),
    [
        ("  12.0 s  lower 1  upper 2\n", None),
        (NOTICE.format("") + "flexcep: the job has FAILED\n", "CANCELLED"),
        (NOTICE.format("DUE TO PREEMPTION "), "PREEMPTED"),
        (NOTICE.format("DUE TO TIME LIMIT "), "TIMEOUT"),
        (NOTICE.format("DUE TO NODE FAILURE, SEE SLURMCTLD LOG FOR DETAILS "), "NODE_FAIL"),
        (NOTICE.format("DUE TO PREEMPTION ") + "flexcep: the job has COMPLETED\n", "COMPLETED"),
    ],
)
def test_slurms_notices_tell_why_a_job_was_ended(log, state):
    assert logged_state(log) == state
