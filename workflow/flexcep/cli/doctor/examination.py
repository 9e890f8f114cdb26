"""Inside the doctor's job: run each probe on its ranks, and say what came of it."""

import json
import os
import re
import shlex
import subprocess
import sys
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from flexcep.cli.doctor import probes
from flexcep.cli.doctor.findings import Finding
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
WINDOWS = "One-sided windows"


@dataclass(frozen=True)
class Replies:
    """What the ranks of one probe said."""

    lines: list[dict[str, Any]]
    fault: str
    """Empty if every rank answered, and none with an error."""

    @property
    def nodes(self) -> str:
        return ", ".join(sorted({line["node"] for line in self.lines}))


def examine(allocation: Allocation, solver: str, folder: Path) -> list[Finding]:
    """Try all that a study needs of a cluster. The folder is one that every node should see."""
    findings = list(_mpi(allocation))
    # These need no MPI, so any way of starting a process on each node will do.
    on_nodes = allocation
    if allocation.launcher and "SLURM_JOB_ID" in os.environ:
        on_nodes = replace(allocation, launcher="srun --mpi=none")
    return [*findings, _folder(on_nodes, folder), _solver(on_nodes, solver)]


def _mpi(allocation: Allocation) -> Iterator[Finding]:
    try:
        library = mpi_library()
    except FlexcepError as error:
        yield Finding("Launcher", "untried", "It needs an MPI library.")
        yield Finding("MPI", "FAILS", str(error))
        yield Finding(WINDOWS, "untried", "They need an MPI library.")
        return
    name = " ".join(re.split(r"[,\n]", library)[0].replace("Version:", "").split())
    finding, working, replies = _launcher(allocation, library, name)
    yield finding
    if working is None:
        yield Finding("MPI", "untried", f"{name} loads, but no launcher starts its ranks.")
        yield Finding(WINDOWS, "untried", "They need a launcher.")
    else:
        yield _messages(working, replies, name)
        yield _windows(working)


def _launcher(
    allocation: Allocation, library: str, name: str
) -> tuple[Finding, Allocation | None, Replies]:
    """Try the profile's launcher and, if it fails, the others. Give the one that works."""
    likely = launchers(library, pmi_plugins()) if allocation.launcher else []
    chosen = likely[0] if allocation.launcher == AUTO else allocation.launcher or "mpiexec"
    ranks, fault = allocation.size.ranks, ""
    for launcher in dict.fromkeys([chosen, *likely]):
        trying = replace(allocation, launcher=launcher) if allocation.launcher else allocation
        replies = _probe(trying, "messages")
        if any(line.get("size", ranks) != ranks for line in replies.lines):
            fault = fault or f"it starts {ranks} separate programs, not {ranks} ranks of one"
        elif replies.fault:
            fault = fault or replies.fault
        elif launcher == chosen:
            text = f"`{chosen}` started {ranks} ranks on {replies.nodes}."
            return Finding("Launcher", "works", text), trying, replies
        else:
            text = (
                f"`{chosen}` does not suit {name}: {fault}. Another one works, so write "
                f"`launcher: {launcher}` in site.yaml."
            )
            return Finding("Launcher", "FAILS", text), trying, replies
    text = (
        f"`{chosen}` does not start {name}: {fault}. Nor does any other that was tried. Write the "
        "command that your site's guide gives for MPI programs as `launcher:` in site.yaml, or "
        "install the MPICH that works with any Slurm: `pip install mpich`."
    )
    return Finding("Launcher", "FAILS", text), None, replies


def _messages(allocation: Allocation, replies: Replies, name: str) -> Finding:
    alone = replace(allocation, size=allocation.size.model_copy(update={"ranks": 1}), launcher=None)
    if fault := _probe(alone, "messages").fault:
        text = f"{name} does not start without a launcher, as jobs of one rank need: {fault}."
        return Finding("MPI", "FAILS", f"{text} Load another MPI, or `pip install mpich`.")
    if not all(line["threads"] for line in replies.lines):
        text = (
            f"{name} passes messages, but does not grant MPI_THREAD_MULTIPLE, which ph, ph_plain "
            "and hybrid need. Unset MPI4PY_RC_THREAD_LEVEL, or load an MPI that was built with "
            "threads."
        )
        return Finding("MPI", "FAILS", text)
    return Finding("MPI", "works", f"{name} passes messages, and allows calls from any thread.")


