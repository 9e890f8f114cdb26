"""Each test changes a copy of the tutorial's finished study, and sees what is due."""

import json
import shutil

import pytest

from studies import StudyFolder

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("tutorial")]


@pytest.fixture
def study(finished, tmp_path):
    copy = shutil.copytree(finished.path, tmp_path / "copy", symlinks=True)
    return StudyFolder(copy, "valley", "valley")


def both(*files):
    """Each file of an experiment, and its twin for the whole year."""
    return {*files, *(file.replace("/", "/whole_year/") for file in files)}


RELAXED = both("flexible/cuts", "co2_55pct/cuts", "co2_90pct/cuts")


@pytest.mark.parametrize(
    ("changes", "due"),
    [
        (
            {"experiments.late.limits.co2.max_per_year": 1e6},
            both("late/case.nc", "late/plan.csv", "late/evaluate"),
        ),
        ({"experiments.flexible.solve.time_limit": 999}, RELAXED),
        (
            {"experiments.firm.solve.gap": 0.04},
            RELAXED
            | both("firm/cuts", "late/plan.csv", "late/evaluate")
            | {"firm/cuts/year/evaluate", "firm/cuts/year", "firm/sites/campus"},
        ),
        ({"experiments.flexible.year.gap": 0.04}, {run for run in RELAXED if "whole_year" in run}),
        (
            {"experiments.late.year.check": True},
            {"late/evaluate/year/evaluate", "late/evaluate/year"},
        ),
        ({"title": "Another", "experiments.firm.description": "Other words"}, set()),
    ],
)
def test_a_change_reruns_only_what_depends_on_it(study, changes, due):
    study.change(changes)
    assert study.due() == due | {"report"}


def test_a_changed_table_reruns_what_reads_it(study):
    with (study.path / "resources/fuels.csv").open("a") as table:
        table.write("\n")
    due = study.due()
    assert both("firm/case.nc", "flexible/cuts") | {"report"} <= due
    assert not {"series.nc", "days.nc"} & due


def test_another_machine_reruns_nothing(study):
    assert study.due("--cores", "7") == set()
    sizes = {"jobs.cuts": {"ranks": 3, "runtime": 5}, "jobs.whole_year": {"ranks": 5}}
    study.change({"partition": "other", **sizes}, "site.yaml")
    assert study.due("--profile", "slurm", config=["account=grid"]) == set()


def test_an_interrupted_solve_is_not_taken_for_finished(study):
    runs = {"firm/whole_year/cuts", "co2_90pct/cuts"}
    for run in runs:
        interrupted = study.summary(run) | {"status": "interrupted"}
        (study.path / study.target(run)).write_text(json.dumps(interrupted))
    assert study.due(*map(study.target, runs)) == runs


@pytest.mark.parametrize(
    ("run", "changes", "words"),
    [
        ("firm/cuts", {}, ["--force"]),
        ("firm/whole_year/cuts", {"experiments.firm.year.gap": 1e-4}, []),
    ],
    ids=["more time", "a smaller gap"],
)
def test_a_finished_solve_goes_on_from_its_checkpoint(study, run, changes, words):
    before = study.summary(run)
    study.change(changes)
    study.run(study.target(run), "--cores", "1", *words)
    after = study.summary(run)
    assert after["provenance"]["resumed_at_seconds"] > 0
    assert after["provenance"]["settings"]["gap"] == changes.get("experiments.firm.year.gap", 0.005)
    assert after["lower_bound"] >= before["lower_bound"]
    assert after["upper_bound"] <= before["upper_bound"]


def test_a_failed_run_does_not_stop_the_report(study):
    shutil.rmtree(study.results / "report")
    for run in list(study.results.glob("valley/*/*/summary.json")):
        shutil.rmtree(run.parent)
        run.parent.with_name("case.nc").write_text("damaged")
    for run in list(study.results.glob("valley/*/whole_year/*/summary.json")):
        shutil.rmtree(run.parent)
    study.run(status=1)
    assert "case.nc" in study.log("firm/cuts").splitlines()[-2]
    assert "firm/cuts failed with status 2" in (study.results / "report/report.html").read_text()
    assert both("firm/cuts", "flexible/cuts") | {"report"} <= study.due()


def test_a_report_can_be_had_at_any_time(study):
    shutil.rmtree(study.results / "valley")
    shutil.rmtree(study.results / "report")
    study.run("report_now")
    assert (study.results / "report/report.html").is_file()
    assert not (study.results / "valley").exists()


def test_an_edited_hook_reruns_just_what_it_extends(study):
    hook = study.path / "fee.py"
    hook.write_text(
        "import pyomo.environ as pyo\n"
        "def hook(model, case):\n"
        "    model.fee = pyo.Objective(expr=1000 * model.capacity['coal_1'])\n"
    )
    before = study.summary("late/evaluate")["upper_bound"]
    study.change({"experiments.late.hooks": ["fee.py"]})
    study.run(study.target("late/evaluate"))
    assert study.summary("late/evaluate")["upper_bound"] == pytest.approx(before + 300_000)
    hook.write_text(hook.read_text().replace("1000", "2000"))
    assert study.due() == both("late/case.nc", "late/plan.csv", "late/evaluate") | {"report"}
    hook.write_text("")
    assert "fee.py: has no function hook" in study.run("--dry-run", status=2)
