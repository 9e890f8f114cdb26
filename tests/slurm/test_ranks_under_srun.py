"""How a solve starts and ends under srun. Where it is made to fail, the method is scripted."""

import os
import signal
import sys

import pytest

import handmade
from commands import CASES, finished, started, summary
from flexcep.case.store import write_case
from solving import OPTIMA
from studies import OPEN_MPI

pytestmark = pytest.mark.slurm


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    write_case(handmade.case(), path := tmp_path_factory.mktemp("handmade") / "case.nc")
    return path


@pytest.fixture
def solve(case, tmp_path):
    return "solve", case, "--out", tmp_path / "out"


@pytest.fixture
def srun(cluster):
    return *cluster.enter, "srun", "--partition=main", "--nodes=2", "--ntasks=2", "--mpi=pmi2"


def test_a_signal_on_the_other_node_ends_a_stuck_method_with_a_result(srun, solve, tmp_path):
    with started(*solve, log=tmp_path / "log", script="deaf", launcher=srun) as command:
        os.kill(command.rank_pids()[1], signal.SIGUSR1)
        assert command.wait() == 0, command.output
    found = summary(tmp_path / "out")
    assert (found["status"], found["provenance"]["nodes"]) == ("interrupted", ["n1", "n2"])


@pytest.mark.parametrize("script", ["last_rank_raises", "last_rank_dies"])
def test_a_fault_on_the_other_node_ends_the_step(srun, solve, tmp_path, script):
    status, output = finished(*solve, log=tmp_path / "log", script=script, launcher=srun)
    assert status != 0
    assert "cuts with highs" in output
    assert not (tmp_path / "out/summary.json").exists()


def test_a_solve_that_ends_well_leaves_the_step_well(srun, solve, tmp_path):
    status, output = finished(*solve, log=tmp_path / "log", script="announce", launcher=srun)
    assert status == 0, output
    assert summary(tmp_path / "out")["upper_bound"] == handmade.COST


def test_eight_ranks_on_two_nodes_share_the_tree_among_lanes(cluster, tmp_path):
    layout = "--nodes=2", "--ntasks=8", "--ntasks-per-node=4"
    srun = *cluster.enter, "srun", "--partition=main", *layout, "--mpi=pmi2"
    words = "solve", CASES / "odd_branches", "--gap", 1e-4, "--out", tmp_path / "out"
    status, output = finished(*words, log=tmp_path / "log", launcher=srun)
    assert status == 0, output
    assert "lanes: 2" in output
    found = summary(tmp_path / "out")
    assert (found["status"], found["provenance"]["nodes"]) == ("optimal", 4 * ["n1"] + 4 * ["n2"])
    assert found["lower_bound"] <= OPTIMA["odd_branches"] * (1 + 1e-7)
    assert found["upper_bound"] == pytest.approx(OPTIMA["odd_branches"], rel=1e-4)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("pmi", ["pmi2", "pmix"])
@pytest.mark.parametrize("mpi", [(), OPEN_MPI], ids=["MPICH", "Open MPI"])
def test_a_solve_inside_a_step_of_one_task_starts_by_itself(
    cluster, solve, tmp_path, mpi, pmi, ranks
):
    # As under a workflow tool, the task's own child has its variables, but not its PMI socket.
    parent = sys.executable, "-c", "import subprocess, sys; sys.exit(subprocess.call(sys.argv[1:]))"
    step = *cluster.enter, *mpi, "srun", "--ntasks=1", "--cpus-per-task=2", f"--mpi={pmi}", *parent
    status, output = finished(*solve, "--ranks", ranks, log=tmp_path / "log", launcher=step)
    assert status == 0, output
    found = summary(tmp_path / "out")
    assert (found["status"], found["provenance"]["ranks"]) == ("optimal", ranks)
