"""`snakemake --profile slurm all` on a real scheduler, as ordinary sites set one up."""

import re
from collections import Counter
from functools import cache

import pytest

from studies import OPEN_MPI, target

pytestmark = pytest.mark.slurm

METHODS = ["cuts", "ph", "hybrid", "ef"]
SPREAD = {"cuts": [1, 1], "ph": [2, 2], "hybrid": [2, 3]}
"""The methods that use MPI, and their ranks on each node."""
USUAL = "MPICH, MpiDefault=none"
SITES = {
    USUAL: ((), "none", list(SPREAD)),
    "MPICH, MpiDefault=pmi2": ((), "pmi2", ["cuts"]),
    "Open MPI, MpiDefault=none": (OPEN_MPI, "none", list(SPREAD)),
    "Open MPI, MpiDefault=pmi2": (OPEN_MPI, "pmi2", ["cuts"]),
}
"""MpiDefault affects only how ranks start, which is the same for every method."""


@pytest.fixture(scope="module")
def run_at(started_cluster, with_case, tmp_path_factory):
    """The usual site runs the whole study. The others differ only in MPI, and run what uses it."""

    @cache
    def run(site):
        variables, mpi_default, methods = SITES[site]
        started_cluster.configure(mpi_default=mpi_default)
        study = with_case.copy(
            tmp_path_factory.mktemp("site") / "study", started_cluster, variables
        )
        targets = ["all"] if site == USUAL else [target(f"Ia/{method}") for method in methods]
        study.run(*targets, "--jobs", "2")  # The nodes share this machine's few cores.
        return study

    return run


def assert_bounds_agree(study, methods):
    summaries = [study.summary(f"Ia/{method}") for method in methods]
    assert {summary["status"] for summary in summaries} == {"optimal"}
    lower = max(summary["lower_bound"] for summary in summaries)
    assert lower <= min(summary["upper_bound"] for summary in summaries) * (1 + 1e-6)


@pytest.mark.parametrize("site", [USUAL])
def test_every_method_runs_to_the_report(run_at, site):
    assert_bounds_agree(run_at(site), METHODS)
    assert (run_at(site).results / "report/report.html").is_file()


@pytest.mark.parametrize("site", SITES)
def test_ranks_spread_evenly_over_the_nodes_and_solve_the_case(run_at, site):
    *_, methods = SITES[site]
    assert_bounds_agree(run_at(site), methods)
    for method in methods:
        nodes = run_at(site).summary(f"Ia/{method}")["provenance"]["nodes"]
        assert sorted(Counter(nodes).values()) == SPREAD[method]


@pytest.mark.parametrize("site", [USUAL])
def test_all_that_needs_a_solver_is_queued_at_the_profiles_sizes(run_at, site, with_case, cluster):
    finished = run_at(site)
    jobs = {
        re.sub(r"rule_|_wildcards_small_bus24", "", job["Comment"]): job
        for job in (*with_case.jobs, *cluster.jobs(finished.path))
    }
    sizes = {name: (job["NumNodes"], job["NumCPUs"]) for name, job in jobs.items()}
    assert sizes == {
        "present": ("1", "1"),
        "solve_Ia_cuts": ("2", "2"),
        "solve_Ia_ph": ("2", "4"),
        "solve_Ia_hybrid": ("2", "6"),  # Slurm gives both nodes the larger share.
        "solve_Ia_ef": ("1", "2"),
        "evaluate_IIa": ("1", "1"),
        "whole_year_present": ("2", "2"),
        "year_evaluate_Ia_cuts": ("2", "2"),
    }
    assert {(job["Partition"], job["JobState"]) for job in jobs.values()} == {
        ("other", "COMPLETED")
    }
    for method in METHODS:
        provenance = finished.summary(f"Ia/{method}")["provenance"]
        cpus = provenance["ranks"] * provenance["settings"]["threads"]
        assert cpus <= int(jobs[f"solve_Ia_{method}"]["NumCPUs"])
