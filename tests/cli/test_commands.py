"""The commands with the real methods, on cases with known optima."""

import re
import shutil
import subprocess
import sys
from typing import get_args

import pandas as pd
import pytest

from commands import CASES, finished, run_here, summary, visible
from flexcep.cli import main
from flexcep.cli.parser import METHODS, SOLVERS
from flexcep.methods import outcome
from flexcep.study.config import schema

OPTIMA = pd.read_csv(CASES / "optima.csv", index_col=0).iloc[:, 0]


@pytest.mark.slow
def test_a_solved_plan_evaluates_to_its_upper_bound_and_starts_another_solve(out, log, tmp_path):
    case = CASES / "plain"
    (start := tmp_path / "start.csv").write_text("asset,mw\nnowhere,1\n")
    flags = "--gap", 1e-4, "--ranks", 2, "--start", start
    status, output = finished("solve", case, "--out", out, *flags, log=log)
    assert (status, output.count("nowhere")) == (0, 1), output
    solved = summary(out)
    assert solved["status"] == "optimal"
    assert solved["upper_bound"] == pytest.approx(OPTIMA["plain"], rel=1e-4)
    assert solved["provenance"]["ranks"] == 2

    judged = tmp_path / "judged"
    status, output = run_here("evaluate", case, out / "plan.csv", "--out", judged)
    assert status == 0, output
    assert summary(judged)["upper_bound"] == pytest.approx(solved["upper_bound"], rel=1e-4)
    assert summary(judged)["missed"] == []

    again = tmp_path / "again"
    status, output = run_here("solve", case, "--out", again, "--gap", 0.9)
    assert status == 0, output
    assert summary(again)["upper_bound"] > solved["upper_bound"] * (1 + 1e-4)
    status, output = run_here("solve", case, "--out", again, "--gap", 0.9, "--start", out)
    assert status == 0, output
    assert summary(again)["upper_bound"] <= solved["upper_bound"] * (1 + 1e-4)


def test_an_evaluation_that_runs_out_of_time_gives_no_cost(out, tmp_path):
    (plan := tmp_path / "plan.csv").write_text("asset,mw\n")
    words = "evaluate", CASES / "plain", plan, "--out", out, "--time-limit", 0.01
    status, output = run_here(*words)
    assert status == 0, output
    assert (summary(out)["status"], summary(out)["upper_bound"]) == ("time_limit", None)


@pytest.mark.slow
def test_a_wheel_names_a_thread_level_that_is_too_low(out, log):
    words = "solve", CASES / "plain", "--method", "ph", "--out", out
    status, output = finished(*words, log=log, env={"MPI4PY_RC_THREAD_LEVEL": "funneled"})
    assert status == 1
    assert "ph needs MPI_THREAD_MULTIPLE, and MPICH granted only MPI_THREAD_FUNNELED" in output


def test_evaluate_reports_what_an_empty_plan_misses(out, tmp_path):
    (tmp_path / "plan.csv").write_text("asset,mw\n")
    status, output = run_here("evaluate", CASES / "plain", tmp_path / "plan.csv", "--out", out)
    assert status == 0, output
    mandate, limit = summary(out)["missed"]
    assert "datacenter" in mandate
    assert "co2" in limit
    assert summary(out)["investment_cost"] == 0 < summary(out)["penalty_cost"]


def test_infeasibility_is_an_outcome_that_names_the_limit(out):
    status, output = run_here("solve", CASES / "infeasible", "--out", out, "--method", "ef")
    assert (status, summary(out)["status"]) == (0, "infeasible"), output
    assert "co2" in summary(out)["message"]
    assert "plan.csv" not in visible(out)


def test_check_describes_a_case_or_lists_its_faults(tmp_path):
    status, output = run_here("check", CASES / "plain")
    assert (status, "5 buses" in output) == (0, True)
    case = shutil.copytree(CASES / "plain", tmp_path / "case")
    (case / "buses.csv").write_text("bus\nb0\nb1\nb2\nb3\n")
    status, output = run_here("check", case)
    assert status == 2
    assert {"branches.csv", "storage.csv"} <= set(re.findall(r"\w+\.csv", output))


def test_bad_input_leaves_an_earlier_result_alone(solve, out):
    out.mkdir()
    (out / "summary.json").write_text("earlier")
    status, output = run_here(*solve, "--start", out / "absent.csv")
    assert (status, "absent.csv" in output) == (2, True)
    assert (out / "summary.json").read_text() == "earlier"


def test_help_needs_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "flexcep", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "evaluate" in run.stdout
    assert "argparse" in run.stderr
    assert not re.search("numpy|pandas|pyomo|mpi4py|snakemake", run.stderr)


@pytest.mark.parametrize(
    "flag",
    [
        "--gap=5",
        "--gap=nan",
        "--time-limit=0",
        "--time-limit=1h",
        "--ranks=0",
        "--method=x",
        "--rank=2",
    ],
)
def test_a_bad_flag_is_refused_by_name(solve, flag, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([*map(str, solve), flag])
    assert flag.partition("=")[0] in capsys.readouterr().err.splitlines()[-1]


def test_flags_config_and_api_offer_the_same_methods_and_solvers():
    assert tuple(METHODS) == get_args(schema.Method) == ("cuts", "ph", "hybrid", "ph_plain", "ef")
    assert SOLVERS == get_args(schema.Solver) == get_args(outcome.Solver)
