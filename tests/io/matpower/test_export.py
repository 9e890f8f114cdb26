"""Another reader and PYPOWER find flexcep's flows in the written file."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matpowercaseframes.reader import parse_file
from pypower.api import ppoption, rundcpf, runpf

import handmade
from commands import TESTS
from flexcep.case.store import read_case, write_case
from flexcep.components.hook import extend
from flexcep.io.findings import Findings
from flexcep.io.matpower.m_file import format_m, function_name, parse_m
from flexcep.io.matpower.reader import packaged_case
from flexcep.io.read_network import read_network
from flexcep.methods.outcome import Infeasible
from solving import branch, generator, link, rich_case, solved, tiny
from tests.io.exporting import export, record

pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass:PendingDeprecationWarning")
FIXED_OUTPUT = TESTS / "inputs/made_up/27_export_fixed_reactive_output"
QUIET = ppoption(VERBOSE=0, OUT_ALL=0)
TYPE, PD, QD, VM, VA = 1, 2, 3, 7, 8
PG, QMAX, QMIN = 1, 3, 4
R, X, B, TAP, PF = 2, 3, 4, 8, 13


def matrices(path):
    text = path.read_text(encoding="utf-8")
    case = {name: np.array(parse_file(name, text), float) for name in ("bus", "gen", "branch")}
    return case | {"version": "2", "baseMVA": float(parse_file("baseMVA", text)[0][0])}


def assert_same_flows(path, case, solution, day, period):
    """No slack may have to make up for anything."""
    written = matrices(path)
    written["bus"][:, VA] = 0
    found, success = rundcpf(written, QUIET)
    assert success
    built = ~case.branches["candidate"] | (solution.plan.reindex(case.branches.index) > 0.5)
    flows = solution.dispatch["flow_mw"].sel(
        day=day, period=period, branch=built.index[built].to_numpy()
    )
    np.testing.assert_allclose(found["branch"][:, PF], flows, rtol=1e-6, atol=1e-5)
    np.testing.assert_allclose(found["gen"][:, PG], written["gen"][:, PG], rtol=1e-6, atol=1e-5)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    return record(tmp_path_factory.mktemp("handmade"), handmade.case(), handmade.solution())


@pytest.fixture
def inputs(recorded, tmp_path):
    shutil.copytree(recorded[0].parent, tmp_path, dirs_exist_ok=True)
    return [tmp_path / path.name for path in recorded]


def test_the_period_of_highest_load_as_worked_out_by_hand(inputs, tmp_path, capsys):
    path = tmp_path / "peak.m"
    assert export(*inputs, "--out", path) == 0
    assert "Day 'peak', period 0: 254.0 MW" in capsys.readouterr().out
    written = matrices(path)
    assert written["bus"][:, :3].tolist() == [[1, 3, 0], [2, 2, 250 - 6], [3, 1, 10]]
    assert written["gen"][:, :2].tolist() == [[1, 150], [1, 100], [2, 0], [2, 4]]
    np.testing.assert_allclose(written["gen"][:, QMAX], 0.3287 * np.array([150, 100, 40, 10]), 1e-4)
    assert_same_flows(path, handmade.case(), handmade.solution(), "peak", 0)
    assert runpf(written, QUIET)[1]

    network = read_network(path)
    assert list(network.buses["name"]) == ["a", "b", "c"]
    assert list(network.generators["fuel"]) == ["nuclear", "gas", "solar", "battery"]
    assert list(network.generators["cost_per_mwh"][:2]) == [10, 50]
    columns = ["reactance_pu", "rating_mw", "shift_deg"]
    np.testing.assert_array_equal(network.branches[columns], handmade.case().branches[columns][:3])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "day", "period"),
    [
        (["--day", "usual"], "usual", 1),
        (["--period", 1], "peak", 1),
        (["--day", "usual", "--period", 0], "usual", 0),
    ],
)
def test_a_chosen_period(flags, day, period, inputs, tmp_path, capsys):
    assert export(*inputs, "--out", tmp_path / "a.m", *flags) == 0
    assert f"Day '{day}', period {period}:" in capsys.readouterr().out
    assert_same_flows(tmp_path / "a.m", handmade.case(), handmade.solution(), day, period)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 5])
def test_random_cases_with_shifters_links_and_spill(seed, tmp_path):
    case = replace(case := rich_case(seed), outages=case.outages[:0])
    try:
        solution = solved(case, gap=0.2).best
    except Infeasible:
        pytest.skip("has no plan")
    inputs, day = record(tmp_path, case, solution), case.days.index[-1]
    assert export(*inputs, "--out", tmp_path / "a.m", "--day", day, "--period", 0) == 0
    assert_same_flows(tmp_path / "a.m", case, solution, day, 0)


@pytest.mark.slow
def test_each_island_has_a_slack_and_a_link_joins_two(tmp_path):
    """The third island has no unit, the fourth is one bus with a plant, and the last is bare."""
    names = ["20", "it's 100%", "Zürich", "007", "x", "y", "1", "]; exit; %"]
    a, b, c, d, e, f, alone, _ = names
    case = tiny(
        names,
        {b: [30.0], d: [18.0], e: [5.0], alone: [4.0]},
        branches=[
            branch("ab", a, b),
            branch("cd", c, d),
            branch("ef", e, f),
            branch("shifter", e, f, shift=1.0),
        ],
        links=[link("cable", c, b, 50, efficiency=0.9)],
        generators=[generator("big", a, 1, 100), generator("small", alone, 1, 9)],
    )
    solution, path = solved(case).best, tmp_path / "1st try.m"
    assert export(*record(tmp_path, case, solution), "--out", path) == 0
    assert path.read_bytes().startswith(b"function mpc = case_1st_try\n")
    written = matrices(path)
    assert written["bus"][:, 0].tolist() == [20, 2, 3, 4, 5, 6, 1, 7]
    assert written["bus"][:, TYPE].tolist() == [3, 2, 3, 1, 3, 1, 3, 4]
    assert sorted(written["gen"][:, PG]) == pytest.approx([-20, 0, 4, 18, 50])
    assert_same_flows(path, case, solution, "d0", 0)
    assert runpf(written, QUIET)[1]
    assert list(read_network(path).buses["name"]) == names


@settings(max_examples=30)
@given(
    st.lists(st.text("'\"%#\n\r\x0b\u2028{}[];.\\ aé", min_size=1), min_size=1), st.text("aZ1_- é.")
)
def test_any_text_stays_text(names, stem):
    name = function_name(stem)
    assert re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII)
    fields = parse_m(format_m(name, names, 100, {"bus_name": names}), Findings(Path()))
    assert set(fields) == {"version", "baseMVA", "bus_name"}
    escapes = str.maketrans({"\n": r"\n", "\r": r"\r", "\x0b": r"\x0b", "\u2028": r"\u2028"})
    assert fields["bus_name"] == [name.translate(escapes).strip() for name in names]


@pytest.fixture(scope="module")
def ieee24(tmp_path_factory):
    """The grid on another base, at 90% of its load, with three circuits that must be built."""
    network = read_network("matpower:case24_ieee_rts")
    old = network.branches.assign(reactance_pu=2 * network.branches["reactance_pu"])
    old = old[["from_bus", "to_bus", "reactance_pu", "rating_mw"]].rename_axis("branch")
    new = [
        branch("parallel", "1", "3", 2 * 0.2112, 175, cost=1),
        branch("turned", "24", "3", old.loc["line7", "reactance_pu"], 400, cost=1),
        branch("corridor", "1", "6", 0.4, 175, cost=1),
    ]
    units = network.generators.query("capacity_mw > 0")
    case = tiny(
        network.buses.index,
        {bus: [0.9 * mw] for bus, mw in network.buses["demand_mw"].items()},
        branches=[branch(*row) for row in old.itertuples()] + new,
        generators=[
            generator(u.Index, u.bus, u.cost_per_mwh, u.capacity_mw) for u in units.itertuples()
        ],
    )
    case = replace(case, base_mva=200.0)
    built = replace(case, branches=case.branches.assign(candidate=False))
    solution = solved(built).best
    plan = pd.Series(1.0, [row["branch"] for row in new])
    solution = replace(solution, plan=plan, cost=solution.cost + len(new))
    return case, solution, record(tmp_path_factory.mktemp("ieee24"), case, solution)


@pytest.mark.slow
def test_the_original_network_gives_what_an_ac_power_flow_needs(ieee24, tmp_path, capsys):
    (case, solution, inputs), path = ieee24, tmp_path / "ac.m"
    assert export(*inputs, "--out", path, "--network", "matpower:case24_ieee_rts") == 0
    assert re.search(r"new corridors.*: corridor\n", capsys.readouterr().out)
    assert_same_flows(path, case, solution, "d0", 0)

    written, original = matrices(path), matrices(packaged_case("case24_ieee_rts"))
    columns, branches = [R, X, B, TAP], written["branch"]
    expected = original["branch"][:, columns] * [2, 2, 0.5, 1]
    np.testing.assert_allclose(branches[:39, columns], [*expected, expected[1]])
    np.testing.assert_allclose(branches[39, columns], expected[6] * [1.03**2, 1.03**2, 1, 1.03**-2])
    np.testing.assert_allclose(written["bus"][:, QD], 0.9 * original["bus"][:, QD])
    for column in (QMAX, QMIN):  # The condenser at bus 14 is among these.
        ours, theirs = (
            np.bincount(c["gen"][:, 0].astype(int), c["gen"][:, column])
            for c in (written, original)
        )
        np.testing.assert_allclose(ours, theirs)

    found, success = runpf(written, QUIET)
    assert success
    assert 0.95 < found["bus"][:, VM].min() < found["bus"][:, VM].max() < 1.06
    assert 0.005 < found["gen"][:, PG].sum() / written["bus"][:, PD].sum() - 1 < 0.03


@pytest.fixture(scope="module")
def two_buses(tmp_path_factory):
    case = read_case(FIXED_OUTPUT / "case")
    return record(tmp_path_factory.mktemp("two"), case, solved(case).best)


@pytest.mark.slow
@pytest.mark.parametrize(
    "units",
    [
        "2 30 25 25 25 1 100 1 30 0",
        "2 30 -8 -8 -8 1 100 1 30 0",
        "2 30 12 30 10 1 100 1 30 0",
        "2 30 12 50 -50 1.04 100 1 30 0",
        "2 20 5 5 5 1 100 1 20 0; 2 10 7 9 0 1 100 1 10 0",
        "2 30 25 25 25 1 100 1 30 0; 2 0 40 90 -90 1 100 0 80 0",
        "2 30 0 0 0 1 100 1 30 0; 2 0 20 20 20 1 100 1 0 0",
        "2 30 0 0 0 1 100 1 30 0; 2 0 20 60 -60 1 100 1 0 0",
    ],
)
def test_units_at_a_load_bus_keep_their_reactive_output(units, two_buses, tmp_path):
    original, path = tmp_path / "original.m", tmp_path / "ac.m"
    text = (FIXED_OUTPUT / "original.m").read_text()
    original.write_text(re.sub(r"2 30 25 .*;", units.replace("; ", ";\n") + ";", text))
    assert export(*two_buses, "--out", path, "--network", original) == 0
    ours, theirs = (runpf(matrices(file), QUIET)[0]["bus"][:, VM] for file in (path, original))
    np.testing.assert_allclose(ours, theirs, atol=1e-6)
    assert theirs[1] < 0.97


@pytest.mark.slow
@pytest.mark.parametrize(
    ("network", "fault"),
    [
        ("matpower:case30", "is not the network of this case"),
        ("absent.m", "absent.m"),
        ("grid.raw", "takes a MATPOWER .m or .mat file"),
    ],
)
def test_a_wrong_network_is_refused(network, fault, ieee24, tmp_path, capsys):
    assert export(*ieee24[2], "--out", tmp_path / "ac.m", "--network", network) == 2
    assert fault in capsys.readouterr().err


def test_a_day_and_period_that_do_not_exist(inputs, tmp_path, capsys):
    assert export(*inputs, "--out", tmp_path / "a.m", "--day", "peek", "--period", 2) == 2
    assert re.search("did you mean 'peak'.*\n--period: 2 is not .* 0 to 1", capsys.readouterr().err)
    assert not (tmp_path / "a.m").exists()


@pytest.mark.slow
def test_a_result_of_another_case(inputs, tmp_path, capsys):
    write_case(replace(case := handmade.case(), demand=2 * case.demand), inputs[0])
    assert export(*inputs, "--out", tmp_path / "a.m") == 2
    assert "is a result of another case" in capsys.readouterr().err

    summary = inputs[1] / "summary.json"
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"provenance": {}}))
    assert export(*inputs, "--out", tmp_path / "a.m") == 2
    assert "dispatch.nc is not one of this case" in capsys.readouterr().err


@pytest.mark.slow
def test_a_result_without_a_plan_and_a_plan_without_a_dispatch(inputs, tmp_path, capsys):
    plan = (inputs[1] / "plan.csv").rename(tmp_path / "plan.csv")
    assert export(inputs[0], plan, "--out", tmp_path / "a.m") == 2
    assert "is a plan without a dispatch" in capsys.readouterr().err
    assert export(*record(tmp_path, handmade.case(), None), "--out", tmp_path / "a.m") == 2
    assert "has no plan, since its run ended as no_plan" in capsys.readouterr().err


def test_nothing_is_replaced_by_mistake(inputs, tmp_path, capsys):
    (path := tmp_path / "mine.m").write_text("mine")
    for words, fault in [
        ([path], "pass --overwrite"),
        ([path, "--overwrite", "--network", path], "is an input"),
        ([inputs[0], "--overwrite"], "is an input"),
        ([inputs[1], "--overwrite"], "only to a new or empty folder"),
        ([tmp_path / "a.raw"], "the export is a .nc file"),
        ([tmp_path / "a.nc", "--period", 0], "--period: applies only to MATPOWER"),
    ]:
        assert export(*inputs, "--out", *words) == 2
        assert fault in capsys.readouterr().err
    assert path.read_text() == "mine"
    assert export(*inputs, "--out", path, "--overwrite") == 0
    assert path.read_text().startswith("function mpc = mine\n")


WATER = """
import pyomo.environ as pyo

def hook(model, case):
    model.day.water = pyo.Var(model.day.periods, bounds=(0, 12))
    model.day.inject("b", 0, model.day.water[0])
"""


@pytest.mark.slow
def test_what_a_hook_injects_is_taken_off_the_load_and_pypsa_refuses_it(tmp_path, capsys):
    plants = [generator("coal", "a", 1, 100)]
    case = tiny("ab", {"b": [30.0]}, branches=[branch("ab", "a", "b")], generators=plants)
    (hook := tmp_path / "water.py").write_text(WATER)
    extended = extend(case, hook)
    solution, path = solved(extended, "ef").best, tmp_path / "a.m"
    inputs = record(tmp_path, extended, solution)
    assert export(*inputs, "--out", tmp_path / "a.nc") == 2
    assert "a PyPSA network cannot hold" in capsys.readouterr().err

    write_case(case, inputs[0], overwrite=True)
    assert export(*inputs, "--out", path) == 2
    assert "give any --hook" in capsys.readouterr().err
    assert export(*inputs, "--out", path, "--hook", hook) == 0
    assert matrices(path)["bus"][:, PD].tolist() == pytest.approx([0, 30 - 12])
    assert_same_flows(path, extended, solution, "d0", 0)
