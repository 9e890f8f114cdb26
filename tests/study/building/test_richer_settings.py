"""The settings for outages, links, ramps, capacity limits and richer contracts."""

import json
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

LINES = [f"line{number}" for number in range(1, 6)]


def edit_network(old, new):
    path = Path("data/valley.m")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_every_single_outage_and_a_group_with_ratings_from_a_factor(folder, capsys):
    folder.write("data/towers.csv", "outage,branch\nriver,line1\nriver,ridge_to_town\n")
    case = folder.case("""
        transmission: {rating_factor: 2}
        security: {outages: all, emergency_factor: 1.25, outage_tables: data/towers.csv}
        """)
    lost = case.outages.groupby("outage")["branch"].agg(list).to_dict()
    assert lost == {name: [name] for name in case.branches.index} | {
        "river": ["line1", "ridge_to_town"]
    }
    assert case.branches.loc[["line1", "ridge_second"], "emergency_mw"].tolist() == [625, 250]
    assert "cut off a part of the network (1): line5" in capsys.readouterr().err


def test_outages_above_a_voltage_with_the_files_ratings(folder, capsys):
    edit_network(
        "1    1  0  230    1    1.1  0.9;\n    2", "1    1  0  345    1    1.1  0.9;\n    2"
    )
    edit_network("0.030 0 250   0 ", "0.030 0 250 300 ")
    edit_network("0.050 0 150   0 ", "0.050 0 150 140 ")
    case = folder.case("""
        transmission: {parallel_candidates: true, transformer_cost_per_mw: {345: 1}}
        security: {outages: 345, emergency_rating: RATE_B, emergency_factor: 1.1}
        """)
    assert case.outages["outage"].tolist() == ["line1", "line2", "new_line1", "new_line2"]
    ratings = case.branches.loc[[*LINES[:3], "new_line1"], "emergency_mw"]
    assert ratings.tolist() == approx([300, 140, 165, 300])
    said = capsys.readouterr().err
    assert "without RATE_B, given the emergency_factor (3)" in said


def test_links_come_from_the_network_file_and_from_a_table(folder):
    edit_network(
        "mpc.genfuel", "mpc.dcline = [1 3 1 0 0 0 0 1 1 -50 50 0 0 0 0 0 0.02];\nmpc.genfuel"
    )
    folder.write(
        "data/links.csv",
        "link,from_bus,to_bus,max_new_mw,annual_cost_per_mw,efficiency,reversible\n"
        "cable,5,2,300,4e4,97%,no\n",
    )
    links = folder.case("transmission: {link_tables: data/links.csv, cost_factor: 2}").links
    assert links.loc["dcline1"].tolist() == ["1", "3", 50, 0, 0, 0, 0.98, True]
    assert links.loc["cable"].tolist() == ["5", "2", 0, 300, 8e4, 0, 0.97, False]


def test_a_reserve_margin_is_on_the_peak_of_the_series_and_on_firm_shares(folder):
    case = folder.case("""
        days: {count: 2, period_hours: 12}
        reserve_margin: 0.2
        technologies: {coal: {capacity_credit: 0.9, ramp_per_hour: 0.1}}
        capacity_limits:
          land: {max_mw: 500, zones: 1, per_mw: {wind: 1, solar: 2, nuclear: 1}}
          target: {min_mw: 50, per_mw: {battery_4h: 1}}
        large_loads:
          campus:
            whole_units: false
            tiers:
              - {up_to: 0.25, reliability: 1, cost_per_mwh: -9}
              - {up_to: 1, reliability: 0.5, daily_reliability: 0.2}
        """)
    peak_mw = pd.read_csv("data/load.csv").iloc[:, -1].max()
    assert case.demand.sum("bus").max() < peak_mw
    ceilings = case.capacity_limits["max_mw"].to_dict()
    assert ceilings == approx({"land": 500, "target": -50, "reserve_margin": -1.2 * peak_mw})
    terms = case.capacity_terms.set_index(["limit", "zone", "technology"])["per_mw"].sort_index()
    assert terms["land", "1"].to_dict() == {"wind": 1, "solar": 2}
    assert terms["reserve_margin", ""].to_dict() == approx(
        {"coal": -0.9, "ocgt": -1, "wind": -0.3, "solar": -0.15, "battery_4h": -0.6, "campus": 0.48}
    )
    assert case.generators["ramp_per_hour"].dropna().to_dict() == {"coal_1": 0.1}
    assert not case.large_loads["whole_units"].any()
    assert case.tiers[["cost_per_mwh", "daily_reliability"]].to_numpy().tolist() == [
        [-9, 0],
        [0, 0.2],
    ]


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ("security: {outages: 500}", "no branch reaches 500 kV"),
        ("security: {outages: every}", "security.outages"),
        ("security: {emergency_factor: 125}", "security.emergency_factor"),
        (
            "security: {outage_tables: data/bad.csv}",
            "row 2, column branch: 'line9' is not a branch",
        ),
        (
            "capacity_limits: {x: {max_mw: 1, zones: [2], per_mw: {wind: 1}}}",
            "no bus is in zone '2'",
        ),
        ("capacity_limits: {x: {max_mw: 1, per_mw: {wnd: 1}}}", "did you mean 'wind'"),
        ("capacity_limits: {x: {per_mw: {wind: 1}}}", "give either max_mw or min_mw"),
        (
            "transmission: {parallel_candidates: true, candidate_tables: data/clash.csv}",
            "new_line1",
        ),
        ("reserve_margin: 15", "reserve_margin"),
        (
            "reserve_margin: 0.1\ntechnology_tables: [data/old.csv]",
            "wind.capacity_credit: is needed",
        ),
    ],
)
def test_a_fault_is_named(folder, settings, fault):
    folder.write("data/bad.csv", "outage,branch\nx,line9\n")
    folder.write(
        "data/clash.csv", "branch,from_bus,to_bus,reactance_pu,rating_mw\nnew_line1,1,2,1,9"
    )
    tables = ["resources/generators.csv", "resources/storage.csv", "data/technologies.csv"]
    old = pd.concat(map(pd.read_csv, tables)).groupby("technology").last()
    old.drop(columns="capacity_credit").to_csv("data/old.csv")
    assert fault in "\n".join(folder.faults(folder.case, settings))


@pytest.mark.slow
def test_a_transformers_three_windings_go_out_together(folder, top):
    file = json.dumps(str(top / "tests/inputs/networks/valley.raw"))
    network = f"network: {{file: {file}, default_technology: ccgt}}"
    outages = folder.case(f"{network}\nsecurity: {{outages: all}}").outages
    windings = outages[outages["branch"].str.startswith("transformer_2_6_7_1")]
    assert windings["outage"].tolist() == ["star_2_6_7_1"] * 3
