"""How a job is given to Slurm, and how it is found out what became of the job."""

import math
import os
import re
import shlex
import subprocess
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from flexcep.errors import FlexcepError, InputError

COMPLETED, FAILED, CANCELLED = "COMPLETED", "FAILED", "CANCELLED"
PREEMPTED, NODE_FAIL, TIMEOUT = "PREEMPTED", "NODE_FAIL", "TIMEOUT"
LOST = "LOST"
"""Not one of Slurm's: the job started, left no word of its end, and Slurm has forgotten it."""

CUT_OFF = (PREEMPTED, NODE_FAIL, "BOOT_FAIL", LOST)
"""The ends that are the cluster's doing, after which the same job can go on."""
ENDS = (COMPLETED, *CUT_OFF, FAILED, CANCELLED, TIMEOUT, "DEADLINE", "OUT_OF_MEMORY")

MOST_IDLE_TIMEOUTS = 3
"""A job that times out this often in a row without a new checkpoint needs a longer runtime."""
QUERY_SECONDS = 60
_LAST_WORDS = "flexcep: the job has"
_CAUSES = {"PREEMPTION": PREEMPTED, "NODE FAILURE": NODE_FAIL, "TIME LIMIT": TIMEOUT}
_ACCEPTED = re.compile(r"^(?:Submitted batch job )?(\d+)(?:(?:; ?| on cluster )(\S+))? *$", re.M)
_HIDDEN = (
    *("SQUEUE_", "SCANCEL_", "SLURM_TIME_FORMAT"),
    *("SBATCH_ARRAY_INX", "SBATCH_ERROR", "SBATCH_WAIT="),
)
"""A user's own defaults that would hide a job, repeat it, split its log, or hold up the rest."""


class Request(NamedTuple):
    """What is asked of Slurm for a job, or for each task of an array."""

    call: str
    """The shell line of sbatch."""
    directives: tuple[str, ...]
    log: Path
    """With sbatch's placeholders in its name."""
    is_array: bool = False


class Submitted(NamedTuple):
    """A job, or a task of an array. Each cluster counts its own ids."""

    id: str
    cluster: str | None
    log: Path


def directives(resources: Mapping[str, Any], licence: str | None) -> tuple[str, ...]:
    """What Snakemake's Slurm plugin has no resource for.

    Memory is asked by node, so no node may get more than its share of the ranks.
    """
    found = []
    nodes, tasks = resources.get("nodes") or 1, resources.get("tasks") or 1
    if resources.get("mpi") and 1 < nodes <= tasks:
        found.append(f"--ntasks-per-node={math.ceil(tasks / nodes)}")
    if licence and (count := resources.get("gurobi_licences")):
        found.append(f"--licenses={licence}:{count}")
    return tuple(found)


def check_extra(flags: str) -> None:
    """Refuse an array in `slurm_extra`, whose tasks would all run the same job."""
    if any(word.startswith(("-a", "--ar")) for word in shlex.split(flags)):
        raise InputError("slurm_extra: --array would repeat each job; use --slurm-array-jobs")


def batch_script(request: Request, commands: Sequence[str]) -> str:
    """It has a command for each task. Its last words tell how it ended, for when Slurm cannot."""
    well, badly = (f"echo '{_LAST_WORDS} {state}'" for state in (COMPLETED, FAILED))
    lines = [f"if {command}; then {well}; else {badly}; exit 1; fi" for command in commands]
    if request.is_array:
        tasks = (f"{task}) {line};;" for task, line in enumerate(lines, start=1))
        lines = ['case "$SLURM_ARRAY_TASK_ID" in', *tasks, "esac"]
    head = ["#!/bin/sh", *(f"#SBATCH {each}" for each in request.directives)]
    # Within the job, Slurm's commands must speak to the cluster that it runs on.
    return "\n".join([*head, "unset SLURM_CLUSTERS", *lines, ""])


