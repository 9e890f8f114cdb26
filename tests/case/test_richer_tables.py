"""The tables and columns of outages, links, capacity limits and richer contracts."""

import shutil

import pandas as pd
import pytest

from case.test_checks import assert_each_slip_is_named, change, put
from flexcep.case import schema
from flexcep.case.store import fingerprint, read_case, write_case
from solving import CASES, small

SLIPS = [
    ("outages", 2, "branch", "line00", "'line00' is not a known branch; did you mean 'line0'?"),
    ("outages", 12, "branch", "new0", "repeats the outage and branch of row 11"),
    ("branches", 4, "emergency_mw", "0", "(blank: rating_mw)"),
    ("links", 2, "to_bus", "b1", "the link starts and ends at 'b1'"),
    ("links", 3, "link", "coal_b0", "also a name in generators"),
    ("links", 4, "efficiency", "90", "90 is not in the range above 0, up to 1"),
    ("generators", 2, "ramp_per_hour", "-1", "-1 is not in the range 0"),
    ("large_loads", 4, "max_units", "1.5", "not a whole number"),
    ("tiers", 3, "daily_reliability", "48", "48 is not in the range 0 to 1"),
    ("capacity_terms", 2, "zone", "South", "not the zone of any bus; did you mean 'south'?"),
    ("capacity_terms", 4, "limit", "co2", "not a known limit"),
    ("capacity_terms", 6, "technology", "nuclear", "already has a term"),
]


@pytest.fixture
def everything(tmp_path):
    return shutil.copytree(CASES / "richer/everything", tmp_path / "case")


def test_each_fault_is_named_in_its_place(everything):
    assert_each_slip_is_named(everything, SLIPS)


def test_blanks_mean_what_the_format_says(everything):
    change(everything, "links", lambda t: t.drop(columns=["cost_per_mwh", "efficiency"]))
    put(everything, "links", 3, "reversible", "")
    put(everything, "large_loads", 2, "whole_units", "")
    put(everything, "large_loads", 3, "max_units", "2.5")
    case = read_case(everything)
    assert case.links.loc["link1", "cost_per_mwh":].tolist() == [0, 1, True]
    assert case.large_loads["whole_units"].tolist() == [True, False, True, True, True]
    assert case.large_loads.at["dac_b3", "max_units"] == 2.5


@pytest.mark.parametrize("name", ["copy", "copy.nc"])
def test_both_stored_forms_keep_it_all(name, tmp_path):
    write_case(case := small("richer/everything"), tmp_path / name)
    copy = read_case(tmp_path / name)
    for table in schema.TABLES:
        pd.testing.assert_frame_equal(getattr(copy, table.name), getattr(case, table.name))
    assert fingerprint(copy) == fingerprint(case)


def test_a_case_written_over_a_richer_one_leaves_nothing_of_it(everything):
    write_case(plain := small("plain"), everything, overwrite=True)
    assert fingerprint(read_case(everything)) == fingerprint(plain)
