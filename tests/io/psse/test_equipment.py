"""Each kind of RAW record, against hand calculations from the format's definition."""

import numpy as np
import pytest
from pytest import approx

from flexcep.errors import InputError
from tests.io.psse.raw_files import (
    BUSES,
    VERSIONS,
    generator,
    line,
    ratings,
    raw,
    transformer,
    winding,
)

EVERY_VERSION = pytest.mark.parametrize("version", VERSIONS)
PAIRS = "0,0.10,100, 0,0.16,100, 0,0.20,100, 1,0"
"""A star of 0.07, 0.03 and 0.13 p.u."""


def noted(network, words):
    """What the note with these words lists."""
    (note,) = [note for note in network.notes if words in note]
    return note.split("): ", 1)[1]


@EVERY_VERSION
def test_lines_and_generators(read_raw, version):
    network = read_raw(
        raw(
            version,
            bus=[*BUSES, "5,'DEAD',230,4"],
            load=["5,'1',1,1,1,30"],
            branch=[
                line(version, 1, 4, 0.1, mva=(100, 120, 140)),
                line(version, 1, -4, -0.02, "B2"),
                line(version, 1, 4, 0.3, "3", status=0),
                line(version, 1, 4, 0.4),
                line(version, 4, 5, 0.1),
                line(version, 4, 1, 0, "Z"),
            ],
            gen=[
                generator(version, 1, 200, 40),
                generator(version, 1, 80, unit="2", status=0),
                generator(version, 2, 50, wind=2),
                generator(version, 5, 60),
            ],
        )
    )
    branches = network.branches
    assert branches["reactance_pu"].to_dict() == {
        "line_1_4_1": 0.1,
        "line_1_4_B2": -0.02,
        "line_1_4_1#2": 0.4,
        "line_4_1_Z": 1e-6,
    }
    np.testing.assert_array_equal(
        branches[["rating_mw", "rate_b_mw", "rate_c_mw"]][:2], [[100, 120, 140], [np.nan] * 3]
    )
    assert not branches["transformer"].any()
    assert noted(network, "Branches out of service") == "line_1_4_3, line_4_5_1"
    assert noted(network, "identifier of an earlier") == "line_1_4_1#2"
    assert network.buses.at["5", "demand_mw"] == 0
    columns = ["bus", "capacity_mw", "min_mw", "fuel", "in_service"]
    assert network.generators[columns].T.to_dict("list") == {
        "gen_1_1": ["1", 200, 40, "", True],
        "gen_1_2": ["1", 80, 0, "", False],
        "gen_2_1": ["2", 50, 0, "wind", True],
        "gen_5_1": ["5", 60, 0, "", False],
    }


def test_placeholders_are_unlimited_sources(read_raw):
    limits = [(9999, -9999), (99999, 0), (10000, -10000), (10000, 0), (12000, 0)]
    units = [generator(33, 1, *pair, unit=n) for n, pair in enumerate(limits)]
    network = read_raw(raw(gen=[*units, "2"], load=["2,'1',1,1,1,30"]))
    assert network.generators["capacity_mw"].tolist() == [300, 300, 300, 10000, 12000, 300]
    assert (
        noted(network, "missing, infinite or a placeholder") == "gen_1_0, gen_1_1, gen_1_2, gen_2_1"
    )
    assert not any("may consume" in note for note in network.notes)


def test_demand_is_the_sum_of_loads_and_conductances(read_raw):
    network = read_raw(
        raw(
            35,
            load=[
                "1,'1',1,1,1,10,1,2,1,3,1",
                "1,'2',1,1,1,20",
                "1,'3',0,1,1,500",
                "2,'1',1,1,1,40,0,0,0,0,0,1,1,0,15,0,1",
                "3,'1',1,1,1,40,0,0,0,0,0,1,1,0,15,0,0",
            ],
            shunt=["3,'1',1,2.5,30", "3,'2',0,100,0"],
            branch=[
                line(35, 1, 4, 0.1, shunts="0.01,1,0.02,1"),
                line(35, 1, 4, 0.1, "2", status=0, shunts="1,0,1,0"),
            ],
        )
    )
    assert network.buses["demand_mw"].tolist() == approx([10 + 2 + 3 + 20 + 1, 25, 42.5, 2])
    assert noted(network, "Loads out of service") == "load_1_3"
    assert noted(network, "constant current") == "load_1_1"
    assert noted(network, "distributed generation") == "load_2_1"
    assert noted(network, "Shunt conductances") == "1, 3, 4"


@pytest.mark.parametrize(("areas", "zones"), [("7789", "7789"), ("7777", "1122")])
def test_zones_are_areas_unless_there_is_one(read_raw, areas, zones):
    buses = [f"{n + 1},'',230,1,{area},{n // 2 + 1}" for n, area in enumerate(areas)]
    assert read_raw(raw(bus=buses)).buses["zone"].tolist() == list(zones)


