"""Cases from a user's tables, against figures worked out by hand."""

import math
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from flexcep.case.store import fingerprint, write_case
from flexcep.io.matpower.reader import packaged_case
from flexcep.study.building.catalogue import annuity


@given(st.floats(0, 0.3), st.integers(1, 80))
def test_the_annuity_pays_off_the_investment(wacc, years):
    paid = sum(annuity(wacc, years) / (1 + wacc) ** year for year in range(1, years + 1))
    assert paid == approx(1)


def test_costs_and_emissions_follow_from_the_tables_and_the_config(folder):
    case = folder.case("""
        technologies:
          ocgt: {capex_per_kw: 1000, wacc: 0, recovery_years: 20, heat_rate: 10, capture_rate: 0.5}
          battery_4h: {round_trip_efficiency: 0.81}
        limits: {water: {max_per_year: 7, per_mwh: {coal: 2, nuclear: 3}, penalty: 9}}
        """)
    turbine = case.generators.loc["ocgt_3"]
    assert (turbine["existing_mw"], turbine["max_new_mw"], turbine["unit_mw"]) == (180, 200, 100)
    assert turbine["annual_cost_per_mw"] == approx(1000 * (1000 / 20 + 25))
    assert turbine["cost_per_mwh"] == approx(6.94 + 10 * 4.5)
    # The tutorial's table changes the capex of wind, and keeps 5.19% over 30 years.
    assert case.generators.at["wind_5", "annual_cost_per_mw"] == approx(122_310, rel=1e-4)
    assert case.storage.loc["battery_4h_2", "charge_efficiency"] == approx(0.81)
    terms = case.limit_terms.set_index(["limit", "technology"])["per_mwh"].to_dict()
    assert terms == approx(
        {("co2", "ocgt"): 0.26535, ("co2", "coal"): 9.984 * 0.09535, ("water", "coal"): 2}
    )
    assert case.limits.loc["water"].tolist() == [7, 9]
    assert math.isnan(case.limits.at["co2", "penalty"])
    assert case.mandates.loc["campus"].tolist() == [1, 1]


def test_rules_are_spelt_out_and_a_single_site_replaces_theirs(folder):
    folder.write(
        "data/sites.csv",
        """
        technology,bus,count,max_new_mw,max_units,existing_mw,cost_factor,name
        battery_2h,3,,7,,20,2,
        battery_2h,Every Load Bus,,50,,,,
        battery_2h,4,,0,,,,
        solar,every bus,2,10,,,,
        solar,2,,5,,,,roof
        ocgt,1,,250,,,,
        ccgt,1,,,2,,,
        campus,2,,,3,,,
        """,
    )
    case = folder.case("technologies: {ccgt: {size_factor: 0}, solar: {size_factor: 1.5}}")
    assert case.storage["max_new_mw"].to_dict() == {"battery_2h_2": 50, "battery_2h_3": 7}
    own, usual = case.storage.loc["battery_2h_3"], case.storage.loc["battery_2h_2"]
    assert (own["existing_mw"], own["annual_cost_per_mw"]) == (20, 2 * usual["annual_cost_per_mw"])
    new = case.generators["max_new_mw"]
    assert new[new > 0].to_dict() == {"solar_2": 15, "solar_4": 15, "roof": 7.5, "ocgt_1": 200}
    assert (case.generators["profile"] != "").tolist() == list(
        case.generators.technology == "solar"
    )
    assert case.large_loads.at["campus_2", "max_units"] == 3


def test_a_large_load_that_the_config_leaves_out_has_no_sites(folder):
    case = folder.case("large_loads: {campus: null}")
    assert case.large_loads.empty and case.tiers.empty and case.mandates.empty


def test_candidate_branches_pay_for_their_full_rating(folder):
    case = folder.case("""
        transmission:
          parallel_candidates: true
          rating_factor: 0.5
          wacc: 0
          recovery_years: 40
          reactance_ohm_per_km: {230: 0.529}
        """)
    candidates = case.branches[case.branches["candidate"]]
    assert len(candidates) == 5 + 2
    assert candidates.at["ridge_to_town", "annual_cost"] == approx(2800 * 250 * 55 / 40)
    # 0.03 p.u. at 230 kV and 100 MVA is 15.87 ohm, so 30 km.
    parallel = candidates.query("from_bus == '1' and to_bus == '2'").iloc[0]
    assert (parallel["reactance_pu"], parallel["rating_mw"]) == (0.03, 125)
    assert parallel["annual_cost"] == approx(2800 * 250 * 30 / 40)


