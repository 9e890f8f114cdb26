"""The page on mpi-sppy works as it is written."""

import re
import shlex
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pytest import approx

from commands import finished, summary
from solving import OPTIMA
from studies import blocks
from valley import TOP

pytestmark = pytest.mark.slow
PAGE = TOP / "docs/how-to/mpi-sppy.md"


def test_building_on_the_scenarios(checkout):
    names = {}
    for example in blocks(PAGE, "python"):
        exec(example, names)
    cost, hedging = names["form"].get_objective_value(), names["hedging"]
    assert cost > 1.01 * OPTIMA["plain"] / 1e6
    assert names["form"].get_root_solution()["build[wind_b3]"] == approx(200 - 20)
    assert hedging.trivial_bound < hedging.Ebound() < cost
    assert all(pyo.value(day.multiplier[0]) > 0 for day in hedging.local_scenarios.values())


def test_the_commands(checkout, tmp_path):
    hedge, generic = (shlex.split(block)[1:] for block in blocks(PAGE, "sh"))
    status, output = finished(*hedge, log=tmp_path / "log")
    found = summary(tmp_path / "results/example/hedged")
    assert (status, found["status"], found["method"]) == (0, "optimal", "ph_plain"), output
    assert found["lower_bound"] <= OPTIMA["plain"] <= found["upper_bound"] * (1 + 1e-6)

    said = subprocess.run([sys.executable, *generic], capture_output=True, text=True, check=True)
    cost = float(re.search(r"EF objective: (\S+)", said.stdout)[1])
    assert 1e6 * cost == approx(OPTIMA["plain"], rel=2e-4)