@pytest.mark.parametrize(
    ("cw", "cz", "impedance", "first", "second", "reactance_pu"),
    [
        (1, 1, "0.01,0.1,250", "1.05,220", "0.95,110", 0.1 * 1.05 * 0.95),
        (2, 1, "0,0.1", "241.5,220", "109.25", 0.1 * 1.05 * 0.95),
        (2, 1, "0,0.1", ",220", ",", 0.1),
        (3, 1, "0,0.1", "1.05,220", "1,120", 0.1 * (1.05 * 220 / 230) * (120 / 115)),
        (3, 1, "0,0.1", "1.05,0", "1,0", 0.105),
        (1, 2, "0,0.1,250", "1,220", "1", 0.04),
        (1, 2, "0,0.1", "0,0", "1", 0.1),
        (1, 3, "6e6,0.1,0", "1", "1", 0.08),
        (1, 3, "15e6,0.1,250", "1", "1", 0.08 * 100 / 250),  # 15 MW of 250 MVA is 0.06 p.u.
    ],
)
def test_two_windings_in_each_code(read_raw, cw, cz, impedance, first, second, reactance_pu):
    unit = transformer("1,2,0", impedance, first, second, cw=cw, cz=cz)
    branch = read_raw(raw(transformer=[unit])).branches.loc["transformer_1_2_1"]
    assert branch["reactance_pu"] == approx(reactance_pu)
    assert branch["transformer"]


@pytest.mark.parametrize(("status", "left"), [*enumerate(["", "123", "13", "12", "23"])])
def test_three_windings_in_each_status(read_raw, status, left):
    windings = [winding(34, 1 + n / 10, shift=n, mva=(n, 10 * n, 100 * n)) for n in (1, 2, 3)]
    unit = transformer("1,2,3", PAIRS, *windings, status=status)
    network = read_raw(raw(34, transformer=[unit]))
    columns = ["from_bus", "to_bus", "reactance_pu", "shift_deg", "rating_mw", "rate_b_mw"]
    reactance_pu = {1: 0.07 * 1.1, 2: 0.03 * 1.2, 3: 0.13 * 1.3}
    assert network.branches[columns].T.to_dict("list") == {
        f"transformer_1_2_3_1_w{n}": [str(n), "star_1_2_3_1", approx(reactance_pu[n]), n, n, 10 * n]
        for n in map(int, left)
    }
    assert ("star_1_2_3_1" in network.buses.index) == bool(left)


@pytest.mark.parametrize(("pair", "leg"), [(0.3, 1e-6), (0.32, -0.01)])
def test_a_star_leg_may_be_zero_or_negative(read_raw, pair, leg):
    unit = transformer("1,2,3", f"0,0.1,,0,0.2,,0,{pair}", "1", "1", "1")
    branches = read_raw(raw(transformer=[unit])).branches
    assert branches.at["transformer_1_2_3_1_w2", "reactance_pu"] == approx(leg)


@EVERY_VERSION
def test_correction_tables_apply_at_the_tap_or_shift(read_raw, version):
    tables = ["1, 0.9,0.8, 1.1,1.2, 0,0", "2, -30,2, 0,1, 30,1.5"]
    if version >= 34:
        tables = ["1, 0.9,0.8,0, 1.1,1.2,0", "2, -30,2,0", "0,1,0, 30,1.5,0", "0,0,0"]
    settings = [(1.05, 0, 1), (1.3, 0, 1), (1, -15, 2), (1, 0, 9)]
    units = [
        transformer("1,2,0", "0,0.1", winding(version, t, 0, a, table=k), "0.9", circuit=n)
        for n, (t, a, k) in enumerate(settings)
    ]
    units += [transformer("1,2,3", PAIRS, "1", winding(version, shift=30, table=2), "1")]
    network = read_raw(raw(version, transformer=units, correction=tables))
    expected = [0.09 * 1.05 * 1.1, 0.09 * 1.3 * 1.2, 0.09 * 1.5, 0.09, 0.07, 0.03 * 1.5, 0.13]
    assert network.branches["reactance_pu"].tolist() == approx(expected)
    assert noted(network, "corrected by a table").count("transformer") == 4
    assert noted(network, "table is not in the file") == "transformer_1_2_3"


@pytest.mark.parametrize("version", [34, 35, 36])
def test_a_complex_correction_of_the_pairs(read_raw, version):
    windings = winding(version, table=1), "1", winding(version, shift=10, control=-3)
    unit = transformer("1,2,3", "0.01" + PAIRS[1:], *windings, zcod=",'',1")
    network = read_raw(raw(version, transformer=[unit], correction=["1, 0,1,0, 20,3,4, 0,0,0"]))
    # The pair 1-2 is (0.01 + 0.1j)(2 + 2j), so its reactance is 0.22.
    assert network.branches["reactance_pu"].tolist() == approx([0.13, 0.09, 0.07])


