"""The commands with the real methods, on cases with known optima."""

import re
import shutil
from typing import get_args

import pandas as pd
import pytest

from commands import CASES, TESTS, finished, summary, visible
from flexcep.cli import main
from flexcep.cli.parser import METHODS, SOLVERS, build_parser
from flexcep.methods import outcome
from flexcep.runtime.ranks.cores import BLAS_VARIABLES
from flexcep.study.config import schema

OPTIMA = pd.read_csv(CASES / "optima.csv", index_col=0).iloc[:, 0]


@pytest.fixture(autouse=True)
def own_environment(monkeypatch):
    """`main` pins the BLAS threads of the process that calls it."""
    for name in BLAS_VARIABLES:
        monkeypatch.setenv(name, "1")


def flexcep(*words):
    return main(list(map(str, words)))


@pytest.mark.slow
def test_a_solved_plan_evaluates_to_its_upper_bound_and_starts_another_solve(out, log, tmp_path):
    case = CASES / "plain"
    status, output = finished("solve", case, "--out", out, "--gap", 1e-4, "--ranks", 2, log=log)
    assert status == 0, output
    solved = summary(out)
    assert solved["status"] == "optimal"
    assert solved["upper_bound"] == pytest.approx(OPTIMA["plain"], rel=1e-4)
    assert solved["provenance"]["ranks"] == 2

    judged = tmp_path / "judged"
    status, output = finished("evaluate", case, out / "plan.csv", "--out", judged, log=log)
    assert status == 0, output
    assert summary(judged)["upper_bound"] == pytest.approx(solved["upper_bound"], rel=1e-4)
    assert summary(judged)["missed"] == []

    again = tmp_path / "again"
    status, output = finished("solve", case, "--out", again, "--gap", 0.9, log=log)
    assert status == 0, output
    assert summary(again)["upper_bound"] > solved["upper_bound"] * (1 + 1e-4)
    status, output = finished("solve", case, "--out", again, "--gap", 0.9, "--start", out, log=log)
    assert status == 0, output
    assert summary(again)["upper_bound"] <= solved["upper_bound"] * (1 + 1e-4)


@pytest.mark.parametrize(
    "flags",
    [
        (),
        *(
            pytest.param(flags, marks=pytest.mark.thorough)
            for flags in [("--ranks", 2), ("--method", "ph")]
        ),
    ],
)
@pytest.mark.slow
def test_a_remark_on_the_inputs_is_made_once_however_the_ranks_start(out, log, tmp_path, flags):
    start = tmp_path / "start.csv"
    start.write_text("asset,mw\nnowhere,1\n")
    words = "solve", CASES / "plain", "--out", out, "--gap", 0.9, "--start", start, *flags
    status, output = finished(*words, log=log)
    assert (status, output.count("nowhere")) == (0, 1), output


def test_a_checkpoint_of_format_1_is_taken_up(out, log):
    """The stored one is from a solve to 3%, at commit 011283a."""
    out.mkdir()
    shutil.copy(TESTS / "stored/plain_checkpoint_1.npz", out / "checkpoint.npz")
    status, output = finished("solve", CASES / "plain", "--out", out, "--gap", 1e-4, log=log)
    assert status == 0, output
    assert "lower     158,889,318  upper     163,354,187" in output
    assert summary(out)["upper_bound"] == pytest.approx(OPTIMA["plain"], rel=1e-4)
    assert summary(out)["lower_bound"] <= OPTIMA["plain"] * (1 + 1e-7)


def test_an_evaluation_that_runs_out_of_time_gives_no_cost(out, log, tmp_path):
    (plan := tmp_path / "plan.csv").write_text("asset,mw\n")
    words = "evaluate", CASES / "plain", plan, "--out", out, "--time-limit", 0.01
    status, output = finished(*words, log=log)
    assert status == 0, output
    assert (summary(out)["status"], summary(out)["upper_bound"]) == ("time_limit", None)


@pytest.mark.slow
@pytest.mark.thorough
def test_a_wheel_names_a_thread_level_that_is_too_low(out, log):
    words = "solve", CASES / "plain", "--method", "ph", "--out", out
    status, output = finished(*words, log=log, env={"MPI4PY_RC_THREAD_LEVEL": "funneled"})
    assert status == 1
    assert "ph needs MPI_THREAD_MULTIPLE, and MPICH granted only MPI_THREAD_FUNNELED" in output


def test_evaluate_reports_what_an_empty_plan_misses(out, log, tmp_path):
    (tmp_path / "plan.csv").write_text("asset,mw\n")
    status, output = finished(
        "evaluate", CASES / "plain", tmp_path / "plan.csv", "--out", out, log=log
    )
    assert status == 0, output
    mandate, limit = summary(out)["missed"]
    assert "datacenter" in mandate
    assert "co2" in limit
    assert summary(out)["investment_cost"] == 0 < summary(out)["penalty_cost"]


def test_infeasibility_is_an_outcome_that_names_the_limit(out, log):
    status, output = finished(
        "solve", CASES / "infeasible", "--out", out, "--method", "ef", log=log
    )
    assert (status, summary(out)["status"]) == (0, "infeasible"), output
    assert "co2" in summary(out)["message"]
    assert "plan.csv" not in visible(out)


def test_check_describes_a_case_or_lists_its_faults(tmp_path, capsys):
    assert flexcep("check", CASES / "plain") == 0
    assert "5 buses" in capsys.readouterr().out
    case = shutil.copytree(CASES / "plain", tmp_path / "case")
    (case / "buses.csv").write_text("bus\nb0\nb1\nb2\nb3\n")
    assert flexcep("check", case) == 2
    assert {"branches.csv", "storage.csv"} <= set(re.findall(r"\w+\.csv", capsys.readouterr().err))


def test_bad_input_leaves_an_earlier_result_alone(solve, out, capsys):
    out.mkdir()
    (out / "summary.json").write_text("earlier")
    assert flexcep(*solve, "--start", out / "absent.csv") == 2
    assert "absent.csv" in capsys.readouterr().err
    assert (out / "summary.json").read_text() == "earlier"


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
        flexcep(*solve, flag)
    assert flag.partition("=")[0] in capsys.readouterr().err.splitlines()[-1]


def test_flags_config_and_api_offer_the_same_methods_and_solvers():
    assert tuple(METHODS) == get_args(schema.Method) == ("cuts", "ph", "hybrid", "ph_plain", "ef")
    assert SOLVERS == get_args(schema.Solver) == get_args(outcome.Solver)


@pytest.mark.parametrize("command", ["solve", "evaluate", "benchmark"])
def test_every_flag_is_documented(command, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args([command, "--help"])
    flags = set(re.findall(r"--[a-z][a-z-]+", capsys.readouterr().out)) - {"--help"}
    assert flags <= set(
        re.findall(r"--[a-z-]+", (TESTS.parent / "docs/reference/cli.md").read_text())
    )
