"""`flexcep import`, against PyPSA's own optimum and power flow."""

import re

import numpy as np
import pandas as pd
import pypsa
import pytest

from flexcep.case.store import fingerprint, read_case
from flexcep.cli import main
from flexcep.errors import InputError
from flexcep.io.pypsa.importing import import_pypsa
from solving import solved
from tests.io.pypsa.networks import (
    PYPSA_WARNINGS,
    as_pypsa_total,
    optimum,
    plain,
    refused,
    saved,
    seeded,
)

pytestmark = PYPSA_WARNINGS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "days", "by_period"), [(0, 1, False), (1, 3, False), (2, 2, True)]
)
def test_the_optimum_and_the_flows_are_pypsas(tmp_path, seed, days, by_period):
    n = seeded(seed, days, by_period)
    case, notes = import_pypsa(saved(n, tmp_path / ["n.nc", "n"][seed % 2]))
    assert (len(case.days), case.periods, case.period_hours) == (days, 4, 6)
    result = solved(case, "ef", gap=1e-8)
    assert as_pypsa_total(result.upper, notes) == pytest.approx(optimum(n), rel=1e-6)

    # The same injections, through PyPSA's own power flow.
    flow = result.best.dispatch["flow_mw"].stack(t=("day", "period")).to_pandas().T
    ends = (flow.T.groupby(case.branches[end]).sum().T for end in ("from_bus", "to_bus"))
    leaving = pd.DataFrame.sub(*ends, fill_value=0).rename(columns={"bus_day": "day"})
    for kind in ("generators", "loads", "links", "storage_units"):
        n.remove(n.c[kind].name, n.c[kind].static.index)
    n.remove("Line", "off")
    n.c.lines.static.loc["spur", "x"] = 1.0
    n.add("Load", leaving.columns, bus=leaving.columns, p_set=-leaving.set_axis(n.snapshots))
    n.lpf()
    theirs = [
        n.c[f"{kind}s"].dynamic["p0"].rename(columns={"0": f"{kind}_0"})
        for kind in ("line", "transformer")
    ]
    assert flow.abs().max().min() > 1
    flow["1"] = flow.pop("1_1") + flow.pop("1_2")
    np.testing.assert_allclose(pd.concat(theirs, axis=1)[flow.columns], flow, atol=1e-5)


@pytest.mark.slow
def test_a_solved_network_needs_nothing_more_and_costs_the_same(tmp_path):
    n = seeded(7)
    total = optimum(n)
    case, notes = import_pypsa(saved(n, tmp_path / "n.nc"))
    result = solved(case, "ef", gap=1e-8)
    assert result.best.plan.sum() < 1e-3
    assert as_pypsa_total(result.upper, notes) == pytest.approx(total, rel=1e-6)


@pytest.mark.slow
def test_optimised_sizes_exist_unless_the_solution_is_ignored(tmp_path):
    n = plain()
    grows = {"p_nom_extendable": True, "p_nom_min": 5.0, "p_nom_max": 90.0, "capital_cost": 24.0}
    n.add("Generator", "new", bus="b", p_nom=20.0, **grows)
    n.c.generators.static["p_nom_opt"] = [400.0, 60.0]
    path, sizes = saved(n, tmp_path / "n.nc"), ["existing_mw", "max_new_mw", "annual_cost_per_mw"]
    for use_solution, expected in ((True, [60, 30, 8760]), (False, [5, 85, 8760])):
        case, _ = import_pypsa(path, use_solution=use_solution)
        assert list(case.generators.loc["new", sizes]) == expected


@pytest.mark.slow
def test_every_obstacle_is_named_at_once_and_dropped_only_when_asked(tmp_path):
    n = plain(snapshots=8)
    wave = pd.Series(np.linspace(0.2, 0.9, 8), n.snapshots)
    ends = {"bus0": "a", "bus1": "b"}
    n.add("Bus", "h2", carrier="hydrogen")
    n.add("Store", "tank", bus="h2", e_nom=5.0)
    n.add("Line", "grows", **ends, x=9.0, s_nom_extendable=True, s_nom_max=70.0)
    n.add("Line", "unrated", **ends, x=9.0)
    n.add("Line", "short", **ends, s_nom=9.0, s_max_pu=wave)
    n.add("Link", "chp", **ends, bus2="h2", p_nom=5.0, p_min_pu=-1.0, efficiency=0.9)
    n.add("Link", "pump", **ends, p_nom=5.0, efficiency=3.0)
    n.add("Generator", "unit", bus="a", p_nom=9.0, committable=True, p_min_pu=0.5)
    n.add("Generator", "odd", bus="a", p_nom=9.0, marginal_cost=wave, p_min_pu=wave, p_set=wave)
    n.add("Generator", "slow", bus="a", p_nom=9.0, ramp_limit_up=0.3, e_sum_max=50.0)
    n.add("Generator", "idle", bus="a", marginal_cost_quadratic=1.0, active=False)
    n.add("StorageUnit", "lake", bus="a", p_nom=9.0, inflow=wave, standing_loss=0.01)
    n.add("GlobalConstraint", "km", type="transmission_volume_expansion_limit")
    n.c.buses.static["nom_max_coal"] = [5.0, np.nan, np.nan]
    names = {
        *("stores", "global_constraints.km", "buses.nom_max_coal"),
        *(
            f"lines.{name}"
            for name in ["s_nom_extendable", "s_nom", "impedance", "s_max_pu_series"]
        ),
        *(f"links.{name}" for name in ("bus2", "efficiency", "reverse_flow")),
        *(f"generators.{name}" for name in ("committable", "p_set", "ramp_limit", "e_sum_max")),
        *(f"generators.{name}_series" for name in ("marginal_cost", "p_min_pu")),
        *(f"storage_units.{name}" for name in ("inflow", "standing_loss", "between_days")),
        "storage_units.cyclic_state_of_charge",
    }
    path = saved(n, tmp_path / "n")
    assert refused(path) == names
    assert refused(path, *names - {"stores"}, "store") == {"stores"}
    case, notes = import_pypsa(path, names)
    assert sum(note.startswith("Dropped") for note in notes) == len(names)
    plants = case.generators
    assert list(plants["min_output"]) == [0, 0, 0.2, 0]
    assert plants.at["odd", "cost_per_mwh"] == pytest.approx(0.55)
    assert plants.at["slow", "ramp_per_hour"] == pytest.approx(0.05)
    assert case.branches["rating_mw"].to_dict() == {
        "ab": 300,
        "grows": 70,
        "short": pytest.approx(1.8),
    }
    assert list(case.links.index) == ["chp"]


