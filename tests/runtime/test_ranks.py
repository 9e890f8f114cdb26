import pytest

from flexcep.runtime.ranks.cores import Placement, cores_per_rank
from flexcep.runtime.ranks.launch import launched_size

HYDRA = {"MPI_LOCALNRANKS": "2", "PMI_SIZE": "6"}


@pytest.mark.parametrize(
    ("environment", "size"),
    [
        pytest.param({}, None, id="a shell"),
        pytest.param({"SLURM_NTASKS": "8", "SLURM_JOB_ID": "1"}, None, id="a batch script"),
        pytest.param({"SLURM_STEP_NUM_TASKS": "1", "PMI_SIZE": "1"}, None, id="a one-task step"),
        pytest.param({"SLURM_STEP_NUM_TASKS": "8"}, 8, id="srun"),
        pytest.param(HYDRA, 6, id="MPICH"),
        pytest.param({**HYDRA, "SLURM_STEP_NUM_TASKS": "3"}, 6, id="MPICH over three nodes"),
        pytest.param({"OMPI_COMM_WORLD_SIZE": "4"}, 4, id="Open MPI"),
        pytest.param({"PMIX_RANK": "0"}, 0, id="size unknown"),
    ],
)
def test_launchers_are_recognised(environment, size):
    assert launched_size(environment) == size


def placement(node, cpus, quota=64):
    return Placement(node, frozenset(cpus), quota)


@pytest.mark.parametrize(
    ("placements", "cores"),
    [
        pytest.param([placement("a", range(8))] * 3, 2, id="sharing a node"),
        pytest.param([placement("a", range(4)), placement("a", range(4, 8))], 4, id="bound"),
        pytest.param(
            [placement("a", range(64), quota=6)] * 2, 3, id="an allocation without binding"
        ),
        pytest.param(
            [placement("a", range(8))] * 4 + [placement("b", range(8))], 2, id="uneven nodes"
        ),
        pytest.param([placement("a", range(2))] * 5, 1, id="more ranks than cores"),
    ],
)
def test_threads_share_out_the_cores(placements, cores):
    assert cores_per_rank(placements) == cores
