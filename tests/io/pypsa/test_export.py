"""PyPSA reads the written file, is given the printed call, and reaches flexcep's cost."""

import re
import sys
import textwrap
from dataclasses import replace

import numpy as np
import pytest
from mpi4py import MPI

import handmade
from flexcep.cli import main
from flexcep.io.pypsa.library import pypsa_options
from flexcep.methods.evaluate import dispatch_plan
from flexcep.methods.outcome import Options
from flexcep.results.store import read_summary
from solving import (
    branch,
    generator,
    link,
    load,
    rich_case,
    single_outages,
    small,
    solved,
    tiny,
    varied,
)
from tests.io.exporting import export, plan_files, record

pytestmark = pytest.mark.filterwarnings(
    "ignore:The default value of `include_objective_constant`:FutureWarning",
    "ignore:unclosed file.*(meta|crs).json:ResourceWarning",
)


def optimised(said):
    """The network after the printed lines have run, and the printed cost."""
    code, names = "\n".join(re.findall(r"^    .*", said, re.MULTILINE)), {}
    with pypsa_options():
        exec(textwrap.dedent(code), names)
    printed = re.search(r"should be (\S+) \$/year", said)[1]
    return names["n"], float(printed.replace(",", ""))


def statable(case):
    """Without the outages and emergency ratings that PyPSA cannot state."""
    branches = case.branches
    plain = (branches["shift_deg"] == 0) & (branches["emergency_mw"] > branches["rating_mw"])
    return replace(
        case,
        outages=case.outages.drop_duplicates("outage", keep=False),
        branches=branches.assign(emergency_mw=branches["emergency_mw"].where(plain)),
    )


def assert_same_cost(case, folder, capsys, out="network.nc"):
    """The plan need not be the best. Its dispatch has passed the independent check."""
    plan = solved(case, gap=0.05).best.plan
    inputs = record(folder, case, dispatch_plan(case, plan, Options(gap=1e-9), MPI.COMM_SELF))
    assert export(*inputs, "--out", folder / out) == 0
    network, printed = optimised(capsys.readouterr().out)
    summary = read_summary(folder / "result")
    cost = summary["operating_cost"] + summary["penalty_cost"]
    assert network.objective == pytest.approx(cost, rel=1e-6)
    assert printed == pytest.approx(cost, rel=1e-6, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["output_floor", "richer/outages_island", "richer/everything"])
def test_the_small_cases(name, tmp_path, capsys):
    assert_same_cost(statable(small(name)), tmp_path, capsys, "folder")


@pytest.mark.slow
def test_a_random_case(tmp_path, capsys):
    assert_same_cost(statable(rich_case(0)), tmp_path, capsys)


@pytest.mark.slow
def test_what_pypsa_has_no_attribute_for_costs_what_it_does_by_hand(tmp_path, capsys):
    """Four separate grids, on two days of four periods. A MW for a year is 8,760 MWh."""
    flat = np.ones((2, 4))
    case = tiny(
        ["ramp", "near", "far", "dirty", "site"],
        {"ramp": flat * [10, 20, 30, 40], "near": flat * 9, "dirty": flat * 10},
        {"sun": flat * [[1], [0]]},
        probability=(0.75, 0.25),
        generators=[
            generator("slow", "ramp", 1, 60, ramp_per_hour=10 / 60 / 6),
            generator("quick", "ramp", 5, 60),
            generator("remote", "far", 2, 60),
            generator("coal", "dirty", 3, 60),
            generator("solar", "site", 0, 60, profile="sun"),
        ],
        links=[link("cable", "near", "far", 60, efficiency=0.9, cost_per_mwh=1)],
        large_loads=[load("plant", "site", 8)],
        tiers=[{"technology": "dac", "up_to": 1, "reliability": 0.875, "daily_reliability": 0.25}],
        limits=[{"limit": "CO₂/t", "max_per_year": 4 * 8760, "penalty": 7}],
        limit_terms=[{"limit": "CO₂/t", "technology": "coal", "per_mwh": 1}],
    )
    buses = case.buses.assign(name="Éa, 'b'", latitude=50.0, longitude=350.0, base_kv=110.0)
    case = varied(case, tier_shortfall_cost=11.0, buses=buses)
    assert export(*plan_files(tmp_path, case, plant=8), "--out", tmp_path / "folder") == 0
    network, printed = optimised(capsys.readouterr().out)
    ramp = (10 + 20 + 30 + 20) / 4 + 5 * 20 / 4  # It must get back to 10 MW for the first period.
    cost = 8760 * (ramp + 10 * (2 + 1) + 10 * 3 + 6 * 7 + 11 * (8 * 0.125 + 0.25 * 2))
    assert [network.objective, printed] == pytest.approx([cost, cost], rel=1e-6)
    bus = network.c.buses.static.loc["far"]
    assert list(bus[["long_name", "x", "y", "v_nom"]]) == ["Éa, 'b'", -10, 50, 110]
    assert network.c.generators.static.loc["coal", "carrier"] == "coal"


