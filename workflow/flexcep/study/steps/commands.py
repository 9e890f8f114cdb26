"""Solves and evaluations within a stage. They run as commands, to get the job's MPI ranks."""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from flexcep.errors import FlexcepError
from flexcep.results.store import Result, read_result

Launch = Callable[[list[str]], None]
"""Runs `flexcep` with these arguments, and raises if it fails."""


def launch_here(arguments: list[str]) -> None:
    """Run a command on this machine's cores."""
    if status := subprocess.run([sys.executable, "-m", "flexcep", *arguments]).returncode:
        raise FlexcepError(f"flexcep {' '.join(arguments)} ended with status {status}")


def result_of(launch: Launch, arguments: list[object], folder: Path) -> Result:
    """Run a command to its end, and read what it wrote into the folder."""
    launch([*map(str, arguments), "--out", str(folder)])
    result = read_result(folder)
    if result.status == "interrupted":
        raise FlexcepError(f"{folder}: was interrupted; run again to go on")
    return result