def test_a_branch_between_voltages_is_costed_as_a_transformer(folder):
    network = Path("data/valley.m")
    bus = "5   1    0   0  0  0  1    1  0  "
    network.write_text(network.read_text().replace(bus + "230", bus + "115"))
    assert "transformer_cost_per_mw: is needed" in folder.faults(folder.case)[0]
    case = folder.case("transmission: {wacc: 0, transformer_cost_per_mw: {220: 4000, 500: 9000}}")
    assert case.branches.at["ridge_to_town", "annual_cost"] == approx(4000 * 250 / 40)


@pytest.mark.slow
def test_tables_read_the_same_as_a_spreadsheet_saves_them(folder):
    expected = fingerprint(folder.case())
    for name in ("data/sites.csv", "data/new_lines.csv", "resources/generators.csv"):
        table = pd.read_csv(name).rename(columns=lambda header: header.replace("_", " ").title())
        text = table.assign(Notes="see file").to_csv(index=False, sep=";", decimal=",")
        text = text.replace(",0;", ";").replace(",0\n", "\n")
        Path(name).write_text("Our figures\n\n" + text, encoding="utf-16")
    assert fingerprint(folder.case()) == expected


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("ocgt,9,100,", "row 8, column bus: '9' is not a bus"),
        ("ocgt,evry bus,100,", "did you mean 'every bus'?"),
        ("ocgg,2,100,", "row 8, column technology: 'ocgg' is not a known technology; did you mean"),
        ("ocgt,2,100,1", "either max_new_mw or max_units"),
        ("ocgt,2,,", "either max_new_mw or max_units"),
        ("ocgt,2,50,", "less than one unit"),
        ("ocgt,2,-1,", "row 8, column max_new_mw: should be greater than or equal to 0"),
        ("ocgt,2,,1.5", "row 8, column max_units"),
        ("solar,2,,3", "solar has no unit_mw"),
        ("coal,2,100,", "coal has no capex_per_kw"),
        ("wind,5,100,", "'wind_5' is also in data/sites.csv, row 2"),
    ],
)
def test_a_faulty_site_is_named(folder, row, said):
    with Path("data/sites.csv").open("a") as file:
        file.write(row + "\n")
    [fault] = folder.faults(folder.case)
    assert fault.startswith("data/sites.csv, row 8")
    assert said in fault


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("large_loads: {campus: {min_units: 3, max_units: 3}}", "have room for 2 units"),
        ("large_loads: {wind: {}}", "'wind' is no large-load technology"),
        ("technologies: {ocgt: {fuel: gaz}}", "did you mean 'gas'?"),
        ("technologies: {ocgt: {hours: 4}}", "is a generator, which has no hours"),
        ("technologies: {flow: {kind: storage}}", "needs hours"),
        ("technologies: {campus: {capex_per_kw: 5}}", "needs wacc and recovery_years"),
        ("fuels: {gaz: {price_per_mmbtu: 1}}", "no technology burns it"),
        ("technologies: {ocgt: {network_fuels: gas}}", "set network.generator_fuels.ng"),
        ("network: {file_costs: true}", "gives no cost for 2 units"),
    ],
)
def test_a_config_that_does_not_fit_its_tables_is_refused(folder, text, said):
    assert said in "\n".join(folder.faults(folder.case, text))


def test_faults_of_sites_and_branches_come_together(folder):
    folder.write("data/sites.csv", "technology,bus,max_units\ncampus,8,1\n")
    folder.write("data/new_lines.csv", "branch,from_bus,to_bus,reactance_pu,rating_mv\na,1,2,1,1\n")
    site, header, missing = folder.faults(folder.case)
    assert site.startswith("data/sites.csv, row 2, column bus")
    assert header.endswith("rating_mv: is not a known column; did you mean 'rating_mw'?")
    assert missing.endswith("rating_mw: the column is missing")


def test_fuels_can_be_mapped_or_left_out_with_a_note(folder, capsys):
    case = folder.case("network: {generator_fuels: {NG: ccgt, coal: null}}")
    existing = case.generators["existing_mw"]
    assert existing[existing > 0].to_dict() == {"ccgt_3": 180}
    assert "Left out, as the config asks: 1 unit (300 MW) of 'coal'" in capsys.readouterr().err


