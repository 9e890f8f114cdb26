"""What stock and exported MATPOWER files hold: ties, placeholders, cost curves and switches."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from commands import TESTS
from flexcep.errors import InputError
from flexcep.io.matpower.reader import packaged_case
from flexcep.io.read_network import read_network

MADE_UP = TESTS / "inputs/made_up"
TWO_BUSES = (MADE_UP / "13_one_sided_angle.m").read_text()
GEN, BRANCH, COST = "1 100 1 100 0;", "1 2 0 0.1 0 100 0 0 0 0 1 0 360;", "2 0 0 2 10 0;"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "c.m").write_text(text)
        return read_network(tmp_path / "c.m")

    return read


def note(network, words):
    return next((note for note in network.notes if words in note), "")


def test_a_piecewise_cost_stops_at_pmax():
    past = read_network(MADE_UP / "05_piecewise_past_pmax.m")
    assert past.generators["cost_per_mwh"].item() == pytest.approx(10)
    stock = read_network("matpower:case30pwl").generators["cost_per_mwh"]
    assert stock["gen5"] == pytest.approx(34.4)
    assert stock["gen1"] == pytest.approx((2832 + 20 * 76) / 80)  # Its last piece runs on.


@pytest.mark.parametrize(
    "curve",
    [
        "2 0 0 3 0.1 10 500",
        "1 0 0 3 0 500 100 2500 200 6500",
        "1 0 0 4 -50 250 0 500 50 1250 100 2500",
        "1 0 0 4 0 500 50 1250 100 2500 100 2500",
    ],
)
@pytest.mark.parametrize("pmin", [0, 50])
def test_one_curve_gives_one_cost(read, curve, pmin):
    text = TWO_BUSES.replace(COST, curve).replace(GEN, f"1 100 1 100 {pmin};")
    assert read(text).generators["cost_per_mwh"].item() == pytest.approx(20)


@pytest.mark.parametrize("pmax", ["1e9", "Inf", "1e6"])
def test_a_placeholder_pmax_is_an_unlimited_source(read, pmax):
    text = (MADE_UP / "12_placeholder_pmax.m").read_text().replace(" 1e9", f" {pmax}")
    network = read(text.replace(COST, "2 0 0 3 0.1 10 0;"))
    unit = network.generators.loc["gen1"]
    assert (unit.unlimited, unit.capacity_mw, unit.min_mw) == (True, 900, 0)
    assert unit.cost_per_mwh == pytest.approx(10 + 0.1 * 90)
    assert note(network, "unlimited sources").endswith("(1): gen1")


def test_a_placeholder_rating_is_unlimited(read):
    network = read(TWO_BUSES.replace("0.1 0 100", "0.1 0 1e10"))
    assert np.isnan(network.branches["rating_mw"].item())
    assert note(network, "read as unlimited").endswith("line1")


def test_pmin_is_noted(read):
    assert not note(read(TWO_BUSES), "minimum output")
    assert note(read(TWO_BUSES.replace(GEN, "1 100 1 100 30;")), "minimum output").endswith(
        "(1): gen1"
    )


@pytest.mark.parametrize(
    ("limits", "rating_mw", "words"),
    [
        ("0 1 -3 3", 1000 * np.radians(3), "lower a rating"),
        ("1 1 -2 4", 1000 * np.radians(3), "lower a rating"),
        ("0 1 0 360", 100, "not modelled"),
        ("0 1 -360 0", 100, "not modelled"),
        *((f"0 1 {limits}", 100, "") for limits in ("-30 30", "0 0", "-360 360")),
    ],
)
def test_angle_limits_are_ratings_where_they_are_the_same_both_ways(read, limits, rating_mw, words):
    network = read(TWO_BUSES.replace("0 1 0 360;", f"{limits};"))
    assert network.branches["rating_mw"].item() == pytest.approx(rating_mw)
    assert words in note(network, "Angle") if words else not note(network, "Angle")


@pytest.mark.parametrize(
    ("unit", "demand_mw"),
    [("-45 1 -30 -50", 135), ("-45 1 0 -50", 135), ("-45 0 -30 -50", 90), ("-45 1 60 -50", 90)],
)
def test_a_generator_that_only_consumes_is_demand(read, unit, demand_mw):
    mw, rest = unit.split(" ", 1)
    network = read(TWO_BUSES.replace(GEN, f"{GEN}\n2 {mw} 0 0 0 1 100 {rest};"))
    assert network.buses["demand_mw"].tolist() == [0, demand_mw]


@pytest.mark.parametrize(
    ("least_mw", "loss", "curve", "costs"),
    [
        (0, 0, "2 0 0 2 40 7", [40]),
        (0, 0, "2 0 0 3 0.5 10 0", [40]),
        (0, 0, "1 0 0 3 0 0 30 600 90 4200", [40]),
        (-60, 0, "1 0 0 3 -60 2400 0 0 60 2400", [40]),
        (-60, 0, "2 0 0 2 0 0", [0]),
        (-60, 0, "2 0 0 2 40 0", [40, -40]),  # As in MATPOWER, a negative flow then earns.
        (-30, 0.1, "2 0 0 3 1 0 0", [60, 27]),
        (-60, 0, "2 0 0 3 -1 0 0", [np.nan, -60]),
    ],
)
def test_a_dc_line_costs_its_curves_mean_slope_each_way(read, least_mw, loss, curve, costs):
    lines = "; ".join(f"1 2 {on} 0 0 0 0 1 1 {least_mw} 60 0 0 0 0 2 {loss}" for on in (0, 1))
    curves = f"{' '.join('0' for _ in curve.split())}; {curve}"
    network = read(TWO_BUSES + f"mpc.dcline = [{lines}];\nmpc.dclinecost = [{curves}];")
    np.testing.assert_allclose(network.links["cost_per_mwh"], costs)
    assert network.buses["demand_mw"].tolist() == [0, 92]


def test_rts_gmlc_has_the_fuels_and_positions_of_its_own_data():
    network = read_network("matpower:case_RTS_GMLC")
    units = files("dispatches_data.packages.rts_gmlc") / "SourceData/gen.csv"
    units, ours = pd.read_csv(str(units)), network.generators
    assert ours["bus"].tolist() == units["Bus ID"].astype(str).tolist()
    assert ours["capacity_mw"].tolist() == units["PMax MW"].tolist()
    mw = ours.groupby("fuel")["capacity_mw"].sum()
    assert mw[["ccgt", "coal", "hydro", "nuclear"]].tolist() == [10 * 355, 2317, 20 * 50, 400]
    position = network.buses[["latitude", "longitude"]]
    assert position.loc["101"].tolist() == pytest.approx([33.3961, -113.8356], abs=1e-4)
    assert position.notna().all(axis=None)


@pytest.mark.parametrize(("others", "tie"), [("", 1e-6), ("0.1", 1e-6), ("1e-4", 1e-8)])
def test_zero_reactance_becomes_one_far_below_the_others(read, others, tie):
    beside = BRANCH.replace("0.1", others) if others else ""
    network = read(TWO_BUSES.replace(BRANCH, BRANCH.replace("0.1", "0") + beside))
    assert network.branches.loc["line1", ["reactance_pu", "rating_mw"]].tolist() == pytest.approx(
        [tie, 100]
    )
    assert note(network, "zero reactance").endswith("(1): line1")


@pytest.mark.parametrize(
    ("code", "base_mva"),
    [
        ("if 0\nmpc.baseMVA = 1;\nend", 100),
        ("on = 0;\nif on\nfor k = 1:3\nif x(k), y = 1; else, z; end\nend\nmpc = f(mpc);\nend", 100),
        ("on = false; if (on), mpc.baseMVA = 1; else mpc.baseMVA = 2; end", 2),
        ("on = true;\nif ~on\nf();\nelseif on == 1\nmpc.baseMVA = 3;\nelse\nf();\nendif", 3),
        ("n = 2;\nif n > 1\nif ~(n == 2)\nf();\nend\nmpc.baseMVA = 4;\nend\nend", 4),
        ("if 1\nreturn\nend\nmpc.baseMVA = 1;", 100),
    ],
)
def test_only_what_is_switched_on_counts(read, code, base_mva):
    assert read(TWO_BUSES + code).base_mva == base_mva


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO_BUSES + "if nargin > 0\nend", "line 17: 'if nargin > 0' is not plain"),
        (TWO_BUSES + "if 0\nelseif f(1)\nend", r"line 18: 'elseif f\(1\)' is not plain"),
        (TWO_BUSES + "if 1\nmpc = f(mpc);\nend", "line 18: .* is not plain"),
        (TWO_BUSES + "if 0\nmpc.baseMVA = 1;", "line 17: the block has no end"),
        (TWO_BUSES.replace("230", "230000"), "bus, row 1, column BASE_KV: 230000 is beyond"),
        (TWO_BUSES.replace(GEN, "1 100 1 Inf Inf;"), "gen, row 1, column PMIN: inf MW is no"),
    ],
    ids=range(6),
)
def test_refusals_name_the_place_and_cause(read, text, message):
    with pytest.raises(InputError, match=rf"c\.m, {message}"):
        read(text)


@pytest.mark.slow
def test_case8387pegase_with_its_switch_off_and_on(read):
    text = packaged_case("case8387pegase").read_text(errors="replace")
    off, on = read(text).generators, read(text.replace("fixed = 0;", "fixed = 1;")).generators
    assert (off["unlimited"].sum(), on["unlimited"].sum()) == (615, 0)
    fixed = on[off["unlimited"]]
    assert (fixed["min_mw"] == fixed["capacity_mw"]).all()
