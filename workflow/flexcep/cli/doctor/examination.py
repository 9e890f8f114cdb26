"""Inside the doctor's job: run each probe on its ranks, and say what came of it."""

import json
import os
import re
import subprocess
import sys
import uuid
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from flexcep.cli.doctor import probes
from flexcep.errors import FlexcepError
from flexcep.runtime.jobs.allocation import Allocation
from flexcep.runtime.jobs.launcher import (
    AUTO,
    launcher_command,
    launchers,
    mpi_library,
    pmi_plugins,
)
from flexcep.runtime.ranks.launch import ON_THIS_MACHINE

PROBE_SECONDS = 30.0
"""After this a probe counts as hung."""

Replies = list[dict[str, Any]]


class Finding(NamedTuple):
    part: str
    verdict: Literal["works", "note", "FAILS"]
    text: str
    """What was seen and, unless the part works, what to set."""


def examine(allocation: Allocation, solver: str, folder: Path) -> list[Finding]:
    """Try all that a study needs of a cluster. The folder is one that every node should see."""
    findings = _mpi(allocation)
    # These need no MPI, so any way of starting a process on each node will do.
    if allocation.launcher and "SLURM_JOB_ID" in os.environ:
        allocation = replace(allocation, launcher="srun --mpi=none")
    return [*findings, _folder(allocation, folder), _solver(allocation, solver)]


def _mpi(allocation: Allocation) -> list[Finding]:
    """Try the profile's launcher and, if it fails, the others. Go on with the one that works."""
    try:
        library = mpi_library()
    except FlexcepError as error:
        return [Finding("MPI", "FAILS", str(error))]
    name = " ".join(re.split(r"[,\n]", library)[0].replace("Version:", "").split())
    likely = launchers(library, pmi_plugins()) if allocation.launcher else []
    chosen = likely[0] if allocation.launcher == AUTO else allocation.launcher or "mpiexec"
    ranks, fault = allocation.size.ranks, ""
    for launcher in dict.fromkeys([chosen, *likely]):
        trying = replace(allocation, launcher=launcher) if allocation.launcher else allocation
        try:
            nodes = _nodes(_probe(trying, "messages", str(ranks)))
        except FlexcepError as error:
            fault = fault or f"`{chosen}` does not start {name}: {error}."
            continue
        finding = Finding("Launcher", "works", f"`{chosen}` started {ranks} ranks on {nodes}.")
        if fault:
            text = f"{fault} Another one works, so write `launcher: {launcher}` in site.yaml."
            finding = Finding("Launcher", "FAILS", text)
        return [finding, _one_rank(trying, name), _windows(trying)]
    text = (
        f"{fault} Nor does any other that was tried. Write the command that your site's guide "
        "gives for MPI programs as `launcher:` in site.yaml, or install the MPICH that works with "
        "any Slurm: `pip install mpich`."
    )
    return [Finding("Launcher", "FAILS", text)]


def _one_rank(allocation: Allocation, name: str) -> Finding:
    alone = Allocation(allocation.size.model_copy(update={"ranks": 1}))
    try:
        (reply,) = _probe(alone, "messages", "1")
    except FlexcepError as error:
        text = f"{name} does not start without a launcher, as jobs of one rank need: {error}."
        return Finding("MPI", "FAILS", f"{text} Load another MPI, or `pip install mpich`.")
    if not reply["threads"]:
        text = (
            f"{name} does not grant MPI_THREAD_MULTIPLE, which ph, ph_plain and hybrid need. Unset "
            "MPI4PY_RC_THREAD_LEVEL, or load an MPI that was built with threads."
        )
        return Finding("MPI", "FAILS", text)
    return Finding("MPI", "works", f"{name} passes messages, and allows calls from any thread.")


def _windows(allocation: Allocation) -> Finding:
    try:
        _probe(allocation, "windows")
    except FlexcepError as error:
        text = (
            f"This MPI refuses them ({error}). flexcep's methods use none. mpi-sppy's own spokes "
            "need them, and may get them with MPI4PY_RC_THREAD_LEVEL=serialized, or another MPI."
        )
        return Finding("One-sided windows", "note", text)
    return Finding("One-sided windows", "works", "Each rank read the window of another.")


def _folder(allocation: Allocation, folder: Path) -> Finding:
    token = (folder / uuid.uuid4().hex).resolve()
    token.touch()
    try:
        replies = _probe(allocation, "folder", str(token))
        if not all(probes.wait_for(Path(reply["reply"])) for reply in replies):
            raise FlexcepError("a file that one node wrote does not show on another")
    except FlexcepError as error:
        text = (
            f"Not every node can read and write {Path.cwd()}: {error}. Move the study, and the "
            "Python environment, to a file system that all nodes share."
        )
        return Finding("Shared folder", "FAILS", text)
    finally:
        for file in folder.glob(f"{token.name}*"):
            file.unlink()
    return Finding("Shared folder", "works", f"Files were read and written on {_nodes(replies)}.")


def _solver(allocation: Allocation, solver: str) -> Finding:
    advice = {
        "highs": "Install it where the nodes can see it: `pip install highspy`.",
        "gurobi": "Install gurobipy, and export GRB_LICENSE_FILE with the path of a full licence "
        "that holds on the compute nodes.",
    }
    try:
        nodes = _nodes(_probe(allocation, "solver", solver))
    except FlexcepError as error:
        return Finding("Solver", "FAILS", f"{solver} failed: {error}. {advice[solver]}")
    return Finding("Solver", "works", f"{solver} solved a test problem on {nodes}.")


def _nodes(replies: Replies) -> str:
    return ", ".join(sorted({reply["node"] for reply in replies}))


def _probe(allocation: Allocation, *words: str) -> Replies:
    """What the ranks say. Raise the cause unless every one answers, and none with an error."""
    ranks = allocation.size.ranks
    launch = launcher_command(allocation.launcher or "mpiexec", ranks) if ranks > 1 else []
    output = _output(allocation, [*launch, sys.executable, "-P", "-m", probes.__name__, *words])
    print(output, file=sys.stderr)
    replies = [json.loads(line) for line in re.findall(rf"(?m)^{probes.MARK}(.*)", output)]
    for reply in replies:
        if "error" in reply:
            raise FlexcepError(f"on {reply['node']}, {reply['error'].rstrip('.')}")
    if len(replies) != ranks:
        said = re.search(rf"(?m)^(?!{probes.MARK}).*\w.*", output)
        raise FlexcepError(f"it ended with '{said[0][:200]}'" if said else "there was no answer")
    return replies


def _output(allocation: Allocation, command: list[str]) -> str:
    """What a command prints until it ends, or counts as hung."""
    seconds = min(PROBE_SECONDS, allocation.seconds_left())
    with allocation.start(command, **({} if allocation.launcher else ON_THIS_MACHINE)) as process:
        try:
            return process.communicate(timeout=seconds)[0]
        except subprocess.TimeoutExpired:
            process.terminate()  # A launcher that is killed would leave its ranks behind.
        try:
            return process.communicate(timeout=5)[0]
        except subprocess.TimeoutExpired:
            process.kill()
            return ""
