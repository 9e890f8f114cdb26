"""A user's study, really solved, with awkward names and a run in every state."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import yaml
from mpi4py import MPI

from flexcep.case.store import fingerprint, read_case, write_case
from flexcep.methods.benders import method as cuts
from flexcep.methods.evaluate import evaluate
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.methods.progress import Progress
from flexcep.report.build import make_report
from flexcep.results.store import Record, write_result
from flexcep.study.config import load_study
from flexcep.study.scenarios.days import pick_days, write_days
from flexcep.study.scenarios.series import build_series, write_series
from flexcep.study.scenarios.settings import DaySettings, SeriesSettings
from flexcep.study.year import Day, Round, Totals, YearCheck, write_year
from pages import chromium

AWKWARD = r'=1+1 <script>alert("x")</script> $\bad{$ & 50%_#~^ [a]'


def solve(case, folder):
    options = Options(gap=1e-4)
    monitor = Monitor(options)
    cuts.solve(case, options, monitor, MPI.COMM_SELF)
    progress = Progress().with_lower(monitor.lower, "cuts", 1).with_best(monitor.best, "cuts", 2)
    provenance = {"inputs": {"case": {"fingerprint": fingerprint(case), "path": AWKWARD}}}
    write_case(case, folder / "case.nc")
    write_result(
        folder / "cuts", case, Record("optimal", "cuts", 2, progress, provenance=provenance)
    )
    return monitor.best.plan


def evaluate_plan(case, plan, folder):
    judged, solution = evaluate(case, plan, Options(), MPI.COMM_SELF)
    write_case(case, folder / "case.nc")
    record = Record("optimal", "evaluate", 1, Progress(best=solution))
    write_result(folder / "evaluate", judged, record)


def renamed(case, old, new):
    tables = ("generators", "limit_terms")
    return replace(
        case, **{t: getattr(case, t).replace({"technology": {old: new}}) for t in tables}
    )


def write_days_and_year(grid):
    buses = pd.DataFrame({"demand_mw": [100.0]}, ["b1"])
    sites = pd.DataFrame({"resource": "solar", "bus": "b1", "capacity_mw": 50.0}, ["pv"])
    series = replace(build_series(SeriesSettings(), buses, sites), notes=(AWKWARD,))
    write_series(series, grid / "series.nc")
    write_days(pick_days(series, DaySettings(count=3)), grid / "days.nc")

    summary = json.loads((grid / "flexible/cuts/summary.json").read_text())
    cost = summary["investment_cost"] + summary["operating_cost"]
    promised = Totals(cost=cost, penalty_cost=0, unserved_mwh=0, limits={"co2": 0})
    found = Totals(cost=171.2e6, penalty_cost=0, unserved_mwh=345, limits={"co2": 6789})
    day = Day(date="2020-07-14", operating_cost=2e6, shed_mwh=123, firm_shortfall_mwh=0, limits={})
    both = {"days": 366, "promised": promised, "worst_days": (day,)}
    rounds = (
        Round(plan="..", added_days=(), holds=False, reasons=(AWKWARD,), full_year=found, **both),
        Round(plan="again", added_days=("d",), holds=True, reasons=(), full_year=promised, **both),
    )
    for name in ("flexible", "scan_1"):
        write_year(YearCheck(rounds=rounds), grid / name / "cuts/year/year.json")


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("study")
    shown = {"group": AWKWARD, "description": AWKWARD}
    broken = ["absent", "crashed", "stale", "damaged", "impossible"]
    config = {
        "format": 1,
        "title": AWKWARD,
        "solve": {"methods": ["cuts"], "cluster_methods": ["ph"]},
        "year": {"solve": False},
        "grids": {"home": {"label": AWKWARD, "network": {"builtin": "ieee24"}}},
        "limits": {"co2": {"emissions": True, "max_per_year": 0}},
        "experiments": {
            "flexible": shown,
            "no_dac": shown | {"fixed_plan": {"of": "flexible"}},
            **{name: {"group": "Broken"} for name in broken},
            "never_asked_for": {"optional": True},
        },
        "headline": "flexible",
        "sweeps": {"scan": {"of": "flexible", "setting": "lost_load_cost", "values": [1, 2]}},
        "comparisons": [
            {"title": AWKWARD, "baseline": baseline, "alternative": "flexible"}
            for baseline in ("scan_1", "no_dac", "stale", "impossible")
        ],
    }
    (root / "study.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    study, grid = load_study(root / "study.yaml"), root / "home"

    case = renamed(read_case(Path(__file__).parents[1] / "cases" / "plain"), "ocgt", AWKWARD)
    plan = solve(case, grid / "flexible")
    solve(replace(case, tiers=case.tiers.assign(reliability=1.0)), grid / "scan_1")
    evaluate_plan(case, plan[~plan.index.str.startswith("dac")], grid / "no_dac")
    for name in ("stale", "damaged"):
        shutil.copytree(grid / "flexible", grid / name)
    write_case(replace(case, lost_load_cost=9000.0), grid / "stale/case.nc")
    (grid / "damaged/cuts/dispatch.nc").write_bytes(b"CDF")
    write_case(case, grid / "impossible/case.nc")
    write_result(grid / "impossible/cuts", case, Record("infeasible", "cuts", 1, message=AWKWARD))
    (root / "logs/home/crashed").mkdir(parents=True)
    (root / "logs/home/crashed/cuts.log").write_bytes(b"early\n" * 999 + b"\xff<b>out of memory")
    write_days_and_year(grid)
    (root / "report/figures").mkdir(parents=True)
    (root / "report/figures/left-over.png").touch()

    page = make_report(study, root)
    return SimpleNamespace(study=study, root=root, page=page, awkward=AWKWARD)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not shutil.which("chromium"):
        pytest.skip("needs Chromium")
    with chromium(tmp_path_factory.mktemp("profile")) as opened:
        yield opened