def _windows(allocation: Allocation) -> Finding:
    if not (fault := _probe(allocation, "windows").fault):
        return Finding(WINDOWS, "works", "Each rank read the window of another.")
    remedy = "need another MPI, such as `pip install mpich`"
    if not _probe(allocation, "windows", MPI4PY_RC_THREAD_LEVEL="serialized").fault:
        remedy = "run here with MPI4PY_RC_THREAD_LEVEL=serialized"
    text = (
        f"This MPI refuses them ({fault}). There is nothing to set, since flexcep's methods use "
        f"none. Programs that use mpi-sppy's own spokes {remedy}."
    )
    return Finding(WINDOWS, "note", text)


def _folder(allocation: Allocation, folder: Path) -> Finding:
    token = (folder / uuid.uuid4().hex).resolve()
    token.touch()
    replies = _probe(allocation, "folder", str(token))
    fault = replies.fault
    if not fault and not all(probes.wait_for(Path(line["reply"])) for line in replies.lines):
        fault = "a file that one node wrote does not show on another"
    for file in folder.glob(f"{token.name}*"):
        file.unlink()
    if fault:
        text = (
            f"Not every node can read and write {Path.cwd()}: {fault}. Move the study, and the "
            "Python environment, to a file system that all nodes share."
        )
        return Finding("Shared folder", "FAILS", text)
    text = f"Files were read and written on {replies.nodes}."
    if not all(line["locks"] for line in replies.lines):
        advice = "The file system has no locks, so never start two runs of one study at once."
        return Finding("Shared folder", "note", f"{text} {advice}")
    return Finding("Shared folder", "works", text)


def _solver(allocation: Allocation, solver: str) -> Finding:
    replies = _probe(allocation, "solver", solver)
    if not replies.fault:
        return Finding("Solver", "works", f"{solver} solved a test problem on {replies.nodes}.")
    advice = {
        "highs": "Install it where the nodes can see it: `pip install highspy`.",
        "gurobi": "Install gurobipy, and export GRB_LICENSE_FILE with the path of a full licence "
        "that holds on the compute nodes.",
    }
    return Finding("Solver", "FAILS", f"{solver} failed: {replies.fault}. {advice[solver]}")


def _probe(allocation: Allocation, *words: str, **variables: str) -> Replies:
    ranks = allocation.size.ranks
    if allocation.launcher is None:
        variables |= ON_THIS_MACHINE
    seconds = min(PROBE_SECONDS, allocation.seconds_left())
    try:
        launch = launcher_command(allocation.launcher or "mpiexec", ranks) if ranks > 1 else []
        command = [*launch, sys.executable, "-P", "-m", probes.__name__, *words]
        print(shlex.join(command), file=sys.stderr)
        output, hung = _output(command, allocation.environment() | variables, seconds)
    except (OSError, FlexcepError) as error:
        return Replies([], str(error))
    print(output, file=sys.stderr)
    lines = [json.loads(line) for line in re.findall(rf"^{probes.MARK}(.*)", output, re.MULTILINE)]
    for line in lines:
        if "error" in line:
            return Replies(lines, f"on {line['node']}, {line['error'].rstrip('.')}")
    if len(lines) == ranks:
        return Replies(lines, "")
    if hung:
        return Replies(lines, f"there was no answer within {seconds:.0f} s")
    said = [line for line in output.splitlines() if re.search(r"\w", line)]
    said = [" ".join(line.split()) for line in said if not line.startswith(probes.MARK)]
    return Replies(lines, f"it ended with '{said[0][:200]}'" if said else "it ended in silence")


def _output(command: list[str], environment: dict[str, str], seconds: float) -> tuple[str, bool]:
    """What a command prints, and whether it had to be ended."""
    with subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        try:
            return process.communicate(timeout=seconds)[0], False
        except subprocess.TimeoutExpired:
            process.terminate()  # A launcher that is killed would leave its ranks behind.
        try:
            return process.communicate(timeout=5)[0], True
        except subprocess.TimeoutExpired:
            process.kill()
            return "", True
