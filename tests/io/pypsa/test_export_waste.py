"""PyPSA reaches flexcep's cost where its own rules on ramps, stores, links and outages differ."""

import numpy as np
import pandas as pd
import pytest

from flexcep.io.pypsa.library import pypsa_options
from solving import branch, generator, link, store, tiny
from tests.io.exporting import export, plan_files

pytestmark = pytest.mark.slow
SUBSIDISED = generator("wind", "a", -10, 100)


def exported_cost(case, folder):
    """In $/hour, once PyPSA's optimum is known to be the one that the export states."""
    import pypsa

    assert export(*plan_files(folder, case), "--out", folder / "network.nc") == 0
    with pypsa_options():
        network = pypsa.Network(folder / "network.nc")
        if outages := network.meta["outages"]:
            network.optimize.optimize_security_constrained(
                None,
                pd.MultiIndex.from_tuples(map(tuple, outages)),
                multi_investment_periods=True,
                model_kwargs={"include_objective_constant": False},
            )
        else:
            network.optimize(multi_investment_periods=True, include_objective_constant=False)
    assert network.objective == pytest.approx(network.meta["operating_cost"], rel=1e-6)
    return network.objective / 8760


def test_a_store_charges_and_discharges_within_one_capacity(tmp_path):
    """Charging 20 MW and discharging 10 MW at once burns 10 MW. Each alone could burn 15."""
    battery = store("battery", "a", 0, charge_efficiency=0.5, new=0, existing_mw=30)
    case = tiny("a", {"a": [5.0, 5.0]}, generators=[SUBSIDISED], storage=[battery])
    assert exported_cost(case, tmp_path) == pytest.approx(-10 * (5 + 10))


def test_a_lossy_link_sends_one_way(tmp_path):
    cable = link("cable", "b", "a", 50, efficiency=0.8)
    case = tiny("ab", {"b": [8.0, 0.0]}, generators=[SUBSIDISED], links=[cable])
    assert exported_cost(case, tmp_path) == pytest.approx(-10 * 5)


@pytest.mark.parametrize("start", [0, 6])
def test_a_plant_stops_and_restarts_at_its_minimum(start, tmp_path):
    up = np.roll([0] * 6 + [1] * 18, start)
    coal = generator("coal", "a", 20, 100, min_output=0.7, profile="up", ramp_per_hour=0.05)
    case = tiny(
        "a", {"a": [100] * 24}, {"up": up}, generators=[coal, generator("gas", "a", 60, 100)]
    )
    assert exported_cost(case, tmp_path) == pytest.approx(29_346_000 / 8760)


def test_a_tapped_line_goes_out(tmp_path):
    case = tiny(
        "abt",
        {"b": [150.0]},
        branches=[branch(ends, *ends, rating=100) for ends in ("ab", "at", "tb")],
        outages=[{"outage": "tapped", "branch": name} for name in ("at", "tb")],
        generators=[generator("coal", "a", 20, 300), generator("gas", "b", 80, 150)],
    )
    assert exported_cost(case, tmp_path) == pytest.approx(100 * 20 + 50 * 80)