@pytest.mark.slow
def test_scenarios_investment_periods_and_curves(tmp_path):
    n = plain()
    n.set_scenarios({"low": 0.3, "high": 0.7})
    n.c.generators.static.loc[("high", "plant"), "marginal_cost"] = 50.0
    assert refused(path := saved(n, tmp_path / "s.nc")) == {"scenarios"}
    assert import_pypsa(path, ["all"])[0].generators.at["plant", "cost_per_mwh"] == 50

    n = plain()
    n.investment_periods = [2030, 2040]
    n.add("Generator", "later", bus="a", p_nom=5.0, build_year=2040)
    n.add("Generator", "curved", bus="a", p_nom=5.0, marginal_cost={0: 0, 0.5: 10, 1: 20})
    path = saved(n, tmp_path / "p.nc")
    assert refused(path) == {"investment_periods", "generators.marginal_cost_piecewise"}
    case, _ = import_pypsa(path, ["all"])
    assert (len(case.days), list(case.generators.index)) == (1, ["plant", "curved"])


@pytest.mark.slow
def test_a_folder_in_an_old_layout_and_its_faults(tmp_path):
    times = ["2015-01-01 00:00:00", "2015-01-01 12:00:00"]
    files = {
        "network": "name,pypsa_version\nold,0.17.1",
        "snapshots": f"name,weightings\n{times[0]},12\n{times[1]},12",
        "buses": "name\n1",
        "loads": "name,bus\nl,1",
        "loads-p_set": f"name,l\n{times[0]},5\n{times[1]},7",
    }

    def folder(**changes):
        for name, text in (
            files | {"loads-p_set": changes.pop("p_set", files["loads-p_set"])} | changes
        ).items():
            (tmp_path / f"{name}.csv").write_text(text + "\n")
        return tmp_path

    case, _ = import_pypsa(folder())
    assert (list(case.days.index), case.period_hours) == (["2015-01-01"], 12)
    assert case.demand.to_numpy().ravel().tolist() == [5, 7]
    with pytest.raises(InputError, match=r"loads-p_set\.csv: has 1 rows, but there are 2"):
        import_pypsa(folder(p_set="name,l\n0,5"))
    with pytest.raises(InputError, match=r"(?s)not a bus.*l \('2'\).*not among.*m.*blank.*l"):
        import_pypsa(folder(p_set="name,l,m\n0,5,1\n1,,1", loads="name,bus\nl,2"))


def test_nothing_of_the_users_is_overwritten(tmp_path, capsys):
    for name, file in (("network", "buses.csv"), ("case", "case.yaml")):
        (tmp_path / name).mkdir()
        (tmp_path / name / file).write_text("name\nmine\n")
    command = ["import", str(tmp_path / "network"), "--out"]
    assert main([*command, str(tmp_path / "network"), "--overwrite"]) == 2
    assert main([*command, str(tmp_path / "case")]) == 2
    assert re.search("(?s)is not a case.*a case already", capsys.readouterr().err)
    assert {file.read_text() for file in tmp_path.glob("*/*")} == {"name\nmine\n"}


@pytest.mark.slow
def test_a_case_is_replaced_when_asked(tmp_path, capsys):
    network, case = saved(plain(), tmp_path / "n"), tmp_path / "case.nc"
    command = ["import", str(network), "--out"]
    assert main([*command, str(network), "--overwrite"]) == 2
    assert main([*command, str(case)]) == 0
    assert main([*command, str(case), "--periods", "2"]) == 2
    assert len(read_case(case).days) == 1
    assert main([*command, str(case), "--periods", "2", "--overwrite"]) == 0
    assert len(read_case(case).days) == 2
    assert main(["import", str(case), "--out", str(tmp_path / "other")]) == 2
    said = capsys.readouterr().err
    assert re.search("(?s)is not a case.*a case already.*is not a PyPSA network", said)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ac-dc-meshed", "storage-hvdc"])
def test_pypsas_examples_solve_as_pypsa_does_after_the_same_drops(shared, tmp_path, name):
    path = shared / f"inputs/{name}.nc"
    case, notes = import_pypsa(path, ["all"])
    n = pypsa.Network(path)
    lines, units = n.c.lines.static, n.c.storage_units
    lines["s_nom_extendable"] = False
    left_out = (lines["capital_cost"] * lines["s_nom"]).sum()
    lines["s_nom"] = lines["s_nom"].replace(0, np.inf)
    units.static[["standing_loss", "cyclic_state_of_charge"]] = 0.0, True
    for attribute in ("inflow", "state_of_charge_set"):
        units.dynamic[attribute] = units.dynamic[attribute].iloc[:, :0]
    assert fingerprint(import_pypsa(saved(n, tmp_path / "n.nc"))[0]) == fingerprint(case)
    total = as_pypsa_total(solved(case, "ef", gap=1e-8).upper, notes)
    assert total == pytest.approx(optimum(n) + left_out, rel=1e-6)
