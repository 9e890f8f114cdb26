"""Generators that stand for shed load, and the price of shedding where there are none."""

import numpy as np
import pytest

import flexcep
from flexcep.io.pypsa.importing import import_pypsa
from tests.io.pypsa.networks import PYPSA_WARNINGS, agreeing, plain, refused, saved

pytestmark = [PYPSA_WARNINGS, pytest.mark.slow]


def short():
    """The line brings 115 MW to a town that wants 100, 110, 120 and 130."""
    n = plain()
    n.c.lines.static["s_nom"] = 115.0
    return n


def shed(n, name="load", bus="b", **changes):
    given = {"carrier": "load", "p_nom": np.inf, "marginal_cost": 1e5} | changes
    n.add("Generator", f"{bus} {name}", bus=bus, **given)


def by_pypsa(n):
    n.optimize.add_load_shedding()


def with_noisy_costs(n):
    for bus, noise in (("a", 0.0101), ("b", 0.0099)):
        shed(n, bus=bus, sign=1e-3, p_nom=1e9, marginal_cost=100 + noise)


def dearer_where_there_is_no_load(n):
    shed(n)
    shed(n, bus="a", marginal_cost=2e5)


def as_large_as_the_load(n):
    shed(n, carrier="Load_Shedding", p_nom=130.0, p_max_pu=np.arange(100, 140, 10) / 130)


def by_name(n):
    shed(n, "VOLL", carrier="", p_nom=500.0)


def by_size_and_price(n):
    shed(n, "slack", carrier="dummy", p_nom=0.0, p_nom_extendable=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "write",
    [
        *(by_pypsa, shed, with_noisy_costs, dearer_where_there_is_no_load),
        *(as_large_as_the_load, by_name, by_size_and_price),
    ],
)
def test_what_they_make_is_unserved(tmp_path, write):
    write(n := short())
    case, _, result = agreeing(n, tmp_path / "n.nc")
    assert result.best.dispatch["shed_mw"].sum() == pytest.approx(5 + 15)
    network = flexcep.read_network(tmp_path / "n.nc")
    assert list(case.generators.index) == list(network.generators.index) == ["plant"]
    assert case.lost_load_cost == network.lost_load_cost == pytest.approx(1e5, rel=2e-4)


@pytest.mark.slow
def test_plants_are_not_taken_for_shedding(tmp_path):
    n = short()
    shed(n, "Voll", carrier="hydro", p_nom=200.0, marginal_cost=5.0)
    shed(n, "Watershed", carrier="base load", p_nom=200.0, marginal_cost=3000.0)
    shed(n, "imports", carrier="", marginal_cost=400.0)
    case, _ = import_pypsa(saved(n, tmp_path / "n.nc"))
    assert len(case.generators) == 4


@pytest.mark.slow
def test_shedding_that_a_case_cannot_state_is_refused(tmp_path):
    n = short()
    n.add("Bus", ["c", "d"])
    n.add("Load", ["a", "c", "d"], bus=["a", "c", "d"], p_set=10.0)
    shed(n, bus="a", marginal_cost=2000.0, e_sum_max=5.0)
    shed(n, marginal_cost=9000.0)
    shed(n, bus="c", p_nom=4.0, marginal_cost=500.0)
    n.add("GlobalConstraint", "eue", type="operational_limit", carrier_attribute="load", sense="<=")
    path = saved(n, tmp_path / "n.nc")
    names = {f"shedding.{name}" for name in ("prices", "buses", "size", "in_limit", "e_sum_max")}
    assert refused(path) == names
    case, _ = import_pypsa(path, names)
    assert (case.lost_load_cost, list(case.generators.index)) == (9000, ["plant", "c load"])


def test_nothing_is_shed_that_pypsa_builds_for_in_a_lull(tmp_path):
    n = short()
    wind = {"p_max_pu": [1, 1, 1, 0.01], "p_nom_extendable": True, "capital_cost": 3000.0}
    n.add("Generator", "wind", bus="b", **wind)
    _, _, result = agreeing(n, tmp_path / "n.nc")
    assert result.best.plan["wind"] == pytest.approx(1500)
