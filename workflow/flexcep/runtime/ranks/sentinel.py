"""Ending a Slurm step when one of its ranks dies. srun would let the others wait for ever."""

import os
import shutil
import subprocess


class Sentinel:
    """A shell that waits on a pipe from this rank, and kills the step if it closes in silence."""

    def __init__(self) -> None:
        self._shell = None
        if shutil.which("scancel"):
            step = f"{os.environ['SLURM_JOB_ID']}.{os.environ['SLURM_STEP_ID']}"
            script = 'trap "" TERM USR1 INT; read -r _ || scancel --signal=KILL "$0"'
            self._shell = subprocess.Popen(
                ["sh", "-c", script, step], stdin=subprocess.PIPE, start_new_session=True
            )

    def dismiss(self) -> None:
        if self._shell and self._shell.returncode is None:
            self._shell.communicate(b"\n")
