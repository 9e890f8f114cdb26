"""What a site sets, what happens when that is wrong, and what `flexcep doctor` says of it."""

import pytest

from studies import OPEN_MPI, target

pytestmark = pytest.mark.slurm

PARTS = ["Launcher", "MPI", "One-sided windows", "Shared folder", "Solver"]


def verdicts(found):
    assert list(found) == PARTS
    return [verdict for verdict, _ in found.values()]


def test_a_refused_submission_says_why_and_leaves_a_report(study, cluster):
    said = study.run("all", config=["partition=nowhere"], status=1)
    assert "invalid partition specified: nowhere" in said
    assert not cluster.jobs(study.path)
    assert (study.results / "report/report.html").is_file()


def test_a_wrong_launcher_fails_the_job_and_says_why(study, cluster):
    said = study.run(target("Ia/cuts"), config=["launcher=srun --mpi=none"], status=1)
    assert "the launcher started 2 separate programs" in said
    assert not (study.path / target("Ia/cuts")).exists()
    assert [job["JobState"] for job in cluster.jobs(study.path)] == ["FAILED"]


def test_jobs_of_one_size_are_the_tasks_of_an_array(study, cluster):
    size = {"nodes": 1, "ranks": 1, "threads": 1, "mem_mb": 2000, "runtime": 30}
    study.change({"jobs.bus24/cuts": size, "jobs.ef": dict(size)}, "site.yaml")
    study.run(target("Ia/cuts"), target("Ia/ef"), "--slurm-array-jobs=solve")
    first, second = cluster.jobs(study.path)
    assert first["ArrayJobId"] == second["ArrayJobId"]
    assert [study.summary(f"Ia/{method}")["method"] for method in ("cuts", "ef")] == ["cuts", "ef"]


def test_gurobis_jobs_keep_within_the_licences(study, cluster):
    study.change({"solve.solver": "gurobi", "solve.time_limit": 1, "limits.co2.max_per_year": 0})
    site = {"gurobi_licences": 2, "slurm_licence": "gurobi", "jobs.bus24/cuts.ranks": 4}
    study.change(site, "site.yaml")
    # Whether the licence that comes with gurobipy is large enough for a solve is beside the point.
    with study.start(target("Ia/cuts"), target("Ia/ef")) as snakemake:
        snakemake.communicate()
    first, second = cluster.jobs(study.path)
    asked = {(job["NumTasks"], job["Licenses"]) for job in (first, second)}
    assert asked == {("2", "gurobi:2"), ("1", "gurobi:1")}
    assert second["SubmitTime"] >= first["EndTime"]


def test_the_doctor_finds_a_sound_cluster_in_order(new_study, cluster):
    study = new_study()
    found = study.doctor()
    assert verdicts(found) == ["works"] * 5
    assert "2 ranks on n1, n2" in found["Launcher"][1]
    assert [job["TimeLimit"] for job in cluster.jobs(study.path)] == ["00:03:00"]


def test_the_doctor_names_the_launcher_for_open_mpi_and_a_licence_that_is_too_small(
    new_study, cluster
):
    study = new_study(OPEN_MPI)
    found = study.doctor("--solver=gurobi", "--config", "launcher=srun --mpi=pmi2", status=1)
    assert verdicts(found) == ["FAILS", "works", "note", "works", "FAILS"]
    assert "write `launcher: srun --mpi=pmix" in found["Launcher"][1]
    assert "MPI4PY_RC_THREAD_LEVEL=serialized" in found["One-sided windows"][1]
    assert "GRB_LICENSE_FILE" in found["Solver"][1]


def test_the_doctor_passes_on_why_slurm_refuses_its_job(new_study, cluster):
    found = new_study().doctor("--config", "partition=nowhere", status=1)
    assert "invalid partition specified: nowhere" in found["Submission"][1]


def test_the_doctor_notices_a_folder_that_the_nodes_do_not_share(new_study, cluster):
    study = new_study()
    # In a mount namespace of its own, the login node alone sees the study.
    hide = 'cp -a "$0" "$0.copy" && mount --bind "$0.copy" "$0" && exec "$@"'
    at = study.python.index("env")
    study.python[at:at] = ["unshare", "--mount", "sh", "-c", hide, str(study.path)]
    verdict, text = study.doctor(status=1)["Shared folder"]
    assert verdict == "FAILS"
    assert "a file system that all nodes share" in text
