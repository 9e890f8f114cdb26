"""workflow/rules/slurm.smk, with rules that do next to nothing and a stand-in for Slurm."""

import os
import re
import signal
import subprocess
import sys

import pytest

import flexcep
from studies import Submitter, finish, wait_for

pytestmark = pytest.mark.slow

RULES = flexcep.SNAKEFILE.parent / "workflow/rules"
RESUMABLE = ["solve", "whole_year", "sites", "headroom"]
SNAKEFILE = f"""
from flexcep.runtime.jobs.machine import Machine

MACHINE = Machine()
include: {str(RULES / "slurm.smk")!r}

for kind in {[*RESUMABLE, "evaluate"]}:
    rule:
        name: kind
        output: kind + "/{{name}}/made"
        resources: runtime=5, mem_mb=lambda wildcards: 900 if wildcards.name == "big" else 100
        shell: "echo {{wildcards.name}} > {{output}}"
"""


@pytest.fixture
def start(mock, tmp_path, ctrl_c):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    command = [sys.executable, "-m", "snakemake", "--executor=slurm", "--jobs=9", "--keep-going"]
    command += [*Submitter.QUICKLY, "--latency-wait=0", "--scheduler=greedy"]
    started = []

    def start(*words, **variables):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        environment = os.environ | variables
        started.append(
            subprocess.Popen([*command, *words], cwd=tmp_path, env=environment, **streams)
        )
        return started[-1]

    yield start
    for snakemake in started:
        with snakemake:
            snakemake.kill()


def calls(mock, program):
    return re.findall(rf"^{program} on (.*)", (mock / "calls").read_text(), re.MULTILINE)


def follow(snakemake, mock, polls):
    wait_for(lambda: snakemake.poll() or len(calls(mock, "squeue")) >= polls, "squeue")
    assert snakemake.poll() is None, snakemake.stdout.read()


def test_each_task_of_an_array_runs_its_own_job_at_its_own_size(start, mock, tmp_path):
    names = ["a", "b", "big"]
    follow(start(*(f"solve/{name}/made" for name in names), "--slurm-array-jobs=all"), mock, 2)
    made = {}
    for number, call in enumerate(calls(mock, "sbatch"), start=101):
        memory, tasks = re.search(r"--mem (\d+) .*--array=1-(\d+)", call).groups()
        for task in range(1, int(tasks) + 1):
            variables = os.environ | {"SLURM_ARRAY_TASK_ID": str(task)}
            subprocess.run(["sh", mock / f"{number}.sh"], cwd=tmp_path, env=variables, check=True)
            [new] = {file.read_text().strip() for file in tmp_path.glob("solve/*/made")} - {*made}
            made[new] = memory, tasks
    assert made == {"a": ("100", "2"), "b": ("100", "2"), "big": ("900", "1")}


def test_a_job_on_another_cluster_is_submitted_once_and_cancelled_there(start, mock):
    snakemake = start("solve/a/made", "--default-resources", "slurm_extra='-M far'")
    follow(snakemake, mock, 4)
    snakemake.send_signal(signal.SIGINT)
    assert "LOST" not in finish(snakemake, status=1)
    [submission] = calls(mock, "sbatch")
    assert " -p " not in submission, "the default partition of this cluster is not that of far"
    assert calls(mock, "scancel") == ["far: --clusters=far 101"]


def test_every_job_with_checkpoints_is_submitted_again_when_it_times_out(start, mock):
    targets = [f"{rule}/a/made" for rule in [*RESUMABLE, "evaluate"]]
    finish(start(*targets, "--slurm-array-jobs=headroom", MOCK_STATE="TIMEOUT"), status=1)
    rules = re.findall(r"--comment rule_(\w+?)(?:_wildcards| )", "\n".join(calls(mock, "sbatch")))
    assert sorted(rules) == sorted([*RESUMABLE * 3, "evaluate"])


def test_those_rules_are_the_workflows():
    text = "".join(file.read_text() for file in RULES.glob("*.smk"))
    assert {*RESUMABLE} <= {*re.findall(r'^    "(\w+)": .*/summary.json', text, re.MULTILINE)}
