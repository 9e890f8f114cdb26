"""What the series step knows of a study, and when RTS-GMLC may stand in."""

from pathlib import Path

import pandas as pd
import pytest

from flexcep.case.store import read_case, write_case

RIVER = "{resource: hydro, unit_mw: 5, capex_per_kw: 3000, wacc: 0.05, recovery_years: 50}"


@pytest.mark.slow
@pytest.mark.parametrize("definition", ["{kind: generator}", "{fuel: gas, heat_rate: 9}"])
@pytest.mark.parametrize("place", ["%s", "experiments: {firm: {%s}}"])
def test_a_technology_of_the_config_stands_for_the_networks_fuel(folder, definition, place):
    network = Path("data/valley.m")
    network.write_text(network.read_text().replace("'ng'", "'peaker'"))
    generators = folder.case(place % f"technologies: {{peaker: {definition}}}").generators
    assert generators.groupby("technology")["existing_mw"].sum()["peaker"] == 180


@pytest.mark.slow
def test_a_technology_of_the_config_is_built_in_units_at_a_site_with_weather(folder):
    folder.write("data/sites.csv", "technology,bus,max_units\ncampus,2,1\nriver,4,3\n")
    case = folder.case(f"technologies: {{river: {RIVER}}}\nseries: {{rts_year: 2020}}")
    river = case.generators.loc["river_4"]
    assert (river["max_new_mw"], river["profile"][:6]) == (15, "hydro_")


@pytest.mark.slow
def test_the_series_of_a_case_that_is_the_network_are_replaced_only_when_asked(folder):
    write_case(folder.case(), Path("data/grid"))
    text = """
        network: {file: data/grid}
        transmission: {candidate_tables: []}
        series: {load: null, weather: null, %s}
        """
    faults = folder.faults(folder.case, text % "")
    assert [fault.split(":")[0] for fault in faults] == [
        *("series.load", "series.weather.solar", "series.weather.wind")
    ]
    assert len(folder.case(text % "rts_load: true, rts_year: 2020").days) == 366


def pypsa_study(folder, times, weights):
    """A town of 100 MW, and 200 MW from the second day."""
    folder.write("data/net/buses.csv", "name\na\n")
    folder.write("data/net/generators.csv", "name,bus,p_nom\nplant,a,500\n")
    folder.write("data/net/loads.csv", "name,bus\ntown,a\n")
    snapshots = pd.DataFrame({"snapshot": times, "objective": weights})
    snapshots.assign(stores=weights, generators=weights).to_csv("data/net/snapshots.csv")
    pd.DataFrame({"town": 100 + 100 * (snapshots.index >= 24)}).to_csv("data/net/loads-p_set.csv")
    grid = "valley: {network: {file: data/net, default_technology: ccgt}}"
    folder.write("config/own.yaml", f"format: 1\ngrids: {{{grid}}}\nexperiments: {{firm: {{}}}}")


@pytest.mark.slow
def test_days_weigh_as_a_networks_snapshots_do(folder):
    pypsa_study(folder, pd.date_range("2023-01-01", periods=48, freq="h"), [292] * 24 + [73] * 24)
    work = folder.work("days: {count: 1}", "own")
    year = read_case(folder.make(work, work.case("valley", "firm", whole_year=True)))
    assert year.days["probability"].tolist() == pytest.approx([0.8, 0.2])


def test_a_day_whose_hours_weigh_unequally_is_refused(folder):
    pypsa_study(folder, pd.date_range("2023-01-01", periods=48, freq="h"), [292] * 30 + [73] * 18)
    [fault] = folder.faults(folder.case, extends="own")
    assert "snapshots of 2023-01-02 count for unequal hours" in fault


@pytest.mark.parametrize("times", [range(48), pd.date_range("2023-01-01", periods=9, freq="h")])
def test_a_networks_load_that_makes_no_whole_day_is_not_replaced_unasked(folder, times):
    pypsa_study(folder, times, 1)
    [fault] = folder.faults(folder.case, extends="own")
    assert fault.startswith("series.load: the study has series of its own, but no load")


def test_snapshots_are_matched_with_a_file_only_on_a_stated_clock(folder):
    pypsa_study(folder, pd.date_range("2023-01-01", periods=48, freq="h"), 1)
    wind = "wind: {file: data/availability.csv, time_zone: America/Denver}"
    [fault] = folder.faults(folder.case, f"series: {{weather: {{{wind}}}}}", extends="own")
    assert fault.startswith("series.network_time_zone: the network's snapshots have no time zone")