@pytest.mark.parametrize("version", [34, 35, 36])
def test_switching_devices_join_their_buses(read_raw, version):
    mva = ratings(version, (500, 600, 700))
    switches = [f"1,4,'@{status}',0.0002,{mva},{status},1,1,2,'CB'" for status in range(3)]
    branches = read_raw(raw(version, switch=[*switches, "1,4,'*1',0"])).branches
    expected = {"switch_1_4_@1": 2e-4, "switch_1_4_@2": 2e-4, "switch_1_4_*1": 2e-8}
    assert branches["reactance_pu"].to_dict() == approx(expected)
    assert branches.iloc[0][["rating_mw", "rate_b_mw", "rate_c_mw"]].tolist() == [500, 600, 700]


@pytest.mark.parametrize(
    ("control", "sent_mw", "received_mw"),
    [
        # In each, 1 kA flows through 10 ohms.
        ("1,10,510,500", 510, 500),
        ("1,10,-500,500", 510, 500),
        ("2,10,1000,500", 510, 500),
        ("1,10,500,500,0,10", 500, 490),
        ("1,10,-495,500,0,5", 505, 495),
        ("2,10,1000,500,0,10", 500, 490),
        ("1,10,-300,0", 300, 300),
    ],
)
def test_a_two_terminal_line_sends_its_schedule(read_raw, control, sent_mw, received_mw):
    lines = [f"'A/B, 1',{control}\n4,2\n1,2", "'OFF',0,1,90,500\n1\n2", "'IDLE',1,1,0,500\n1\n2"]
    network = read_raw(raw(dc=lines))
    columns = ["from_bus", "to_bus", "existing_mw", "efficiency", "reversible"]
    assert network.links[columns].T.to_dict("list") == {
        "dc_A/B, 1": ["4", "1", approx(sent_mw), approx(received_mw / sent_mw), False]
    }
    assert noted(network, "DC lines out of service") == "dc_OFF"
    assert noted(network, "send no power") == "dc_IDLE"


def test_a_vsc_line_sends_its_rating_either_way(read_raw):
    lines = [
        "'V',1,2\n1,2,1,-50,1,300,1.5,0,250\n4,1,1,200,1,200,1,0,200",
        "'UNRATED',1,0\n1,1,1,200\n4,2,1,-70",
        "'OFF',1,0\n1,0,1,200\n4,2,1,-70",
    ]
    links = read_raw(raw(vsc=lines)).links
    # 1 kA loses 2 MW in the line, and 2.5 and 0.5 MW in the converters.
    assert links[["existing_mw", "efficiency", "reversible"]].T.to_dict("list") == {
        "vsc_V": [200, approx(195 / 200), True],
        "vsc_UNRATED": [70, 1, True],
    }


def test_substations_give_positions(read_raw):
    stations = [
        "1,'WEST',35.5,-101.25,0.1\n1,'N',1,1\n2,'N',2,1\n0\n1,2,'1','',2,0\n0\n1,1,'M','1'\n0",
        "2,'NOWHERE',0,0\n1,'N',3,1\n0\n0\n0",
        "3,'METRES',5300000,400000\n1,'N',4,1\n0\n0\n0",
    ]
    unit = transformer("1,2,3", PAIRS, "1", "1", "1")
    network = read_raw(raw(35, substation=stations, transformer=[unit]))
    assert network.buses[["latitude", "longitude"]].dropna().T.to_dict("list") == {
        bus: [35.5, -101.25] for bus in ("1", "2", "star_1_2_3_1")
    }
    assert noted(network, "not on the globe") == "METRES"


@pytest.mark.parametrize(("second", "is_split"), [(1, False), (0, True)])
def test_open_switches_matter_where_they_split_a_bus(read_raw, second, is_split):
    nodes = "\n".join(f"{n},'N',1,1" for n in (1, 2, 3))
    switches = f"1,2,'1','',2,0\n1,3,'1','',2,1\n3,2,'1','',2,{second}"
    text = raw(35, substation=[f"1,'WEST'\n{nodes}\n0\n{switches}\n0\n1,1,'M','1'\n1,2,'L','1'\n0"])
    if is_split:
        with pytest.raises(InputError, match=r"open_switches: cannot be stated.*WEST"):
            read_raw(text)
    assert ("Dropped open_switches" in read_raw(text, drop="all").notes[0]) == is_split


