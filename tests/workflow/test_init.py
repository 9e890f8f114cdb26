"""`flexcep init` and `flexcep run`, from the checkout and from an installed package."""

import subprocess
import sys
from pathlib import Path

import pytest

from flexcep.cli import main
from studies import EVERY_KIND_OF_JOB, SMALL, StudyFolder

CHECKOUT = Path(__file__).parents[2]


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


def test_init_lays_out_a_study_beside_the_users_files(tmp_path):
    (tmp_path / ".gitignore").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    assert {"Snakefile", "config/demo.yaml", "profiles/local/config.yaml"} <= files_in(tmp_path)
    assert (tmp_path / "slurm/jobs.yaml").is_file()
    assert (tmp_path / ".gitignore").read_text() == "mine"


def test_init_replaces_nothing(tmp_path, capsys):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/demo.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 2
    assert "already has config" in capsys.readouterr().err
    assert main(["init", str(tmp_path / "config/demo.yaml")]) == 2
    assert "is a file" in capsys.readouterr().err
    assert files_in(tmp_path) == {"config/demo.yaml"}
    assert (tmp_path / "config/demo.yaml").read_text() == "mine"


def test_run_outside_a_study_points_to_init(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["run"]) == 2
    assert "flexcep init" in capsys.readouterr().err


def call(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.wheel
def test_an_installed_package_runs_a_study_outside_the_checkout(tmp_path):
    pip, flexcep = tmp_path / "venv/bin/pip", tmp_path / "venv/bin/flexcep"
    call(sys.executable, "-m", "build", "--outdir", "dist", CHECKOUT, cwd=tmp_path)
    [wheel] = tmp_path.glob("dist/*.whl")
    call(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    pins = ["--constraint", CHECKOUT / "envs/pins.txt"]
    call(pip, "install", *pins, f"{wheel}[mpich]", cwd=tmp_path)

    call(flexcep, "init", "from_wheel", cwd=tmp_path)
    study = StudyFolder(tmp_path / "from_wheel", command=[flexcep, "run"])
    laid_out = files_in(study.path)
    (study.path / "config/small.yaml").write_text(SMALL)
    # Every method and stage, so that a dependency or file that the wheel lacks will show.
    study.change(EVERY_KIND_OF_JOB)
    methods = ["cuts", "ef", "ph", "hybrid"]
    study.change({"experiments.Ia.solve.methods": methods, "solve.time_limit": 15})
    study.run()
    assert study.summary("IIa/evaluate")["upper_bound"] > 0
    assert study.summary("Ia/ph")["provenance"]["ranks"] == 4
    assert (study.results / "report/report.html").is_file()
    plain = CHECKOUT / "tests/cases/plain"
    call(flexcep, "benchmark", plain, "--out", "timed", "--methods", "ef", cwd=tmp_path)
    assert "optimal" in (tmp_path / "timed/benchmark.csv").read_text()

    # From git come the same files, so it is enough to see that the demo is ready to run.
    [package] = tmp_path.glob("venv/lib/*/site-packages/flexcep")
    installed = {name for name in files_in(package) if "__pycache__" not in name}
    call(pip, "uninstall", "--yes", "flexcep", cwd=tmp_path)
    call(pip, "install", *pins, f"git+{CHECKOUT.as_uri()}", cwd=tmp_path)
    assert {name for name in files_in(package) if "__pycache__" not in name} == installed
    call(flexcep, "init", "from_git", cwd=tmp_path)
    assert files_in(tmp_path / "from_git") == laid_out
    planned = call(flexcep, "run", "--dry-run", cwd=tmp_path / "from_git")
    assert "results/demo/report/report.html" in planned
