"""One small study is run once. Each test changes a copy of it, and sees what is due."""

import json
import shutil

import pytest

from studies import StudyFolder, target

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("small study")]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    # Neither the shell nor Snakemake may read anything into this folder's name.
    study = StudyFolder.new(tmp_path_factory.mktemp("study") / "planner's $(study); 1")
    study.run("--cores", "1")
    return study


@pytest.fixture
def study(finished, tmp_path):
    return StudyFolder(shutil.copytree(finished.path, tmp_path / "copy", symlinks=True))


def test_every_stage_leaves_its_result_log_and_benchmark(finished):
    for run in ["Ia/cuts", "Ib/cuts", "IIc/cuts", "IIa/evaluate"]:
        assert finished.summary(run)["status"] == "optimal"
        assert "The result is in" in finished.log(run)
        assert (finished.results / f"benchmarks/bus24/{run}.tsv").is_file()
    assert "IIa" in (finished.results / "report/report.html").read_text()


def test_a_relaxation_starts_from_the_plan_of_what_it_relaxes(finished):
    strict, relaxed = finished.summary("Ia/cuts"), finished.summary("Ib/cuts")
    [start] = relaxed["provenance"]["inputs"]["starts"]
    assert start["path"] == "results/small/bus24/Ia/cuts/plan.csv"
    assert relaxed["upper_bound"] <= strict["upper_bound"] * (1 + 1e-6)


@pytest.mark.parametrize(
    ("changes", "due"),
    [
        ({"experiments.Ib.limits.co2.max_per_year": 1000}, {"Ib/case.nc", "Ib/cuts"}),
        (
            {"experiments.IIc.solve.time_limit": 999},
            {"IIc/cuts", "IIa/plan.csv", "IIa/evaluate"},
        ),
        (
            {"experiments.Ia.solve.gap": 0.04},
            {"Ia/cuts", "Ib/cuts", "IIa/plan.csv", "IIa/evaluate"},
        ),
        ({"experiments.Ib.year.check": True}, {"Ib/cuts/year"}),
        ({"title": "Another", "experiments.Ia.description": "Other words"}, set()),
    ],
)
def test_a_change_reruns_only_what_depends_on_it(study, changes, due):
    study.change(changes)
    assert study.due() == due | {"report"}


def test_a_changed_table_reruns_what_reads_it(study):
    with (study.path / "resources/fuels.csv").open("a") as table:
        table.write("\n")
    due = study.due()
    assert {"Ia/case.nc", "IIc/cuts", "report"} <= due
    assert not {"series.nc", "days.nc"} & due


def test_another_machine_reruns_nothing(study):
    assert study.due("--cores", "7") == set()
    study.change({"partition": "other", "jobs.cuts": {"ranks": 3, "runtime": 5}}, "site.yaml")
    assert study.due("--profile", "slurm", config=["account=grid"]) == set()


def test_an_interrupted_solve_is_not_taken_for_finished(study):
    interrupted = study.summary("Ib/cuts") | {"status": "interrupted"}
    (study.path / target("Ib/cuts")).write_text(json.dumps(interrupted))
    assert study.due(target("Ib/cuts")) == {"Ib/cuts"}


def test_a_finished_solve_gets_more_time_from_its_checkpoint(study):
    before = study.summary("IIc/cuts")
    study.run("--forcerun", target("IIc/cuts"), "--until", "solve")
    after = study.summary("IIc/cuts")
    assert after["provenance"]["resumed_at_seconds"] > 0
    assert after["lower_bound"] >= before["lower_bound"]
    assert after["upper_bound"] <= before["upper_bound"]


def test_a_failed_run_does_not_stop_the_report(study):
    shutil.rmtree(study.results / "report")
    for run in study.results.glob("bus24/*/*/summary.json"):
        shutil.rmtree(run.parent)
        run.parent.with_name("case.nc").write_text("damaged")
    study.run(status=1)
    page = (study.results / "report/report.html").read_text()
    for run in ["Ia/cuts", "IIc/cuts"]:
        assert "case.nc" in study.log(run).splitlines()[-2]
        assert f"{run} failed with status 2" in page
    assert {"Ia/cuts", "Ib/cuts", "report"} <= study.due()


def test_a_report_can_be_had_at_any_time(study):
    shutil.rmtree(study.results / "bus24")
    shutil.rmtree(study.results / "report")
    study.run("report_now")
    assert (study.results / "report/report.html").is_file()
    assert not (study.results / "bus24").exists()
