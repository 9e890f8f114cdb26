"""Running the real command line, in this process or in processes of its own."""

import gc
import io
import json
import logging
import os
import subprocess
import sys
import sysconfig
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import psutil

from flexcep.cli import main

TESTS = Path(__file__).parent
CASES = TESTS / "cases"
MPIEXEC = Path(sysconfig.get_path("scripts"), "mpiexec")
PATIENCE = 120
"""Seconds after which a command counts as hung, on however busy a machine."""


class Command:
    def __init__(self, process, log):
        self.process, self._log = process, log

    @property
    def output(self):
        return self._log.read_text()

    def wait(self):
        return self.process.wait(PATIENCE)

    def line_with(self, text):
        """The first whole line of output with that text, once there is one."""

        def found():
            ended = self.process.poll() is not None
            lines = [line for line in self.output.split("\n")[:-1] if text in line]
            assert lines or not ended, self.output
            return lines

        return wait_for(found)[0]

    def rank_pids(self):
        """As a scripted method announces them."""
        return [int(pid) for pid in self.line_with("pids").split("pids")[1].split()]


def run_here(*words):
    """The exit status and the output of a command that needs no process of its own."""
    output, environment, threshold = io.StringIO(), dict(os.environ), gc.get_threshold()
    logging.getLogger("flexcep").addHandler(handler := logging.StreamHandler(output))
    try:
        with redirect_stdout(output), redirect_stderr(output):
            return main(list(map(str, words))), output.getvalue()
    finally:
        logging.getLogger("flexcep").removeHandler(handler)
        os.environ.clear()
        os.environ.update(environment)
        gc.set_threshold(*threshold)


def scripted(script):
    """The variables by which a new process runs a script of cli/scripted in place of `cuts`."""
    return {"SCRIPT": script, "PYTHONPATH": f"{TESTS / 'cli/scripted'}{os.pathsep}{TESTS}"}


@contextmanager
def started(*words, log, launcher=(), script=None, env=None):
    """`flexcep WORDS`, with `cuts` replaced by a script of cli/scripted if one is named."""
    env = os.environ | (env or {}) | (scripted(script) if script else {})
    command = [*launcher, sys.executable, "-m", "flexcep", *words]
    with log.open("w") as file:
        process = subprocess.Popen(
            list(map(str, command)), env=env, stdin=subprocess.DEVNULL, stdout=file, stderr=file
        )
    try:
        yield Command(process, log)
    finally:
        if process.poll() is None:
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
            process.kill()
        process.wait()


def finished(*words, **settings):
    """The exit status and the output."""
    with started(*words, **settings) as command:
        return command.wait(), command.output


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "hung"
        time.sleep(0.01)
    return value


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def kill_with_ranks(pid):
    command = psutil.Process(pid)
    processes = [command, *command.children(recursive=True)]
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_for(lambda: all(is_gone(process.pid) for process in processes))


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def visible(folder):
    return {path.name for path in folder.glob("[!.]*")}


def drive(driver, folder, what, ranks):
    """The outcomes, by name, of the solves of a driver. It must leave nothing else."""
    command = [MPIEXEC, "-n", str(ranks), sys.executable, "-m", "mpi4py", driver, folder, what]
    env = os.environ | {"PYTHONPATH": str(TESTS)}
    done = subprocess.run(
        command, cwd=folder, env=env, capture_output=True, text=True, timeout=1200
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", ""), done.stderr
    assert {path.suffix for path in folder.iterdir()} <= {".json", ""}
    return {path.stem: json.loads(path.read_text()) for path in folder.glob("*.json")}
