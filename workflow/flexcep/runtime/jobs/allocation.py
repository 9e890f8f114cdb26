"""Running a solve, an evaluation or a siting question within the ranks and time that a job has."""

import json
import math
import os
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from flexcep.errors import FlexcepError
from flexcep.files import remove
from flexcep.runtime.jobs.launcher import launcher_command
from flexcep.runtime.jobs.machine import Size, least_ranks

RESERVE_SECONDS = 60.0
RESERVE_SHARE = 0.05
"""The larger of these of a job's runtime is left for starting and for writing."""

_STARTED = time.monotonic()
"""When the job began: each one is a process of its own."""


@dataclass(frozen=True)
class Allocation:
    """What one job may use. By default that is one core, for as long as it takes."""

    size: Size = field(default_factory=Size)
    launcher: str | None = None
    """What starts the ranks. Without one, flexcep starts them itself."""

    @classmethod
    def granted(cls, size: Size, resources: Mapping[str, Any], cores: int, kind: str) -> Self:
        """The part of a size that Snakemake granted, after --cores and --set-resources."""
        if "tasks" in resources:
            ranks, threads = resources["tasks"], resources["cpus_per_task"]
        else:
            # A wheel needs all its ranks, even where they must share cores.
            ranks = size.ranks if least_ranks(kind) > 1 else min(size.ranks, cores)
            threads = max(1, min(size.threads, cores // ranks))
        changes = {"ranks": ranks, "threads": threads, "runtime": resources.get("runtime")}
        return cls(size.model_copy(update=changes), resources.get("mpi"))

    def seconds_left(self) -> float:
        """How long a solve that starts now may take, and still end before Slurm ends the job."""
        if self.size.runtime is None:
            return math.inf
        seconds = 60.0 * self.size.runtime
        reserve = min(max(RESERVE_SECONDS, RESERVE_SHARE * seconds), seconds / 2)
        return max(1.0, seconds - reserve - (time.monotonic() - _STARTED))

    def command(self, arguments: Sequence[str]) -> list[str]:
        """The whole command line for these arguments of `flexcep`."""
        size, words = self.size, list(arguments)
        seconds = self.seconds_left()
        if "--time-limit" in words:
            at = words.index("--time-limit")
            seconds = min(seconds, float(words[at + 1]))
            del words[at : at + 2]
        # Part of the buses is no answer. Slurm ends that job, and it is submitted again to go on.
        if math.isfinite(seconds) and words[0] != "headroom":
            words += ["--time-limit", f"{seconds:g}"]
        if words[0] != "evaluate" and size.checkpoint_seconds:
            words += ["--checkpoint-seconds", f"{size.checkpoint_seconds:g}"]
        words += ["--ranks", str(size.ranks), "--threads", str(size.threads)]
        launch = launcher_command(self.launcher, size.ranks) if self.launcher else []
        return [*launch, sys.executable, "-P", "-m", "flexcep", *words]

    def run(self, arguments: Sequence[str]) -> None:
        """Run flexcep, passing on what it says. Raise unless it leaves a finished result."""
        command = self.command(arguments)
        print(shlex.join(command), file=sys.stderr)
        with _outliving_signals():
            status = _run_and_echo(command, self.environment())
        summary = Path(arguments[arguments.index("--out") + 1]) / "summary.json"
        if is_interrupted(summary):
            remove(summary)
            raise FlexcepError(f"{summary.parent} was interrupted; the same command resumes it")
        if arguments[0] == "evaluate" and _status(summary) == "time_limit":
            remove(summary)
            raise FlexcepError(
                f"{summary.parent} needs more than the job's runtime of {self.size.runtime} "
                "minutes. Raise `runtime` or `ranks` for this job in site.yaml."
            )
        if status:
            raise FlexcepError(f"{summary.parent} failed with status {status}; the cause is above")

    def environment(self) -> dict[str, str]:
        """That of the launcher."""
        # Since Slurm 22.05, srun does not inherit this from the job.
        return {**os.environ, "SRUN_CPUS_PER_TASK": str(self.size.threads)}


def is_interrupted(summary: Path) -> bool:
    """Whether this is the summary of a solve that a signal stopped."""
    return _status(summary) == "interrupted"


def _status(summary: Path) -> str | None:
    try:
        return json.loads(summary.read_bytes())["status"]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _run_and_echo(command: Sequence[str], environment: Mapping[str, str]) -> int:
    try:
        process = subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise FlexcepError(f"the launcher {command[0]} cannot be run: {error.strerror}") from error
    with process:
        for line in process.stdout or ():
            sys.stderr.write(line)
    return process.returncode


@contextmanager
def _outliving_signals() -> Iterator[None]:
    """Ctrl-C and scancel reach the solve too. Stay until it has written its checkpoint."""
    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
    before = {number: signal.signal(number, lambda *_: None) for number in stops}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
