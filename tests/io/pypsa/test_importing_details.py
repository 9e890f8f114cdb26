"""The corners of PyPSA's optimiser: each is stated, or else refused by name."""

import numpy as np
import pandas as pd
import pytest

import flexcep
from flexcep.errors import InputError
from flexcep.io.pypsa.importing import import_pypsa
from solving import solved, varied
from tests.io.pypsa.networks import (
    PYPSA_WARNINGS,
    agreeing,
    optimum,
    plain,
    refused,
    saved,
    seeded,
)

pytestmark = [PYPSA_WARNINGS, pytest.mark.slow]
TYPES = {"Line": "Al/St 240/40 2-bundle 220.0", "Transformer": "160 MVA 380/110 kV"}


def with_local_plant():
    n = plain()
    n.add("Generator", "local", bus="b", p_nom=400.0, marginal_cost=70.0)
    return n


@pytest.mark.parametrize(
    ("kind", "circuits"),
    [("Line", [1, 1]), ("Line", [1, 1, 0.5]), ("Transformer", [1, 1])],
)
def test_an_outage_takes_one_circuit(tmp_path, kind, circuits):
    """PyPSA's secure optimum, with each circuit as a branch of its own."""
    whole, apart, total = with_local_plant(), with_local_plant(), sum(circuits)
    given = {"bus0": "a", "bus1": "b", "type": TYPES[kind]}
    given |= {"length": 50.0} if kind == "Line" else {}
    for n in (whole, apart):
        n.remove("Line", "ab")
    whole.add(kind, "tie", **given, s_nom=160.0, num_parallel=total)
    for number, size in enumerate(circuits):
        apart.add(kind, str(number), **given, s_nom=160.0, s_max_pu=size / total, num_parallel=size)
    case, _, _ = agreeing(whole, tmp_path / "n.nc")
    names = case.branches.index
    assert list(names) == [f"tie_{number + 1}" for number in range(len(circuits))]
    assert flexcep.read_network(tmp_path / "n.nc").branches.index.equals(names)

    apart.optimize.optimize_security_constrained(
        solver_options={"output_flag": False, "threads": 1}
    )
    assert apart.objective > whole.objective
    secure = varied(case, outages=pd.DataFrame({"outage": names, "branch": names}))
    assert solved(secure, "ef", gap=1e-8).upper == pytest.approx(365 * apart.objective)


def test_a_branch_stays_whole_without_a_type_or_a_second_circuit(tmp_path):
    n = plain()
    n.c.lines.static["num_parallel"] = 2.0
    typed = {"bus0": "a", "bus1": "b", "type": TYPES["Line"], "length": 50.0, "s_nom": 90.0}
    n.add("Line", ["third", "one", "two"], num_parallel=[1 / 3, 1.0001, 2.0], **typed)
    n.add("Line", "two_1", **typed)
    ratings = import_pypsa(saved(n, tmp_path / "n.nc"))[0].branches["rating_mw"]
    assert list(ratings) == pytest.approx([300, 90, 90, 45, 45, 90])
    assert ratings.index.is_unique


@pytest.mark.parametrize(
    ("buses", "line", "binds"),
    [
        ("DC", "", False),
        ("AC", "overhead", False),
        ("DC", "AC", True),
    ],
)
def test_an_angle_limit_holds_on_lines_of_the_carrier_ac(tmp_path, buses, line, binds):
    n = with_local_plant()
    n.c.buses.static["carrier"] = buses
    n.c.lines.static[["carrier", "r", "v_ang_max"]] = line, 5.0, 5.0
    case, _, _ = agreeing(n, tmp_path / "n.nc")
    assert (case.branches.at["ab", "rating_mw"] < 300) == binds


def test_a_solved_networks_notes_give_its_lines_cost_and_what_is_not_built(tmp_path):
    n = plain()
    n.c.lines.static[["s_nom_extendable", "s_nom", "capital_cost"]] = True, 0.0, 20.0
    optimum(n)
    n.add("Generator", "late", bus="b", p_nom=80.0, p_nom_extendable=True, capital_cost=1e4)
    _, notes, _ = agreeing(n, tmp_path / "n.nc", "lines.s_nom_extendable")
    assert f"less {130 * 20 * 365:,.2f}" in notes[-1]
    for said in (notes, flexcep.read_network(tmp_path / "n.nc").notes):
        assert any("not taken as built (1): late (80 MW)" in note for note in said)


