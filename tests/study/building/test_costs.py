"""A study's storage, reserve margin and currency, against figures worked out by hand."""

import pandas as pd
import pytest
from pytest import approx

from flexcep.case.store import read_case
from flexcep.report.build import make_report
from flexcep.results.store import read_result
from flexcep.study.building.costs import in_study_currency
from flexcep.study.building.existing import read_grid

TOWN = """
format: 1
grids:
  town:
    network: {file: data/town}
    site_tables: [data/sites.csv]
    series: {time_zone: UTC, load: {file: data/load.csv, time_zone: UTC}}
days: {count: all}
solve: {methods: [ef], gap: 1e-7}
experiments: {today: {}}
"""
PLANT = "generator,bus,technology,existing_mw,max_new_mw,annual_cost_per_mw,cost_per_mwh\n"
STORE = "storage,bus,technology,existing_mw,max_new_mw,hours,charge_efficiency,"
STORE += "discharge_efficiency,annual_cost_per_mw,cost_per_mwh\n"
FUEL_COST = 365 * 30 * (20 * 70 + 4 * 100 + 400 / 0.85)


@pytest.fixture
def town(folder):
    """A plant of 100 MW, and a load of 70 MW that is 200 MW for four hours."""

    def lay_out(sites, settings="", currency="USD", cost=30):
        time = pd.date_range("2021-06-21", periods=24, freq="h", name="time")
        pd.Series([70] * 17 + [200] * 4 + [70] * 3, time, name="load").to_csv("data/load.csv")
        folder.write("data/town/case.yaml", f"format: 1\nbase_mva: 100\ncurrency: {currency}\n")
        folder.write("data/town/buses.csv", "bus,demand_mw\ntown,200\n")
        folder.write("data/town/generators.csv", f"{PLANT}plant,town,ccgt,100,0,0,{cost}\n")
        folder.write("data/sites.csv", f"technology,bus,existing_mw,max_new_mw\n{sites}\n")
        folder.write("config/town.yaml", f"{TOWN}currency: {currency}\n")
        return folder.work(settings, extends="town")

    return lay_out


def solved(folder, work):
    built(folder, work)
    run = work.job(work.summary("town", "today"))
    folder.launch([*run.settings, "--threads", "1"])  # HiGHS keeps one pool for the process.
    return read_result(run.folder)


def built(folder, work):
    return read_case(folder.make(work, work.case("town", "today")))


@pytest.mark.slow
def test_a_battery_delivers_its_rating_for_its_hours(folder, town):
    summary = solved(folder, town("battery_4h,town,100,0")).summary
    assert summary["unserved_mwh"] == approx(0, abs=1e-3)
    assert summary["upper_bound"] == approx(FUEL_COST) == approx(24_862_941)


@pytest.mark.slow
def test_new_storage_is_sized_and_paid_for_by_what_it_delivers(folder, town):
    own = "{kind: storage, hours: 4, round_trip_efficiency: 0.85, variable_om_per_mwh: 2, "
    own += "capex_per_kw: 100, wacc: 0, recovery_years: 10}"
    result = solved(folder, town("flow,town,0,100", f"technologies: {{flow: {own}}}"))
    assert result.plan["mw"].to_dict() == approx({"flow_town": 100})
    assert result.summary["upper_bound"] == approx(FUEL_COST + 100 * 10_000 + 365 * 400 * 2)


@pytest.mark.parametrize(
    ("tiers", "firm"),
    [
        ("{up_to: 1, reliability: 0.99999}", 0.99635),
        ("{up_to: 1, reliability: 0.5, daily_reliability: 1}", 1),
        ("{up_to: 0.5, reliability: 1}, {up_to: 1, reliability: 0.999}", 0.5 + 0.5 * 0.635),
        ("{up_to: 1, reliability: 0.99}", 0),
    ],
)
def test_the_reserve_margin_counts_a_tier_by_its_firm_share(folder, town, tiers, firm):
    settings = f"reserve_margin: 0.2\nlarge_loads: {{aggregator: {{tiers: [{tiers}]}}}}"
    terms = built(folder, town("aggregator,town,0,100", settings)).capacity_terms
    assert terms.set_index("technology")["per_mw"].get("aggregator", 0) == approx(1.2 * firm)


@pytest.mark.slow
def test_the_reserve_margin_credits_what_a_networks_store_delivers(folder, town):
    work = town("battery_4h,town,0,500", "reserve_margin: 0.2")
    folder.write("data/town/storage.csv", f"{STORE}old,town,battery_4h,50,0,4,1,0.8,0,0\n")
    assert built(folder, work).capacity_limits.at["reserve_margin", "per_added_mw"] == approx(1.2)
    # The margin needs 240 MW. The plant gives 100, and the old store 0.6 of 40.
    assert solved(folder, work).plan.at["battery_4h_town", "mw"] == approx((140 - 24) / 0.6)


def test_dollar_costs_are_refused_where_a_study_in_euros_uses_them(folder, town):
    work = town("battery_4h,town,0,100\npumped_hydro,town,10,0", currency="EUR")
    faults = folder.faults(built, folder, work)
    assert all("is in USD, but the study is in EUR" in fault for fault in faults)
    assert [fault.partition(": ")[0] for fault in faults] == [
        "lost_load_cost",
        "resources/storage.csv, row 3, column capex_per_kw",
        "resources/storage.csv, row 3, column fixed_om_per_kw_year",
        "resources/storage.csv, row 4, column variable_om_per_mwh",
    ]


