"""RAW files as other programs and people write them, and those that must be refused."""

import random
import re

import pandas as pd
import pytest

from commands import TESTS
from flexcep.errors import InputError
from flexcep.io.matpower.reader import packaged_case
from flexcep.io.psse.records import split_line
from flexcep.io.read_network import read_network
from tests.io.psse.raw_files import VERSIONS, generator, random_grid, raw, transformer, winding

FILE = TESTS / "inputs/networks/valley.raw"
VALLEY = FILE.read_text()
MADE_UP = FILE.parents[1] / "made_up"
CHANGES = VALLEY.replace("0, 100.00", "1, 100.00")


@pytest.fixture(scope="module")
def valley():
    return read_network(FILE)


@pytest.mark.parametrize(
    ("pattern", "new"),
    [
        ("\n", "\r\n"),
        (r"(?<=[\d']), ", "  "),
        (r"(?<=[\d']), ", "\t,\t"),
        ("'", '"'),
        (r"(?m)^0 /.*", " 0"),
        (r", BEGIN .*", ""),
        (r"(?m)^0 /.*BEGIN (.*)", lambda found: f"0 /begin {found[1].lower()}"),
        (r"0 / END OF LOAD.*\n", ""),
        (r"GENERAL.*\n.*\n", ""),
        (r"(?m)(\.0)$", r"\1 / it's 1, or 2\n"),
        (r"0\.030", "3.0D-2"),
        (r"1, 2, '1'", "1, -2,"),
        (r", 35, .*", " / PSS(R)E-35.3 RAW"),
        (r"0 / END OF TWO.*\nQ\n", "q"),
        (r"Q\n$", "0\n" * 11),
    ],
    ids=range(15),
)
def test_other_spellings_of_the_same_file(read_raw, valley, pattern, new):
    text, count = re.subn(pattern, new, VALLEY)
    assert count
    network = read_raw(text)
    for name in ("buses", "branches", "generators", "links"):
        pd.testing.assert_frame_equal(getattr(network, name), getattr(valley, name))
    assert network.notes == valley.notes


