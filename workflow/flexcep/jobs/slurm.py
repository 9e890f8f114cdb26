"""What Slurm is told of a job beyond its size, and how it is found out what became of the job."""

import math
import os
import re
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

COMPLETED, FAILED, CANCELLED = "COMPLETED", "FAILED", "CANCELLED"
PREEMPTED, NODE_FAIL, TIMEOUT = "PREEMPTED", "NODE_FAIL", "TIMEOUT"
LOST = "LOST"
"""Not one of Slurm's: the job started, left no word of its end, and Slurm has forgotten it."""

RESUBMITTED = (PREEMPTED, NODE_FAIL, "BOOT_FAIL", LOST)
"""The ends that are the cluster's doing, after which the same job can go on."""
FINAL = (FAILED, CANCELLED, TIMEOUT, "DEADLINE", "OUT_OF_MEMORY")

QUERY_SECONDS = 60
_LAST_WORDS = "flexcep: the job has"
_CAUSES = {"PREEMPTION": PREEMPTED, "NODE FAILURE": NODE_FAIL, "TIME LIMIT": TIMEOUT}


def batch_script(command: str, resources: Mapping[str, Any], licence: str | None) -> str:
    """A job's script. It holds what Snakemake's Slurm plugin has no resource for.

    Memory is asked by node, so no node may get more than its share of the ranks. The last line
    of the log tells how the job ended, for when Slurm no longer does.
    """
    lines = []
    nodes, tasks = resources.get("nodes") or 1, resources.get("tasks") or 1
    if resources.get("mpi") and 1 < nodes <= tasks:
        lines.append(f"#SBATCH --ntasks-per-node={math.ceil(tasks / nodes)}")
    if licence and (count := resources.get("gurobi_licences")):
        lines.append(f"#SBATCH --licenses={licence}:{count}")
    well, badly = (f"echo '{_LAST_WORDS} {state}'" for state in (COMPLETED, FAILED))
    return "\n".join([*lines, f"if {command}; then {well}; else {badly}; exit 1; fi"])


def queued_states(name: str, clusters: Iterable[str] = ()) -> dict[str, str] | None:
    """By id, the state of each job of this name that Slurm remembers. None: it did not answer.

    A job that is given notice of preemption stops by itself, which Slurm records as a failure.
    """
    command = ["squeue", "--noheader", "--all", "--array", "--states=all", f"--name={name}"]
    command.append("--Format=JobArrayID:64,State:32,PreemptTime:64")
    states = {}
    for where in ([], *([f"--clusters={cluster}"] for cluster in clusters)):
        if (listing := _ask([*command, *where])) is None:
            return None
        for job, state, noticed in re.findall(r"^(\d\S*) +(\w+) +(\S+)", listing, re.MULTILINE):
            states[job] = PREEMPTED if state == FAILED and noticed[0].isdigit() else state
    return states


def forgotten_state(job: str, log: Path) -> str | None:
    """How a job that squeue no longer lists ended, by the accounts or its log. None: unknown."""
    command = ["sacct", "--noheader", "--allocations", "--parsable2", "--format=State"]
    accounted = (_ask([*command, f"--jobs={job}"]) or "").split()[:1]
    if accounted and accounted[0] in (COMPLETED, *RESUBMITTED, *FINAL):
        return accounted[0]
    try:
        return logged_state(log.read_text(errors="replace"))
    except OSError:
        return None


def logged_state(log: str) -> str | None:
    """How a job ended, by the script's last words or by Slurm's notice of ending it."""
    if f"{_LAST_WORDS} {COMPLETED}" in log:
        return COMPLETED
    if notices := re.findall(r"\*\*\* JOB \S+ ON \S+ CANCELLED AT (.*)", log):
        return next((state for cause, state in _CAUSES.items() if cause in notices[-1]), CANCELLED)
    return FAILED if f"{_LAST_WORDS} {FAILED}" in log else None


def _ask(command: list[str]) -> str | None:
    # A user's own defaults for squeue, such as SQUEUE_PARTITION, would hide jobs.
    hiding = ("SQUEUE_", "SLURM_TIME_FORMAT")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(hiding)}
    try:
        return subprocess.run(
            command,
            env=environment,
            capture_output=True,
            text=True,
            timeout=QUERY_SECONDS,
            check=True,
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return None
