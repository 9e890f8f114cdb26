"""A folder from the release's `flexcep init` goes on working after the changelog's upgrade step."""

import re
import shutil

import pandas as pd
import pytest
import xarray as xr

import flexcep
from released.support import RELEASE, read_json, recorded, run

pytestmark = pytest.mark.slow

METHODS = "cuts", "ph", "hybrid", "ef"
VALLEY = "results/valley/valley"
RULES = {
    "series": "series.nc",
    "days": "days.nc",
    "present": "present/generation.csv",
    "case": "firm/case.nc",
    "solve": "firm/cuts/summary.json",
    "fixed_plan": "fixed/plan.csv",
    "evaluate": "fixed/evaluate/summary.json",
    "year": "firm/cuts/year/year.json",
}
SITE = """
study: valley
cluster: true
account: planning
partition: compute
launcher: srun --mpi=pmix
jobs:
  default: {mem_mb: 1111}
  cuts: {ranks: 6, nodes: 2}
  ph: {ranks: 4}
  hybrid: {ranks: 5}
  ef: {threads: 2}
  year: {ranks: 3}
  valley/cuts: {runtime: 77}
  valley/firm/cuts: {threads: 2, checkpoint_seconds: 30}
"""


def jobs(said):
    """The lines that Snakemake prints about each job, by its output."""
    found = re.findall(r"^(?:local)?rule (\w+):\n((?: +.*\n)+)", said, re.MULTILINE)
    listed = [
        {"rule": rule, **dict(re.findall(r"^ +(\w+): (.*)", lines, re.MULTILINE))}
        for rule, lines in found
    ]
    return {job.get("output", job["rule"]): job for job in listed}


def report(name):
    return f"results/{name}/report/report.html"


def assert_report_has_the_recorded_figures(page):
    assert "A datacenter campus in the valley" in page.read_text(encoding="utf-8")
    for path in sorted(RELEASE.glob("recorded/report/*.csv")):
        old = pd.read_csv(path).drop(columns="message", errors="ignore")
        new = pd.read_csv(page.parent / "tables" / path.name)
        pd.testing.assert_frame_equal(new[old.columns], old, rtol=1e-9, atol=1e-6, obj=path.name)


def test_an_upgrade_makes_all_again_and_adds_the_whole_year(study):
    """The cases and results of the release are of another model."""
    reports = [report(name) for name in ("valley", "demo", "paper", "every_key")]
    due = jobs(run("flexcep", "run", *reports, "--dry-run", cwd=study))
    assert due.keys() >= {*recorded("jobs"), f"{VALLEY}/firm/whole_year/cuts/summary.json"}


def test_an_old_result_is_solved_again_in_its_folder(study):
    target = f"{VALLEY}/{RULES['solve']}"
    said = run("flexcep", "run", target, "--cores", 1, cwd=study)
    assert f"{VALLEY}/{RULES['case']}" in jobs(said)
    assert flexcep.read_result((study / target).parent).status == "optimal"


def test_the_slurm_profile_has_the_methods_of_the_cluster_and_sizes_the_whole_year(study):
    due = jobs(run("snakemake", "--dry-run", "--profile", "slurm", "all", cwd=study))
    assert due.keys() >= {
        f"results/paper/{grid}/{experiment}/{method}/summary.json"
        for grid in ("bus24", "bus500")
        for experiment in ("Ia", "Ib", "Ic", "IIc")
        for method in ("ph", "hybrid", "ef")
    }
    resources = due["results/paper/bus500/Ia/ph/summary.json"]["resources"].split(", ")
    assert {"nodes=3", "tasks=36", "mem_mb=64000", "runtime=360"} <= {*resources}
    resources = due["results/paper/bus500/Ia/whole_year/cuts/summary.json"]["resources"]
    assert {"tasks=16", "mem_mb=64000", "runtime=240"} <= {*resources.split(", ")}


