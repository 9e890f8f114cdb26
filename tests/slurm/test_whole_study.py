"""`snakemake --profile slurm all` on a real scheduler, as ordinary sites set one up."""

import re
from collections import Counter

import pytest

from studies import OPEN_MPI

pytestmark = pytest.mark.slurm

METHODS = ["cuts", "ph", "hybrid", "ef"]
SITES = {
    "MPICH, MpiDefault=none": ((), "none"),
    "MPICH, MpiDefault=pmi2": ((), "pmi2"),
    "Open MPI, MpiDefault=none": (OPEN_MPI, "none"),
    "Open MPI, MpiDefault=pmi2": (OPEN_MPI, "pmi2"),
}


@pytest.fixture(scope="module", params=SITES)
def finished(request, started_cluster, new_study):
    variables, mpi_default = SITES[request.param]
    started_cluster.configure(mpi_default=mpi_default)
    study = new_study(variables)
    study.run("all", "--jobs", "2")  # The nodes share this machine's few cores.
    return study


def test_every_method_runs_to_the_report(finished):
    summaries = [finished.summary(f"Ia/{method}") for method in METHODS]
    assert {summary["status"] for summary in summaries} == {"optimal"}
    lower = max(summary["lower_bound"] for summary in summaries)
    assert lower <= min(summary["upper_bound"] for summary in summaries) * (1 + 1e-6)
    assert (finished.results / "report/report.html").is_file()


def test_ranks_spread_evenly_over_the_nodes(finished):
    for method, spread in [("cuts", [2, 2]), ("ph", [2, 2]), ("hybrid", [2, 3])]:
        nodes = finished.summary(f"Ia/{method}")["provenance"]["nodes"]
        assert sorted(Counter(nodes).values()) == spread


def test_all_that_needs_a_solver_is_queued_at_the_profiles_sizes(finished, cluster):
    jobs = {
        re.sub(r"rule_|_wildcards_small_bus24", "", job["Comment"]): job
        for job in cluster.jobs(finished.path)
    }
    sizes = {name: (job["NumNodes"], job["NumCPUs"]) for name, job in jobs.items()}
    assert sizes == {
        "present": ("1", "1"),
        "solve_Ia_cuts": ("2", "4"),
        "solve_Ia_ph": ("2", "4"),
        "solve_Ia_hybrid": ("2", "6"),  # Slurm gives both nodes the larger share.
        "solve_Ia_ef": ("1", "2"),
        "evaluate_IIa": ("1", "1"),
        "year_Ia_cuts": ("2", "2"),
    }
    assert {(job["Partition"], job["JobState"]) for job in jobs.values()} == {
        ("other", "COMPLETED")
    }
    for method in METHODS:
        provenance = finished.summary(f"Ia/{method}")["provenance"]
        cpus = provenance["ranks"] * provenance["settings"]["threads"]
        assert cpus <= int(jobs[f"solve_Ia_{method}"]["NumCPUs"])