@pytest.mark.parametrize("has_column", [True, False])
def test_a_rate_converts_dollar_costs_and_leaves_the_users_own(folder, town, has_column):
    if not has_column:
        table = pd.read_csv(path := "resources/storage.csv")
        table.drop(columns="currency").to_csv(path, index=False)
    settings = """
        exchange_rates: {USD: 0.5}
        technologies: {battery_4h: {capex_per_kw: 1000, wacc: 0, recovery_years: 10}}
        """
    case = built(folder, town("battery_4h,town,0,100", settings, "EUR"))
    assert (case.currency, case.lost_load_cost) == ("EUR", 5000)
    assert case.storage["annual_cost_per_mw"].item() == approx(1000 * (100 + 32.5 / 2))
    assert case.generators["cost_per_mwh"].item() == 30


def test_the_costs_of_an_extended_config_are_converted_or_refused(folder):
    euros = "currency: EUR\nexchange_rates: {USD: 0.5}\nfuels: {coal: {price_per_mmbtu: 7}}\n"
    bus500 = folder.work(euros, "paper").study.grids["bus500"].setup
    assert bus500.transmission.line_cost_per_mw_km[345] == 1946 / 2
    assert [fuel.price_per_mmbtu for fuel in bus500.fuels.values()] == approx([3.484 / 2, 7])
    faults = "\n".join(folder.faults(folder.work, "currency: EUR", "paper"))
    assert "transformer_cost_per_mw.230: is in USD, but the study is in EUR" in faults
    faults = "\n".join(folder.faults(folder.work, euros))
    assert "gas.price_per_mmbtu: is in a file that names no currency" in faults


def test_the_values_of_an_inherited_sweep_are_converted(folder, town):
    town("")
    sweep = "sweeps: {voll: {of: today, setting: lost_load_cost, values: {low: 900}}}\n"
    folder.write("config/town.yaml", f"{TOWN}currency: GBP\n{sweep}")
    study = folder.work("currency: EUR\nexchange_rates: {GBP: 1.2}", "town").study
    assert study.grids["town"].experiments["voll_low"].lost_load_cost == approx(1080)


@pytest.mark.parametrize(
    ("settings", "table", "fault"),
    [
        ("", "fuel,price_per_mmbtu\n,EUR/MMBtu\ngas,9", "'EUR/MMBtu' is not in USD"),
        ("", "fuel,price_per_mmbtu (£)\ngas,9", "row 1, column price_per_mmbtu (£)"),
        ("", "fuel,price_per_mmbtu,currency\ncoal,9,CAD", "is in CAD, but the study is in USD"),
        ("", "fuel,co2_kg_per_mmbtu\n,MT/MMBtu\ngas,0.053", "'MT' may mean metric tons or"),
        ("", "fuel,co2_kg_per_mmbtu\ngas,53070", "column co2_kg_per_mmbtu: should be less"),
        ("technologies: {ocgt: {heat_rate: 9717}}", "", "heat_rate: should be less"),
        ("technologies: {coal: {fuel: peat}}", "fuel,price_per_mmbtu\npeat,1", "peat.co2_kg"),
        ("limits: {co2: {max_per_year: 1.5, unit: Mt}}", "", "counts CO2 in t, not Mt"),
        ("grids: {valley: {currency: EUR}}", "", "a study has one currency"),
        ("currency: €", "", "should be a currency's ISO code"),
        ("network: {generator_fuels: {coall: null}}", "", "did you mean 'coal'"),
    ],
)
def test_a_doubtful_figure_is_refused(folder, settings, table, fault):
    folder.write("data/fuels.csv", f"{table or 'fuel,source'}\n")
    settings = f"fuel_tables: [resources/fuels.csv, data/fuels.csv]\n{settings}"
    faults = folder.faults(folder.case, settings)
    assert fault in "\n".join(faults)


def test_a_network_in_another_currency_is_refused(folder, town):
    work = town("battery_4h,town,100,0", "currency: EUR\nexchange_rates: {USD: 0.5}")
    assert "town: is in USD, but the study is in EUR" in folder.faults(built, folder, work)[0]


@pytest.mark.slow
def test_the_report_names_the_currency_and_shows_costs_under_one(folder, town):
    work = town("battery_4h,town,100,0", "lost_load_cost: 1e-4", "CHF", cost=30e-8)
    solved(folder, work)
    page = make_report(work.study, work.root)
    text = page.read_text(encoding="utf-8").partition("<body>")[2]
    words = text.partition("<script>")[0]
    assert "<b>0.248629\N{NO-BREAK SPACE}CHF</b>" in words and "$" not in words
    assert "Mean paid by demand (10⁻⁹ CHF/MWh)" in words
    assert "(CHF/year)" in (tex := (page.parent / "tables/gaps.tex").read_text())
    assert "0.248629" in tex
    assert pd.read_csv(page.parent / "tables/experiments.csv")["currency"].item() == "CHF"


def test_the_costs_of_a_packaged_network_are_dollars(folder):
    def costs(settings):
        grid = "{network: {builtin: ieee24, file_costs: true}}"
        top = f"format: 1\ngrids: {{g: {grid}}}\nexperiments: {{e: {{}}}}\n"
        folder.write("config/rts.yaml", top)
        setup = folder.work(settings, "rts").study.grids["g"].setup
        return in_study_currency(read_grid(setup.network), setup).generators["cost_per_mwh"]

    assert costs("currency: EUR\nexchange_rates: {USD: 0.5}").sum() == approx(costs("").sum() / 2)
    assert "file_costs: ieee24 is in USD" in folder.faults(costs, "currency: EUR")[0]