def test_every_rule_target_and_profile_key_is_taken(study):
    shutil.rmtree(study / "results")
    (study / "site.yaml").write_text(SITE)
    targets = {f"{VALLEY}/{name}": rule for rule, name in RULES.items()}
    targets |= {f"{VALLEY}/firm/{method}/summary.json": "solve" for method in METHODS}
    targets |= {report("valley"): "report", "all": "all", "report_now": "report_now"}
    words = *targets, "--dry-run", "--profile", "profiles/slurm"
    due = jobs(run("flexcep", "run", *words, cwd=study))
    assert {name: due[name]["rule"] for name in targets} == targets
    assert {
        *("nodes=2", "tasks=6", "cpus_per_task=2", "mem_mb=1111", "runtime=77"),
        *("slurm_account=planning", "slurm_partition=compute", "mpi=srun --mpi=pmix"),
    } <= {*due[f"{VALLEY}/{RULES['solve']}"]["resources"].split(", ")}


def test_a_run_makes_the_report_from_the_old_results(study):
    """Its tables show what was read of the series, days, cases, results and year.json."""
    said = run("flexcep", "run", "report_now", "--cores", 2, "--config", "study=valley", cwd=study)
    assert jobs(said).keys() == {"report_now"}
    assert_report_has_the_recorded_figures(study / report("valley"))


def test_later_steps_get_the_same_from_the_old_series_days_and_results(study):
    old, new = RELEASE / "study" / VALLEY, study / VALLEY
    shutil.rmtree(new / "firm/cuts/year")
    names = "flexible/case.nc", RULES["fixed_plan"], RULES["year"]
    targets = [f"{VALLEY}/{name}" for name in names]
    for target in targets:
        (study / target).unlink(missing_ok=True)
    # The year's check now takes a percentage of the whole year, so the old ceiling is stated.
    ceiling = flexcep.read_case(old / "firm/case.nc").limits.at["co2", "max_per_year"]
    config = study / "config/valley.yaml"
    text = config.read_text().replace("70%", str(ceiling)).replace("rounds: 1", "rounds: 0")
    config.write_text(text + "year: {solve: false, period_hours: 4}\n")  # As the changelog says
    words = *targets, "--cores", 1, "--rerun-triggers", "mtime"
    done = jobs(run("flexcep", "run", *words, cwd=study))
    assert done.keys() >= {*targets}
    assert not {job["rule"] for job in done.values()} & {"series", "days", "solve"}

    for name in ("flexible/case.nc", "firm/cuts/year/case.nc"):
        before, after = flexcep.read_case(old / name), flexcep.read_case(new / name)
        for field in recorded("cases")["case"]:
            was, now = getattr(before, field), getattr(after, field)
            if field == "storage":  # It is sized as delivered.
                round_trip = was["charge_efficiency"] * was["discharge_efficiency"]
                was = was.assign(charge_efficiency=round_trip, discharge_efficiency=1.0)
            if isinstance(was, xr.DataArray):
                xr.testing.assert_allclose(now, was, rtol=1e-12)
            elif isinstance(was, pd.DataFrame):
                pd.testing.assert_frame_equal(now[was.columns], was, rtol=1e-12, obj=field)
            else:
                assert now == was, field
    was, now = (pd.read_csv(folder / RULES["fixed_plan"]) for folder in (old, new))
    pd.testing.assert_frame_equal(now[was.columns], was)
    [was], [now] = (read_json(folder / RULES["year"])["rounds"] for folder in (old, new))
    assert was.keys() <= now.keys()
    assert now["holds"] == was["holds"]
    for folder, check in ((old, was), (new, now)):  # The two cases differ in their storage.
        result = flexcep.evaluate(folder / "firm/cuts/year/case.nc", old / "firm/cuts", quiet=True)
        assert check["full_year"]["cost"] == pytest.approx(result.summary["upper_bound"], rel=1e-6)