@pytest.mark.slow
def test_a_network_without_fuels_can_keep_its_own_costs(folder):
    text = "network: {file: 'matpower:case5', default_technology: ocgt, file_costs: true}"
    units = folder.case(text).generators.query("existing_mw > 0")
    assert units["cost_per_mwh"].tolist() == approx([14, 15, 30, 40, 10])
    assert units["max_new_mw"].sum() == 0


@pytest.mark.slow
@pytest.mark.parametrize("costs", ["true", "false"])
def test_pmin_is_dropped_with_a_note_or_kept(folder, capsys, costs):
    network = f"file: 'matpower:case9', default_technology: nuclear, file_costs: {costs}"
    dropped = folder.case(f"network: {{{network}}}").generators.query("existing_mw > 0")
    assert dropped["min_output"].tolist() == [0.8] * 3
    assert "which a study drops unless" in capsys.readouterr().err
    kept = folder.case(f"network: {{{network}, file_min_output: true}}").generators
    kept = kept.query("existing_mw > 0")
    assert (kept["min_output"] * kept["existing_mw"]).tolist() == approx([10, 10, 10])
    assert kept["cost_per_mwh"].tolist() == dropped["cost_per_mwh"].tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("keep", "least_mw"), [("false", 0), ("true", 10)])
def test_an_unlimited_source_can_serve_all_that_the_case_draws(folder, keep, least_mw):
    text = packaged_case("case9").read_text()
    folder.write("data/grid.m", text.replace("100\t1\t250\t10", "100\t1\t1e9\t10"))
    case = folder.case(f"""
        network: {{file: data/grid.m, default_technology: nuclear, file_min_output: {keep}}}
        series: {{peak_factor: 20}}
        """)
    source = case.generators.loc["gen1"]
    loads_mw = (case.large_loads["unit_mw"] * case.large_loads["max_units"]).sum()
    assert 20 * 315 + loads_mw < source["existing_mw"] < 1e5
    assert source["min_output"] * source["existing_mw"] == approx(least_mw)
    assert case.generators.query("existing_mw > 0")["cost_per_mwh"].nunique() == 1


@pytest.mark.slow
def test_a_network_of_case_tables_keeps_its_assets_as_they_are(folder):
    first = folder.case("technologies: {ocgt: {unit_mw: 50, variable_om_per_mwh: 99}}")
    write_case(first, Path("data/grid"))
    folder.write("data/sites.csv", "technology,bus,max_units\ncampus,2,1\nocgt,3,1\n")
    case = folder.case("""
        network: {file: data/grid}
        transmission: {candidate_tables: []}
        series:
          weather: {wind: null, solar: null}
          rts_year: 2020
        """)
    kept = case.generators.loc[first.generators.index]
    pd.testing.assert_frame_equal(
        kept.drop(columns="profile"), first.generators.drop(columns="profile")
    )
    assert ((kept["profile"] != "") == (first.generators["profile"] != "")).all()
    pd.testing.assert_frame_equal(case.storage, first.storage)
    pd.testing.assert_frame_equal(case.branches, first.branches)
    assert case.generators.at["new_ocgt_3", "unit_mw"] == 100


def test_the_bus_table_adds_positions_and_zones(folder):
    folder.write("data/buses.csv", "bus,latitude,longitude,zone\n2,39.7,-105,town\n")
    buses = folder.case("network: {bus_table: data/buses.csv}").buses
    assert buses.loc["2", ["latitude", "longitude", "zone"]].tolist() == [39.7, -105, "town"]
    assert buses["latitude"].count() == 1


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("a,1,9,0.1,100", "row 2, column to_bus: '9' is not a bus of the network"),
        ("a,1,1,0.1,100", "row 2: needs two different buses"),
        ("a,1,2,0,100", "a reactance_pu that is not zero"),
        ("line1,1,2,0.1,100", "row 2, column branch: 'line1' names another branch or link"),
    ],
)
def test_a_faulty_candidate_branch_is_named(folder, row, said):
    folder.write("data/new_lines.csv", f"branch,from_bus,to_bus,reactance_pu,rating_mw\n{row}\n")
    [fault] = folder.faults(folder.case)
    assert fault.startswith("data/new_lines.csv") and said in fault
