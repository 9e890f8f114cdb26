"""The examples in Python, of hooks and of the siting questions work as they are written."""

import runpy
import shlex
import shutil

import pyomo.environ as pyo
import pytest
from markdown import Markdown
from pytest import approx

import flexcep
from commands import run_here
from solving import OPTIMA
from studies import blocks
from valley import TOP

DOCS = TOP / "docs"
HOURS = 8760 / 4
"""Of each period of the town's two days."""


def run_python(page, names):
    """Run a page's Python, with its snippets, and return the names that are then defined."""
    settings = {"pymdownx.snippets": {"base_path": DOCS, "check_paths": True}}
    snippets = Markdown(extensions=[*settings], extension_configs=settings).preprocessors["snippet"]
    for block in blocks(page, "python"):
        exec("\n".join(snippets.run(block.splitlines())), names)
    return names


def run_commands(page):
    for line in "".join(blocks(page, "sh")).splitlines():
        status, output = run_here(*shlex.split(line)[1:])
        assert status == 0, output


def test_a_first_plan(checkout):
    names = run_python(DOCS / "start/python.md", {})
    assert names["result"].summary["upper_bound"] == approx(HOURS * 160 * 40)
    plan = flexcep.read_result("results/town").plan
    assert plan["mw"].to_dict() == approx({"battery": 20, "datacenter_town": 40})
    assert names["strained"].summary["shed_mwh"] > 0 == names["planned"].summary["shed_mwh"]
    assert len(flexcep.read_case("town").large_loads) == 2


def test_hooks_from_python_and_the_command_line(checkout):
    page, town = DOCS / "how-to/constraints.md", runpy.run_path(DOCS / "examples/town.py")
    result = run_python(page, town | {"pyo": pyo})["result"]
    assert result.summary["custom"]["day.fuel"]["met"]
    assert result.plan[["kind", "mw"]].to_numpy().tolist() == [["custom", 1]]
    # One turbine uses all the water, which leaves 20 MW of oil in winter.
    assert result.summary["upper_bound"] == approx(HOURS * (110 * 40 + 20 * 150) + 1e6)

    flexcep.write_case(town["case"], "town")
    shutil.copy(DOCS / "examples/hooks.py", ".")
    run_commands(page)
    cost = flexcep.read_result("results/local").summary["upper_bound"]
    assert cost == approx(HOURS * (200 * 40 + 40 * 150), rel=0.005)


def test_hooks_in_a_study(folder):
    folder.write("hooks.py", (DOCS / "examples/hooks.py").read_text().replace("'gas'", "'ocgt'"))
    (config,) = blocks(DOCS / "how-to/constraints.md", "yaml")
    assert list(folder.case(config, "pipeline").custom_constraints.index) == ["day.fuel"]


@pytest.mark.slow
def test_the_readme(checkout):
    summary = run_python(TOP / "README.md", {})["result"].summary
    assert summary["upper_bound"] == approx(OPTIMA["plain"], rel=0.01)


@pytest.mark.slow
def test_siting(checkout):
    run_commands(DOCS / "how-to/siting.md")
    best = flexcep.read_answer("results/siting/sites").table.iloc[0]
    assert best["upper_bound"] == approx(OPTIMA["plain"], rel=1e-3)
    before, after = (flexcep.read_answer(f"results/siting/{on}") for on in ("existing", "planned"))
    assert after.summary["least_shed_mwh"] < before.summary["least_shed_mwh"]
    runpy.run_path(DOCS / "examples/fill_buses.py")