def submit(request: Request, commands: Sequence[str]) -> list[Submitted]:
    """Submit one command, or those of an array.

    The cluster is the one that sbatch names. It may be chosen in many ways, and from a list.
    """
    request.log.parent.mkdir(parents=True, exist_ok=True)
    array = f" --array=1-{len(commands)}" if request.is_array else ""
    call, script = f"{request.call}{array} /dev/stdin", batch_script(request, commands)
    done = subprocess.run(
        call, shell=True, input=script, env=_environment(), capture_output=True, text=True
    )
    if done.returncode or not (accepted := _ACCEPTED.findall(done.stdout)):
        said = (done.stdout + done.stderr).strip()
        raise FlexcepError(f"sbatch failed. The error message was '{said}'.\nThe call was: {call}")
    number, cluster = accepted[-1]
    ids = [f"{number}_{task + 1}" for task in range(len(commands))] if array else [number]
    return [Submitted(each, cluster or None, request.log.with_name(f"{each}.log")) for each in ids]


def cancel(jobs: Collection[Submitted]) -> list[Submitted]:
    """Cancel each job on its own cluster. Return those for which that failed."""
    failed = []
    for cluster in {job.cluster for job in jobs}:
        there = [job for job in jobs if job.cluster == cluster]
        if _ask(cluster, "scancel", *sorted(job.id for job in there)) is None:
            failed += there
    return failed


def queued_states(name: str, cluster: str | None) -> dict[str, str] | None:
    """By id, the state of each job of this name that a cluster remembers. None: it did not answer.

    A job that is given notice of preemption stops by itself, which Slurm records as a failure.
    """
    flags = ["--noheader", "--all", "--array", "--states=all", f"--name={name}"]
    listing = _ask(cluster, "squeue", *flags, "--Format=JobArrayID:64,State:32,PreemptTime:64")
    if listing is None:
        return None
    return {
        job: PREEMPTED if state == FAILED and noticed[0].isdigit() else state
        for job, state, noticed in re.findall(r"^(\d\S*) +(\w+) +(\S+)", listing, re.MULTILINE)
    }


def forgotten_state(job: Submitted) -> str | None:
    """How a job that squeue no longer lists ended, by the accounts or its log. None: unknown."""
    flags = ["--noheader", "--allocations", "--parsable2", "--format=State", f"--jobs={job.id}"]
    accounted = (_ask(job.cluster, "sacct", *flags) or "").split()[:1]
    if accounted and accounted[0] in ENDS:
        return accounted[0]
    try:
        return logged_state(job.log.read_text(errors="replace"))
    except OSError:
        return None


def logged_state(log: str) -> str | None:
    """How a job ended, by the script's last words or by Slurm's notice of ending it."""
    if f"{_LAST_WORDS} {COMPLETED}" in log:
        return COMPLETED
    if notices := re.findall(r"\*\*\* JOB \S+ ON \S+ CANCELLED AT (.*)", log):
        return next((state for cause, state in _CAUSES.items() if cause in notices[-1]), CANCELLED)
    return FAILED if f"{_LAST_WORDS} {FAILED}" in log else None


def _environment() -> dict[str, str]:
    return {key: value for key, value in os.environ.items() if not f"{key}=".startswith(_HIDDEN)}


def _ask(cluster: str | None, program: str, *words: str) -> str | None:
    where = [f"--clusters={cluster}"] if cluster else []
    try:
        return subprocess.run(
            [program, *where, *words],
            env=_environment(),
            capture_output=True,
            text=True,
            timeout=QUERY_SECONDS,
            check=True,
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return None


class Attempts:
    """Whether a job that Slurm has ended is submitted again.

    Its checkpoints are under `folder`, if it is of a kind that keeps any.
    """

    def __init__(self, resubmissions: int, folder: Path | None = None) -> None:
        self._left, self._folder = resubmissions, folder
        self._idle, self._saved_at = 0, self._last_checkpoint()

    def allow_another(self, state: str) -> bool:
        """Count an attempt that has ended in this state."""
        self._left -= 1
        if state != TIMEOUT or self._folder is None:
            return state in CUT_OFF and self._left >= 0
        before, self._saved_at = self._saved_at, self._last_checkpoint()
        self._idle = self._idle + 1 if self._saved_at == before else 0
        return self._idle < MOST_IDLE_TIMEOUTS and self._left >= 0

    def _last_checkpoint(self) -> int:
        files = self._folder.rglob("checkpoint.*") if self._folder else ()
        return max((file.stat().st_mtime_ns for file in files), default=0)