@pytest.mark.parametrize(
    ("records", "name", "listed"),
    [
        (
            {"multi_terminal": ["'RING',1,1,0,1,1", "1,2,90", "1,1,1,1,'DC'"]},
            "multi_terminal_dc",
            "RING on line 18",
        ),
        ({"facts": ["'UPFC',1,4,1,100"]}, "series_facts", "UPFC on line 23"),
        ({"gne": ["'G','MODEL',1,1,0,2,0", "1,1,1", "0,7"]}, "gne_devices", "G on line 25"),
    ],
)
def test_power_that_cannot_be_stated_is_refused_unless_dropped(read_raw, records, name, listed):
    with pytest.raises(InputError, match=rf"(?s){name}: cannot be stated.*{listed}.*network\.drop"):
        read_raw(raw(**records))
    assert listed in noted(read_raw(raw(**records), drop=name), f"Dropped {name}")


def test_what_carries_no_power_is_left_out_and_named(read_raw):
    text = raw(
        multi_terminal=["'RING',1,1,0,0,1", "1,2,90,1,1", "1,1,1,1,'DC'"],
        facts=["'STATCOM',1,0,1", "'OFF',1,4,0,100"],
        switched_shunt=["1,0,0,1,not read"],
    )
    network = read_raw(text + "9,'LATE',230\n")
    assert noted(network, "Multi-terminal") == "RING on line 18"
    assert noted(network, "FACTS") == "STATCOM on line 26, OFF on line 27"
    assert noted(network, "after the Q") == f"line {len(text.splitlines()) + 1}"
    assert noted(network, "not used") == "switched shunt"


@pytest.mark.parametrize(
    ("bus", "mw", "most_mw", "least_mw", "status", "demand_mw", "capacity_mw"),
    [
        (2, -45, -30, -50, 1, 45, 0),
        (2, -45, 0, -50, 1, 45, 0),
        (2, 0, -30, -50, 1, 30, 0),
        (2, -45, 9999, -9999, 1, 45, 0),
        (2, -45, -30, -50, 0, 0, 0),
        (2, 0, 0, -9999, 1, 0, 0),
        (2, -45, 60, -50, 1, 0, 60),
        (1, -45, 9999, -9999, 1, 0, 10),
        (3, -45, -30, -50, 1, 0, 0),
        (3, 45, 60, 0, 1, 0, 0),
    ],
)
def test_a_machine_is_a_motor_or_a_generator_or_at_a_load_bus_neither(
    read_raw, bus, mw, most_mw, least_mw, status, demand_mw, capacity_mw
):
    network = read_raw(raw(gen=[generator(33, bus, most_mw, least_mw, status=status, mw=mw)]))
    assert network.buses["demand_mw"].sum() == network.buses["demand_mw"][str(bus)] == demand_mw
    assert network.generators.query("in_service")["capacity_mw"].sum() == capacity_mw


@pytest.mark.parametrize(("version", "name"), [(33, ""), (35, ""), (36, ""), (36, "'PUMP',")])
def test_induction_machines_are_demand(read_raw, version, name):
    motors = [(3, 1, 1, 4), (3, 2, 0, 50), (2, 1, 1, -1.5)]
    motors = [f"{i},'{n}',{on},1,2,1,1,1,{name}1,1,5,13.8,2,{mw},1" for i, n, on, mw in motors]
    network = read_raw(raw(version, induction=motors))
    assert network.buses["demand_mw"].tolist() == [0, -1.5, 4, 0]
    assert noted(network, "Induction machines") == "motor_3_1, motor_2_1"


def test_version_36_has_rating_sets_and_bypasses(read_raw):
    text = raw(
        36,
        droop=["'DROOP',1,1,0,-1,1"],
        rating_set=["'BIG','A BREAKER',500,600,700"],
        switch=["1,4,'@1',0.0002,'BIG',1", "1,4,'@2',0.0002,'BIG',0", "1,4,'@3',0.0002,' ',1"],
        branch=[line(36, 1, 4, -0.2, bypass) + f",{bypass},1,0.0" for bypass in (0, 1)],
    )
    text = text.replace("BEGIN SUBSTATION", "BEGIN LOAD TYPE DATA\n'RES',''\n0 / BEGIN SUBSTATION")
    branches = read_raw(text).branches.fillna(0)
    assert branches[["reactance_pu", "rating_mw", "rate_c_mw"]].T.to_dict("list") == {
        "line_1_4_0": [-0.2, 0, 0],
        "line_1_4_1": [approx(2e-8), 0, 0],
        "switch_1_4_@1": [2e-4, 500, 700],
        "switch_1_4_@3": [2e-4, 0, 0],
    }
    with pytest.raises(InputError, match="RSETNAM: 'BIG' is not a rating set"):
        read_raw(text.replace("'BIG','A", "'SMALL','A"))


def test_a_metered_end_as_in_version_35_is_no_bypass(read_raw):
    text = raw(36, branch=[line(36, 1, 4, 0.2) + ",1,0.0,1,1.0"])
    assert read_raw(text).branches["reactance_pu"].item() == 0.2
