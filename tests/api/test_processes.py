"""The Python functions in processes of their own, and under mpiexec."""

import os
import signal
import subprocess
import sys

import pytest

import flexcep
import handmade
from commands import (
    CASES,
    MPIEXEC,
    PATIENCE,
    scripted,
)
from solving import OPTIMA

PLAIN = CASES / "plain"


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"ranks": 2}, {"in_process": False}, {"method": "ph"}])
def test_ranks_are_launched_after_a_run_in_this_process(solved, settings, scratch):
    result = flexcep.solve(PLAIN, gap=0.1, quiet=True, **settings)
    ranks = 4 if "method" in settings else settings.get("ranks", 1)
    assert (result.status, result.summary["provenance"]["ranks"]) == ("optimal", ranks)
    assert result.summary["lower_bound"] <= OPTIMA["plain"] <= result.summary["upper_bound"]
    assert list(scratch.iterdir()) == []
    assert result.dispatch["generation_mw"].sum() > 0


@pytest.mark.slow
def test_a_killed_process_says_what_happened(tmp_path, monkeypatch):
    for name, value in scripted("last_rank_dies").items():
        monkeypatch.setenv(name, value)
    with pytest.raises(flexcep.FlexcepError, match=r"was ended by signal 9 .*memory"):
        flexcep.solve(handmade.case(), tmp_path, quiet=True)


@pytest.mark.slow
@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_reaches_a_process_of_its_own(monkeypatch):
    for name, value in scripted("patient").items():
        monkeypatch.setenv(name, value)

    def press(line, **_):
        if "pids" in line:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("builtins.print", press)
    with pytest.raises(flexcep.Interrupted) as stop:
        flexcep.solve(handmade.case(), in_process=False)
    summary = stop.value.result.summary
    assert (summary["status"], summary["upper_bound"]) == ("interrupted", handmade.COST)


ON_OWN_RANKS = """
import sys
from mpi4py import MPI
import flexcep

comm, case = MPI.COMM_WORLD, sys.argv[1]
try:
    flexcep.solve("absent", comm=comm)
except flexcep.InputError as error:
    assert "absent" in str(error)
shared = flexcep.solve(case, gap=0.1, comm=comm, quiet=True)
assert shared.dispatch["generation_mw"].sum() > 0
results = [shared, flexcep.evaluate(case, shared, quiet=True)]
if comm.rank == 1:
    results.append(flexcep.evaluate(case, shared, in_process=False, quiet=True))
found = comm.gather([result.summary["provenance"]["ranks"] for result in results])
if comm.rank == 0:
    print(found)
"""


@pytest.mark.slow
def test_a_script_s_own_ranks_share_a_solve_or_each_make_their_own():
    command = [MPIEXEC, "-n", "2", sys.executable, "-m", "mpi4py", "-c", ON_OWN_RANKS, PLAIN]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stdout, done.stderr) == (0, "[[2, 1], [2, 1, 1]]\n", "")


FIRST_SOLVE = """
import os, re, sys
import flexcep, netCDF4

def state():
    status = open("/proc/self/status").read()
    caught = int(re.search(r"SigCgt:\\s*(\\w+)", status)[1], 16) & 0x7FFFFFFF
    return caught, dict(os.environ)

before = state()
flexcep.solve(sys.argv[1], gap=0.5, quiet=True)
assert state() == before
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_starting_mpi_in_a_slurm_step_keeps_the_environment_and_the_signals():
    step = {"SLURM_STEP_NUM_TASKS": "1", "SLURM_JOB_ID": "7", "PMI_SIZE": "1", "PMI_RANK": "0"}
    command = [sys.executable, "-c", FIRST_SOLVE, PLAIN]
    subprocess.run(command, env=os.environ | step, check=True, timeout=PATIENCE)
