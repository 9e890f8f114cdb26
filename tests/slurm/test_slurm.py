"""`snakemake --profile slurm all` on a real scheduler."""

import re
import shutil
import sys

import numpy as np
import pytest

from studies import StudyFolder, finish, target, wait_for

pytestmark = pytest.mark.slurm

SITE = {
    "partition": "other",
    "jobs.default": {"mem_mb": 2000, "runtime": 30},
    "jobs.bus24/cuts": {"nodes": 2, "ranks": 2},
    "jobs.bus24/ph": {"nodes": 2, "ranks": 4, "mem_mb": 2000},
    "jobs.bus24/hybrid": {"nodes": 2, "ranks": 5, "mem_mb": 2000},
    "jobs.ef": {"threads": 2, "mem_mb": 2000},
    "jobs.year": {"nodes": 2, "ranks": 2, "mem_mb": 2000},
}


class Submitter(StudyFolder):
    """A study folder whose runs are `snakemake --profile slurm`, on the test cluster."""

    def __init__(self, path, cluster):
        super().__init__(path)
        snakemake = [sys.executable, "-m", "snakemake", "--profile", "slurm"]
        snakemake += [
            "--slurm-init-seconds-before-status-checks=1",
            "--seconds-between-status-checks=1",
        ]
        self.command = [*cluster.enter, "env", f"--chdir={path}", *snakemake]


@pytest.fixture(scope="module")
def finished(started_cluster, tmp_path_factory):
    study = Submitter.new(tmp_path_factory.mktemp("slurm") / "study", cluster=started_cluster)
    study.change(SITE, "site.yaml")
    study.change(
        {
            "experiments.IIa": None,
            "experiments.IIc": None,
            "headline": "Ia",
            "experiments.Ia.solve": {
                "methods": ["cuts"],
                "cluster_methods": ["ph", "hybrid", "ef"],
            },
            "experiments.Ia.year": {"check": True},
        }
    )
    # The nodes share this machine's few cores.
    study.run("all", "--jobs", "2")
    return study


@pytest.fixture
def study(finished, cluster, tmp_path):
    return Submitter(shutil.copytree(finished.path, tmp_path / "copy", symlinks=True), cluster)


def test_every_method_runs_and_ranks_span_both_nodes(finished):
    for method, ranks in [("cuts", 2), ("ph", 4), ("hybrid", 5)]:
        nodes = finished.summary(f"Ia/{method}")["provenance"]["nodes"]
        assert (len(nodes), set(nodes)) == (ranks, {"n1", "n2"})
    summaries = [finished.summary(f"Ia/{method}") for method in ["cuts", "ph", "hybrid", "ef"]]
    lower = max(summary["lower_bound"] for summary in summaries)
    assert lower <= min(summary["upper_bound"] for summary in summaries) * (1 + 1e-6)
    assert (finished.results / "report/report.html").is_file()


def test_only_heavy_jobs_are_queued_and_at_the_profiles_sizes(finished, cluster):
    jobs = {
        re.sub(r"rule_|wildcards_small_bus24_", "", job["Comment"]): job
        for job in cluster.jobs(finished.path)
    }
    sizes = {name: (job["NumNodes"], job["NumCPUs"]) for name, job in jobs.items()}
    assert sizes == {
        "solve_Ia_cuts": ("2", "2"),
        "solve_Ib_cuts": ("2", "2"),
        "solve_Ia_ph": ("2", "4"),
        "solve_Ia_hybrid": ("2", "5"),
        "solve_Ia_ef": ("1", "2"),
        "year_Ia_cuts": ("2", "2"),
    }
    assert {(job["Partition"], job["JobState"]) for job in jobs.values()} == {
        ("other", "COMPLETED")
    }
    for method in ["cuts", "ph", "hybrid", "ef"]:
        provenance = finished.summary(f"Ia/{method}")["provenance"]
        cpus = provenance["ranks"] * provenance["settings"]["threads"]
        assert cpus <= int(jobs[f"solve_Ia_{method}"]["NumCPUs"])


def test_a_cancelled_solve_resumes_and_then_stops_before_slurms_limit(study, cluster):
    # Progressive hedging cannot prove a gap of 0, so this solve ends only when it is made to.
    study.change({"experiments.Ia.solve.gap": 0, "solve.time_limit": 3600})
    study.change({"jobs.bus24/ph.checkpoint_seconds": 1}, "site.yaml")
    folder = study.results / "bus24/Ia/ph"
    shutil.rmtree(folder)

    def checkpointed_bounds():
        if (folder / "checkpoint.npz").exists():
            with np.load(folder / "checkpoint.npz") as checkpoint:
                return [row[1:] for row in checkpoint["history"][-1:] if np.isfinite(row).all()]

    snakemake = study.start(target("Ia/ph"))
    [(lower, upper)] = wait_for(checkpointed_bounds, "a checkpoint with both bounds")
    [job] = cluster.jobs(study.path)
    assert job["JobState"] == "RUNNING"
    cluster.run("scancel", job["JobId"])
    assert "CANCELLED" in finish(snakemake, status=1)
    assert not (folder / "summary.json").exists()

    study.change({"jobs.bus24/ph.ranks": 5, "jobs.bus24/ph.runtime": 2}, "site.yaml")
    study.run(target("Ia/ph"))
    after = study.summary("Ia/ph")
    assert after["provenance"]["resumed_at_seconds"] > 0
    assert after["provenance"]["ranks"] == 5
    assert after["lower_bound"] >= lower
    assert after["upper_bound"] <= upper
    assert after["status"] == "time_limit"
    assert after["provenance"]["settings"]["time_limit"] <= 60
    assert [job["JobState"] for job in cluster.jobs(study.path)] == ["CANCELLED", "COMPLETED"]


def test_a_refused_submission_says_why_and_leaves_a_report(study, cluster):
    (study.path / target("Ib/cuts")).unlink()
    shutil.rmtree(study.results / "report")
    said = study.run("all", config=["partition=nowhere"], status=1)
    assert "invalid partition specified: nowhere" in said
    assert not cluster.jobs(study.path)
    assert (study.results / "report/report.html").is_file()


def test_a_wrong_launcher_fails_the_job_and_says_why(study):
    (study.path / target("Ib/cuts")).unlink()
    said = study.run(target("Ib/cuts"), config=["launcher=srun --mpi=none"], status=1)
    assert "the launcher started 2 separate programs" in said
    assert not (study.path / target("Ib/cuts")).exists()
