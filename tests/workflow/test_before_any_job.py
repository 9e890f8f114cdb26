"""What the workflow plans and refuses, with no job run."""

import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from studies import StudyFolder, target

pytestmark = pytest.mark.slow

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture
def study(tmp_path):
    return StudyFolder.new(tmp_path / "study")


def paper_jobs(profile, tmp_path):
    """The resources of each solve of the checkout's paper study, on a machine without Slurm."""
    bare = tmp_path / "bin"
    bare.mkdir()
    for program in ["bash", "which"]:
        (bare / program).symlink_to(shutil.which(program))
    for name in ["Snakefile", "workflow", "envs", "config", "resources", "profiles", "slurm"]:
        (tmp_path / name).symlink_to(CHECKOUT / name)
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", "-n", "all", "--profile", *profile],
        cwd=tmp_path,
        env={"PATH": str(bare), "HOME": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    found = re.findall(
        r"rule (?:solve|whole_year):.*?output: results/paper/(\S+)/summary.*?resources: (.*?)\n",
        done.stdout,
        re.DOTALL,
    )
    return {
        tuple(run.split("/")): dict(re.findall(r"(\w+)=([^,]+)", sizes)) for run, sizes in found
    }


def test_a_cluster_runs_every_method_on_the_papers_nodes(tmp_path):
    jobs = paper_jobs(["slurm"], tmp_path)
    assert {run for run in jobs if "whole_year" not in run} == {
        (grid, experiment, method)
        for grid in ["bus24", "bus500"]
        for experiment in ["Ia", "Ib", "Ic", "IIc", "IIc_secure"]
        for method in ["cuts", "ph", "hybrid", "ef"]
    }
    for grid, nodes in [("bus24", "2"), ("bus500", "3")]:
        wheel = jobs[grid, "Ib", "ph"]
        assert (wheel["nodes"], wheel["runtime"]) == (nodes, "360")
        assert wheel["mpi"] == "auto"
        assert jobs[grid, "Ib", "cuts"]["nodes"] == "2"
        assert jobs[grid, "Ib", "whole_year", "cuts"]["nodes"] == nodes
        assert jobs[grid, "IIa", "whole_year", "evaluate"]["nodes"] == "1"
        assert "mpi" not in jobs[grid, "Ib", "ef"]


def test_the_login_node_runs_nothing_that_needs_a_solver_or_mpi(study):
    study.change({"limits.co2.max_per_year": "25%", "year": {"check": True, "solve": True}})
    said = study.run("all", "--dry-run", "--profile", "slurm")
    queued = set(re.findall(r"^rule (\w+):", said, re.MULTILINE))
    assert queued >= {
        "present",
        "solve",
        "evaluate",
        "year_evaluate",
        "whole_year",
        "whole_year_present",
    }
    assert not queued & set(re.findall(r"^localrule (\w+):", said, re.MULTILINE))


def test_a_laptop_runs_the_same_study_with_cuts_alone(tmp_path):
    jobs = paper_jobs(["profiles/local", "--config", "study=paper"], tmp_path)
    assert Counter("/".join(run[2:]) for run in jobs) == {
        "cuts": 10,
        "whole_year/cuts": 10,
        "whole_year/evaluate": 4,
    }


def test_one_result_is_a_target_by_itself(study):
    assert study.due(target("IIc/ph")) == {"series.nc", "days.nc", "IIc/case.nc", "IIc/ph"}


@pytest.mark.parametrize(
    ("changes", "words", "message"),
    [
        ({"experiments.IIc.solve.gapp": 0.1}, [], r"small.yaml, line \d+: .*gapp.*mean 'gap'"),
        ({"grids.bus24.site_tables": ["mine.csv"]}, [], "mine.csv: there is no such file"),
        ({"fuels.gass": {"price_per_mmbtu": 3}}, [], "gass.*did you mean 'gas'"),
        ({}, [target("IIa/cuts")], "makes no cuts/summary.json for IIa"),
        ({}, ["results/smal/report/report.html"], "no study 'smal'.*did you mean 'small'"),
    ],
)
def test_a_fault_stops_the_run_before_any_job(study, changes, words, message):
    study.change(changes)
    said = study.run(*words, status=2)
    assert re.search(message, said), said
    assert "Traceback" not in said
    assert not (study.path / "results").exists()


def test_too_few_ranks_for_a_wheel_stop_the_run_before_any_job(study):
    study.change({"jobs.ph": {"ranks": 2}}, "profiles/local/jobs.yaml")
    said = study.run(target("Ib/ph"), status=2)
    assert re.search("bus24/Ib/ph.*needs at least 4 MPI ranks", said), said
    assert not (study.path / "results").exists()