@pytest.mark.parametrize(
    ("kind", "given", "name"),
    [
        ("Link", {"p_min_pu": -1.0, "ramp_limit_start_up": 0.5}, "links.ramp_limit_start_up"),
        ("Link", {"p_min_pu": -1.0, "ramp_limit_shut_down": 1.0}, "links.ramp_limit_shut_down"),
        ("Link", {"p_min_pu": -1.0, "ramp_limit_up": 1.5}, "links.ramp_limit_up"),
        ("Generator", {"p_max_pu": 2.0, "ramp_limit_start_up": 0.5}, "generators.ramp_limit"),
        ("Generator", {"p_init": 90.0, "ramp_limit_down": 1.0}, "generators.ramp_limit"),
    ],
)
def test_a_ramp_limit_that_can_bind_is_refused(tmp_path, kind, given, name):
    n = plain()
    ends = {"bus0": "a", "bus1": "b"} if kind == "Link" else {"bus": "a"}
    n.add(kind, "slow", p_nom=50.0, **ends, **given)
    assert refused(saved(n, tmp_path / "n.nc")) == {name}


def test_implied_limits_are_refused(tmp_path):
    n = plain()
    n.investment_periods = [2030]
    n.add("Carrier", "peat", co2_emissions=0.4)
    cycles = {"p_nom": 5.0, "cyclic_state_of_charge_per_period": True}
    n.add("StorageUnit", "heap", bus="a", carrier="peat", **cycles)
    n.add("GlobalConstraint", "co2", sense="<=", constant=9.0)
    n.add("Link", "tie", bus0="a", bus1="b", p_nom=9.0, p_min_pu=-1.0, ramp_limit_start_up=0.5)
    path = saved(n, tmp_path / "n")
    (path / "generators-p_nom.csv").write_text(",plant\n0,400\n1,400\n2,9\n3,400\n")
    assert refused(path) == {
        *("storage_units.in_limit", "links.ramp_limit_start_up", "generators.p_nom_series")
    }


def test_an_equalitys_floor_replaces_no_other_limit(tmp_path):
    n = with_local_plant()
    coal = {"type": "operational_limit", "carrier_attribute": "coal"}
    n.add("GlobalConstraint", "coal", sense="==", constant=1000.0, **coal)
    n.add("GlobalConstraint", "coal_floor", sense=">=", constant=500.0, **coal)
    assert len(agreeing(n, tmp_path / "n.nc")[0].limits) == 3


def test_a_size_that_pypsa_could_not_choose_is_a_fault(tmp_path):
    n = plain()
    n.add("Generator", "new", bus="a", p_nom_extendable=True, p_nom_set=50.0, p_nom_max=40.0)
    with pytest.raises(InputError, match=r"p_nom_set.*new"):
        import_pypsa(saved(n, tmp_path / "n.nc"))


def test_the_inputs_that_are_passed_over_change_nothing_in_pypsa(tmp_path):
    n = seeded(8)
    idle = {
        **dict.fromkeys(["start_up_cost", "shut_down_cost", "stand_by_cost", "spill_cost"], 900.0),
        **dict.fromkeys(["min_up_time", "min_down_time", "down_time_before"], 3),
        **dict.fromkeys(["maintenance_duration", "weight", "terrain_factor", "q_set"], 12.0),
        **{"up_time_before": 0, "build_year": 2090, "p_init": 0.0, "cyclic_delay": False},
        **{"state_of_charge_initial": 50.0, "state_of_charge_initial_per_period": True},
        **{"v_mag_pu_min": 0.99, "v_mag_pu_max": 1.0, "max_growth": 1.0},
    }
    for held in n.components.values():
        for attribute in held.static.columns.intersection(list(idle)):
            held.static[attribute] = idle[attribute]
    n.c.generators.static.loc["coal", ["ramp_limit_start_up", "p_init"]] = 0.1, np.nan
    n.c.links.static.loc["out", "ramp_limit_shut_down"] = 0.1
    agreeing(n, tmp_path / "n.nc")


def test_no_limit_on_size_limits_nothing(tmp_path):
    n = plain()
    n.remove("Generator", "plant")
    n.add("Generator", "dim", bus="a", p_max_pu=0.002, p_nom_extendable=True, capital_cost=1.0)
    case, _, result = agreeing(n, tmp_path / "n.nc")
    assert result.best.plan["dim"] == pytest.approx(130 / 0.002)
    assert solved(case, "cuts").upper == pytest.approx(result.upper, rel=1e-5)
