"""Users' hooks in the hedging methods under real MPI, against optima by hand or by Pyomo alone."""

from pathlib import Path

import pytest

from commands import drive
from hedged import HOOKED, SCOPES

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ph_hooks")]

METHODS = "ph", "hybrid", "ph_plain"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    driver = Path(__file__).with_name("driver.py")
    return drive(driver, tmp_path_factory.mktemp("hooks"), "hooks", ranks=5)


@pytest.mark.parametrize("name", HOOKED)
def test_the_bounds_bracket_the_optimum(solved, name):
    """Only `ph_plain`, which does not branch, may leave the gap open."""
    optimum = HOOKED[name][1]()
    for method in METHODS:
        lower, upper = (solved[f"{method}-{name}"][bound] for bound in ("lower", "upper"))
        assert lower - 2e-6 * abs(optimum) <= optimum <= upper + 2e-6 * abs(optimum), method
        assert upper - optimum <= 0.02 * abs(optimum), method
        assert upper - lower <= 0.005 * abs(upper) or method == "ph_plain", method


@pytest.mark.parametrize("scope", SCOPES)
@pytest.mark.parametrize("method", METHODS)
def test_a_constraint_that_cannot_be_met_is_named(solved, method, scope):
    assert "too_much" in solved[f"{method}-{scope}"]["infeasible"]
