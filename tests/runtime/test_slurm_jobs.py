"""A job's batch script, the cluster that it goes to, and its end."""

import os
import subprocess
from pathlib import Path

import pytest

from flexcep.errors import FlexcepError, InputError
from flexcep.runtime.jobs import slurm
from flexcep.runtime.jobs.slurm import Attempts, Request, batch_script, logged_state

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
    request = Request("sbatch", slurm.directives(resources, "grb@db"), Path("log"))
    _, *lines, _, _ = batch_script(request, ["true"]).splitlines()
    assert lines == [f"#SBATCH {directive}" for directive in directives]


@pytest.mark.parametrize(("command", "state"), [("true", "COMPLETED"), ("false", "FAILED")])
def test_the_script_logs_its_own_end(command, state):
    script = batch_script(Request("sbatch", (), Path("log")), [command])
    done = subprocess.run(["sh", "-c", script], capture_output=True)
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


@pytest.mark.parametrize(
    ("flags", "variables"),
    [
        *((flags, {}) for flags in ["-M far", "-Mfar", "--clusters far", "--cluster=far"]),
        ("-M near,far", {}),
        ("", {"SBATCH_CLUSTERS": "far"}),
        ("", {"SLURM_CLUSTERS": "near,far", "SBATCH_ARRAY_INX": "1-2"}),
        ("-M far", {"SLURM_CLUSTERS": "near"}),
    ],
)
def test_a_job_is_followed_and_cancelled_on_its_own_cluster(mock, monkeypatch, flags, variables):
    for name, value in {"MOCK_ACCOUNTED": "COMPLETED", **variables}.items():
        monkeypatch.setenv(name, value)
    log = mock / "%j.log"
    [job] = slurm.submit(Request(f"sbatch --output {log} {flags}", (), log), ["true"])
    assert job == ("101", "far", mock / "101.log")
    assert slurm.queued_states("name", job.cluster) == {"101": "RUNNING"}
    assert slurm.forgotten_state(job) is None, "job 101 of this cluster is another"
    assert slurm.cancel([job]) == []
    assert (mock / "calls").read_text().endswith("scancel on far: --clusters=far 101\n")


@pytest.mark.parametrize(
    ("said", "found"),
    [
        ("You have used 93 of 100 GB\\n77;c2", ("77", "c2")),
        ("Submitted batch job 77 on cluster c2", ("77", "c2")),
        ("77\\nThe queue has 5 jobs", ("77", None)),
    ],
)
def test_the_id_is_found_among_a_sites_own_remarks(tmp_path, said, found):
    [job] = slurm.submit(Request(f"printf '{said}\\n'; :", (), tmp_path / "log"), ["true"])
    assert job[:2] == found


def test_a_refusal_has_slurms_words(tmp_path):
    with pytest.raises(FlexcepError, match="The error message was 'no such partition'"):
        slurm.submit(Request("echo no such partition >&2; false", (), tmp_path / "log"), ["true"])


@pytest.mark.parametrize("flags", ["-a 1-3", "--exclusive -a1-3", "--array=1-3"])
def test_an_array_of_one_job_is_refused(flags):
    slurm.check_extra("--acctg-freq=task=5 --mail-type=ALL")
    with pytest.raises(InputError, match="--slurm-array-jobs"):
        slurm.check_extra(flags)


def test_a_job_that_times_out_goes_on_while_it_gets_further(tmp_path):
    attempts, checkpoint = Attempts(20, tmp_path), tmp_path / "checkpoint.json"
    for second in range(1, 6):
        checkpoint.touch()
        os.utime(checkpoint, (second, second))
        assert attempts.allow_another("TIMEOUT")
    assert [attempts.allow_another("TIMEOUT") for _ in range(3)] == [True, True, False]


def test_only_the_clusters_own_doing_repeats_a_job_without_checkpoints():
    assert [state for state in slurm.ENDS if Attempts(1).allow_another(state)] == [
        *("PREEMPTED", "NODE_FAIL", "BOOT_FAIL", "LOST")
    ]
    attempts = Attempts(2)
    assert [attempts.allow_another("PREEMPTED") for _ in range(3)] == [True, True, False]