def test_version_35_without_a_section_of_switches(read_raw):
    text = raw(35, transformer=[transformer("1,2,0", "0,0.1", "1", "1")])
    text = re.sub(r"0 / END OF SYSTEM SW.*\n| /.*", "", text)
    assert read_raw(text).branches.index.tolist() == ["transformer_1_2_1"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_names_keep_their_punctuation(read_raw, encoding):
    names = ["'A/B, C  '", "'O'HARE'", "'O''HARE'", '"ST JOHN\'S"', "'12\" É'", "BARE", "' '"]
    buses = [f"{n},{name},138,1" for n, name in enumerate(names, 1)]
    network = read_raw(raw(bus=buses), encoding)
    expected = ["A/B, C", "O'HARE", "O'HARE", "ST JOHN'S", '12" É', "BARE", ""]
    assert network.buses["name"].tolist() == expected
    assert (network.buses["base_kv"] == 138).all()


@pytest.mark.parametrize("separator", [",", ", ", " ", " , "])
def test_apostrophes_in_names_anywhere_in_a_line(separator):
    names = ["MINERS' ROW", "MINERS' 2", "ROCK 'N' ROLL", "O'HARE", "A/B, C", "", "  ", "1 ", "X'"]
    if "," in separator:
        names += ["MINERS'     ", "MINERS' ROW  ", "KIDS', INC", "KIDS' / N"]
    choose = random.Random(0).choice
    for _ in range(2000):
        fields = [choose(["1", "-0.5", f"'{choose(names)}'"]) for _ in range(6)]
        text = separator.join([*fields, "0"]) + choose(["", " / it's the miners' bus"])
        assert split_line(1, text, FILE).fields == [*fields, "0"]


@pytest.mark.parametrize("circuit", [",0,'2'", ""])
@pytest.mark.parametrize(
    ("lines", "reactance_pu"),
    [
        ("1,2,0\n0,0.1\n1.1\n", [0.11]),
        ("1,2,0\n0,0.1\n\n0.9", [0.09]),
        ("1,2,0\n0,0.1\n  \n/ defaults\n\n", [0.1]),
        ("1,2,0\n\n0,0.1\n\n1.1\n@! WINDV2\n\n0.9\n", [0.099]),
        ("1,2,3\n0,0.2,,0,0.2,,0,0.2\n\n1.1\n", [0.1, 0.11, 0.1]),
    ],
)
def test_a_blank_line_of_a_transformer_has_its_defaults(read_raw, lines, reactance_pu, circuit):
    branches = read_raw(raw(transformer=[lines, f"4,2{circuit}\n0,0.3\n\n"])).branches
    assert sorted(branches["reactance_pu"]) == pytest.approx(sorted([*reactance_pu, 0.3]))


@pytest.mark.parametrize("seed", range(len(VERSIONS)))
def test_sections_without_comments_follow_their_versions_order(read_raw, seed):
    text, _ = random_grid(seed)
    text = text.replace("BEGIN SWITCHED SHUNT DATA\n", "BEGIN SWITCHED SHUNT DATA\n1,0,0,1\n")
    named, bare = read_raw(text), read_raw(re.sub(r"(?m)^0 /.*", "0", text))
    pd.testing.assert_frame_equal(named.branches, bare.branches)
    assert named.notes == bare.notes


@pytest.mark.parametrize(
    ("name", "demand_mw", "capacity_mw", "reactance_pu", "words"),
    [
        ("21", 145, 200, [0.05, 0.04], "counted as demand (1): gen_3_1"),
        ("22", 120, 150, [0.05, 0.04], "(type 1), so out of service (1): gen_3_1"),
        ("24_raw_v34", 90, 150, [0.08, 0.04, 0.12], "corrected"),
        ("24_raw_v35", 90, 150, [0.08, 0.04, 0.12], "corrected"),
        ("25a", 125, 200, [0.05, 0.12], "MINERS' ROW"),
        ("25b", 125, 200, [0.05, 0.12], "IC is 1"),
        ("25c", 127, 200, [0.05, 0.12], "Shunt conductances"),
        ("25d", 125, 200, [0.05, 0.12], "FARMS"),
        ("25e", 125, 200, [0.05, 0.12], "FARMS"),
    ],
)
def test_files_made_after_public_reports(name, demand_mw, capacity_mw, reactance_pu, words):
    network = read_network(next(MADE_UP.glob(f"{name}_*.raw")))
    assert network.buses["demand_mw"].sum() == demand_mw
    assert network.generators.query("in_service")["capacity_mw"].sum() == capacity_mw
    assert network.branches["reactance_pu"].tolist() == pytest.approx(reactance_pu)
    assert words in "\n".join([*network.notes, *network.buses["name"]])


@pytest.mark.parametrize(("name", "lines"), [("t_psse_case2", 10), ("t_psse_case3", 29)])
def test_versions_29_and_30_agree_with_matpowers_conversion(name, lines):
    """Transformers with taps are left out of this: MATPOWER ignores their second ratio."""
    file = packaged_case("case9").parents[1] / "lib/t" / name
    ours, theirs = (read_network(file.with_suffix(suffix), "all") for suffix in (".raw", ".m"))
    columns = ["from_bus", "to_bus", "reactance_pu", "rating_mw"]
    found, expected = (n.branches[columns][:lines].reset_index(drop=True) for n in (ours, theirs))
    pd.testing.assert_frame_equal(found, expected, rtol=1e-4)
    assert ours.generators["capacity_mw"].tolist() == theirs.generators["capacity_mw"].tolist()
    assert ours.buses["zone"].tolist()[:9] == theirs.buses["zone"].tolist()[:9]


def changed(old, new):
    assert old in VALLEY
    return VALLEY.replace(old, new, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("function mpc = case9", "line 1: is not the first line of a PSS/E RAW file"),
        (CHANGES.replace("8, 'MILL B'", "9, ''"), "IC is 1 and the file lacks buses that"),
        (CHANGES.replace("230.0, 3,", "230.0, 2,"), "lacks a swing bus .* holds only changes"),
        (changed("2, 2\n0.002", "2, 3\n9e9"), "three-winding R1-2: .* more loss than"),
        (changed("115.0, 115.0, 0.0, 150.0, 170.0\n", "\n\n"), "line 40: .* has 4 of its 5 lines"),
        (changed("100.00", "0"), "line 2, SBASE: 0 is not a positive number"),
        (changed(", 35,", ", 28,"), "is version 28; save it as RAW of version 29 to 36"),
        (changed(", 35,", ", 37,"), "is version 37"),
        (changed(", 35, 0, 1, 60.00", ""), "states no version"),
        (changed(", 35,", ", 33,"), "line 30, branch RATEA: 'MINE-TOWN' is not a number"),
        (changed("'MINE-TOWN', ", ""), "line 30, branch NAME: 250.0 is a number"),
        (raw(bus=[]), "has no buses"),
        (changed("'MINE'", "'MINE"), "line 8: a quote is never closed"),
        (changed("2, '1', 0.003", "2, '1, 0.003"), "line 30, branch ID: .* is a quote missing"),
        (changed("0.030", ""), "line 30, branch X: has no value"),
        (changed("150.0, 30", "nan, 30"), "line 18, load PL: nan is not a number"),
        (changed("150.0, 30", "1e12, 30"), "line 18, load PL: .* is its unit wrong"),
        (changed("2, '1', 1", "'TOWN 230.0', '1', 1"), "line 18, load I: .* by number"),
        (changed("8, 'MILL B'", "7, 'MILL B'"), "line 15, bus I: 7 is the number of an earlier"),
        (changed("230.0, 3, 1", "230.0, 3, -1"), "line 8, bus AREA: -1 is not a whole number"),
        (changed("0.12, 150.0", "0.12, 1e-9"), "line 40, three-winding SBASE1-2: .* too small"),
        (changed("250.0", "-250.0"), "line 30, branch RATEA: -250 is negative"),
        (changed("'1', 2, 2", "'1', 4, 2"), "line 40, three-winding CW: 4 is not one of 1, 2, 3"),
        (changed("13.8, 1, 1", "0, 1, 1"), "line 40, three-winding K: 7 is a bus without BASKV"),
        (changed("115.0, 115.0, 0.0, 150.0, 170.0\n", ""), "line 40: .* has 4 of its 5 lines"),
        (changed("1, 4.0, 50.0, 150.0", "2, 4, 50"), "line 48, two-terminal DC VSCHD: 0 kV"),
        (changed("50.0, 150.0\n", "5000, 1, 0, 9\n"), "line 48: the DC line cannot carry"),
        (raw(35, correction=["1, 0.9,1, 1.1,2"]), "each point must have 3 values"),
        (raw(correction=["1, 0.9,x"]), "impedance correction: x is not a number"),
        (
            raw(
                35,
                transformer=[
                    transformer("1,2,3", "0,1,100," * 3, *[winding(35, table=1)] * 3, zcod=",,1")
                ],
            ),
            "ZCOD: 1 needs just one winding",
        ),
    ],
    ids=range(31),
)
def test_refusals_name_the_line_and_cause(read_raw, text, message):
    with pytest.raises(InputError, match=rf"grid\.Raw.*{message}"):
        read_raw(text)


def test_faults_are_reported_together(read_raw):
    with pytest.raises(InputError) as caught:
        read_raw(raw(load=["8,'1',1", "9,'1',1"], gen=[generator(33, 1, 5, status=3)]))
    assert [fault.split("grid.Raw, ")[1] for fault in caught.value.faults] == [
        "line 9, load I: 8 is not a known bus",
        "line 10, load I: 9 is not a known bus",
        "line 13, generator STAT: 3 is not one of 0, 1",
    ]


def test_a_file_that_is_cut_off_anywhere_is_refused(read_raw):
    ends = [found.end() for found in re.finditer("\n", VALLEY)][:-1]
    for end in [*ends, *range(1, len(VALLEY) - 2, 17)]:
        with pytest.raises(InputError):
            read_raw(VALLEY[:end])


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "huge.raw").open("wb") as file:
        file.truncate(101_000_000)
    with pytest.raises(InputError, match="the limit is 100 MB"):
        read_network(tmp_path / "huge.raw")
