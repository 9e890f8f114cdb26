"""The public mpi-sppy model, against the known optima and against the method `ef`."""

import re
import shlex
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from mpisppy.opt.ef import ExtensiveForm
from pytest import approx

import flexcep
import hedged
from commands import TESTS, finished, summary
from flexcep.sppy import add_expectations, scenario_names
from solving import CASES, OPTIMA, RICHER, irregular_case, random_case, small, solved
from studies import blocks

PAGE = TESTS.parent / "docs/how-to/mpi-sppy.md"
KNOWN = {**OPTIMA, **RICHER.add_prefix("richer/")}


def optimum(case, coupled=True):
    """In $/year, or None if the case is infeasible."""
    form = ExtensiveForm(
        {"solver": "highs"}, scenario_names(case), flexcep.scenario_creator, {"case": case}
    )
    if coupled:
        add_expectations(form)
    form.solve_extensive_form({"mip_rel_gap": 1e-7})
    cost = form.get_objective_value()
    return cost and 1e6 * cost


@pytest.mark.slow
@pytest.mark.thorough
@pytest.mark.parametrize("name", KNOWN)
def test_the_extensive_form_gives_the_known_optimum(name):
    assert optimum(small(name)) == approx(KNOWN[name], rel=1e-6)


@pytest.mark.parametrize(
    ("make", "cost"),
    [(hedged.lumpy, hedged.WHOLE), (hedged.priced, hedged.PRICED), (hedged.secure, hedged.SECURE)],
)
def test_the_extensive_form_gives_the_optimum_found_by_hand(make, cost):
    assert optimum(make()) == approx(cost)


def test_the_days_alone_ignore_the_expectation_constraints():
    assert optimum(hedged.unmeetable()) is None
    assert optimum(hedged.unmeetable(), coupled=False) == approx(8760 * 50 * 10)


@pytest.mark.parametrize(("make", "seed"), [(random_case, 1), (irregular_case, 2)])
def test_a_random_case_agrees_with_the_method_ef(make, seed):
    case = make(seed)
    assert optimum(case) == approx(solved(case, "ef").upper, rel=1e-5)


def test_a_table_that_is_changed_in_place_is_seen():
    case = hedged.lumpy()
    assert optimum(case) == approx(hedged.WHOLE)
    case.limits.loc["co2", "max_per_year"] = 1e9
    assert optimum(case) == approx(8760 * 50 * 10)


def test_an_unknown_scenario_is_refused_with_the_names():
    with pytest.raises(
        flexcep.InputError, match="no scenario 'scen4': its days are scen0 to scen3"
    ):
        flexcep.scenario_creator("scen4", CASES / "plain")


@pytest.mark.slow
def test_the_python_of_the_how_to_runs(monkeypatch):
    monkeypatch.chdir(TESTS.parent)
    names = {}
    for example in blocks(PAGE, "python"):
        exec(example, names)
    cost, hedging = names["form"].get_objective_value(), names["hedging"]
    assert cost > 1.01 * OPTIMA["plain"] / 1e6
    assert names["form"].get_root_solution()["build[wind_b3]"] == approx(200 - 20)
    assert hedging.trivial_bound < hedging.Ebound() < cost
    assert all(pyo.value(day.multiplier[0]) > 0 for day in hedging.local_scenarios.values())


@pytest.mark.slow
def test_the_commands_of_the_how_to_run(tmp_path, monkeypatch):
    (tmp_path / "tests").symlink_to(TESTS)
    monkeypatch.chdir(tmp_path)
    hedge, generic = (shlex.split(block)[1:] for block in blocks(PAGE, "sh"))
    status, output = finished(*hedge, log=tmp_path / "log")
    found = summary(tmp_path / "results/example/hedged")
    assert (status, found["status"], found["method"]) == (0, "optimal", "ph_plain"), output
    assert found["lower_bound"] <= OPTIMA["plain"] <= found["upper_bound"] * (1 + 1e-6)

    said = subprocess.run([sys.executable, *generic], capture_output=True, text=True, check=True)
    cost = float(re.search(r"EF objective: (\S+)", said.stdout)[1])
    assert 1e6 * cost == approx(OPTIMA["plain"], rel=2e-4)


@pytest.mark.slow
@pytest.mark.thorough
def test_the_command_line_hedges_but_refuses_xhat_where_days_are_coupled(tmp_path):
    def run(*flags):
        words = "-m mpisppy.generic_cylinders --module-name flexcep.sppy --solver-name highs"
        words += " --max-iterations 2 --default-rho 1 --linearize-proximal-terms"
        command = [sys.executable, *words.split(), "--case", CASES / "plain", *flags]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert run().returncode == 0
    assert "limit 'co2' couples the days, and XhatXbarInnerBound" in run("--xhatxbar").stderr