@pytest.mark.slow
def test_voltages_leave_the_cost_as_it_is(tmp_path, capsys):
    case = statable(small("richer/outages_odd_branches"))
    buses = case.buses.assign(base_kv=[230, 230, 138, np.nan, 138])
    assert_same_cost(varied(case, buses=buses), tmp_path, capsys)


@pytest.mark.slow
def test_a_plan_that_misses_a_hard_limit_has_the_cost_of_its_evaluation(tmp_path, capsys):
    case = handmade.case()
    case = varied(case, limits=case.limits.assign(max_per_year=-1e6))
    inputs = plan_files(tmp_path, case, **handmade.solution().plan)
    assert main(["evaluate", *map(str, inputs), "--out", str(tmp_path / "result")]) == 0
    assert export(inputs[0], tmp_path / "result", "--out", tmp_path / "network.nc") == 0
    said, summary = capsys.readouterr().out, read_summary(tmp_path / "result")
    assert "misses hard limits" in said
    cost = summary["upper_bound"] - summary["investment_cost"]
    assert optimised(said)[0].objective == pytest.approx(cost, rel=1e-6)


def tower_case():
    """Three circuits bring 90 MW at 1 $/MWh, as far as they can. The rest costs 10 $/MWh."""
    branches = [branch(name, "a", "b", rating=25) | {"emergency_mw": 20} for name in "xyz"]
    tower = [{"outage": "tower", "branch": name} for name in "xy"]
    return tiny(
        "ab",
        {"b": [90.0]},
        branches=branches,
        generators=[generator("cheap", "a", 1, 100), generator("dear", "b", 10, 100)],
        outages=single_outages(branches) + tower,
    )


@pytest.mark.slow
def test_what_cannot_be_stated_is_refused_by_name_and_all_together(tmp_path, capsys):
    words = *plan_files(tmp_path, tower_case()), "--out", tmp_path / "network.nc"
    assert export(*words) == 2
    said = capsys.readouterr().err
    assert re.search(r"multiple_outages: .*: tower\..*\n.*emergency_ratings: .*: x, y, z\.", said)
    assert export(*words, "--drop", "multiple_outages") == 2
    assert "multiple_outages: cannot" not in capsys.readouterr().err
    assert export(*words, "--drop", "outage") == 2
    assert "but not found (1): outage" in capsys.readouterr().err
    assert not (tmp_path / "network.nc").exists()


@pytest.mark.slow
@pytest.mark.parametrize(("drop", "sent_mw"), [("all", 50), ("outages", 75)])
def test_the_printed_cost_is_that_without_what_is_dropped(drop, sent_mw, tmp_path, capsys):
    words = *plan_files(tmp_path, tower_case()), "--out", tmp_path / "network.nc"
    assert export(*words, "--drop", drop) == 0
    network, printed = optimised(said := capsys.readouterr().out)
    cost = 8760 * (sent_mw + 10 * (90 - sent_mw))
    assert [network.objective, printed] == pytest.approx([cost, cost], rel=1e-6)
    assert "Dropped " in said


@pytest.mark.slow
@pytest.mark.parametrize("names", [["01", "2"], ["NA", "b"], ["1", "1.0"], ["=1+1", "b"]])
def test_names_that_csv_files_would_change_are_refused(names, tmp_path, capsys):
    case = tiny(names, {names[0]: [5.0]}, generators=[generator("plant", names[0], 1, 9)])
    assert export(*plan_files(tmp_path, case), "--out", tmp_path / "folder") == 2
    assert re.search(f"'{re.escape(names[0])}'.*write a .nc file", capsys.readouterr().err)
    assert {path.name for path in tmp_path.iterdir()} == {
        "built.csv",
        "case.nc",
        ".flexcep-written",
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "out"), [(["01", "1", "a'/%"], "network.nc"), (["3", "1", "20"], "folder")]
)
def test_names_stay_as_they_are(names, out, tmp_path, capsys):
    a, b, c = names
    case = tiny(
        names,
        {a: [5.0, 6.0, 7.0], c: [1.0, 1.0, 1.0]},
        branches=[branch("7", a, b), branch("8", b, c)],
        generators=[generator(f"{a} shed", b, 2, 9, ramp_per_hour=0.1, technology="ramp")],
    )
    assert export(*plan_files(tmp_path, case), "--out", tmp_path / out) == 0
    network, _ = optimised(capsys.readouterr().out)
    assert list(network.c.buses.static.index[:3]) == names
    assert network.objective == pytest.approx(8760 * 7 * 2)


@pytest.mark.slow
def test_without_pypsa_the_extra_is_named_and_matpower_still_works(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    inputs = record(tmp_path, handmade.case(), handmade.solution())
    assert export(*inputs, "--out", tmp_path / "network.nc") == 2
    assert "flexcep[pypsa]" in capsys.readouterr().err
    assert export(*inputs, "--out", tmp_path / "peak.m") == 0
