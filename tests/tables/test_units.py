"""Units and currencies with more than one reading."""

import pytest

from flexcep.errors import InputError
from flexcep.tables import units
from flexcep.tables.currency import in_currency
from flexcep.tables.margins import without_margins
from flexcep.tables.table import read_table
from flexcep.tables.units import factor_to, is_unit


@pytest.mark.parametrize(
    ("given", "wanted", "factor"),
    [
        ("t/MMBtu", "kg/MMBtu", 1000),
        ("metric tons CO2/MMBtu", "kg/MMBtu", 1000),
        ("short tons/MWh", "t/MWh", 2000 * 0.45359237 / 1000),
        ("lbs/MMBtu", "kg/MMBtu", 0.45359237),
        ("gCO2/kWh", "t/MWh", 0.001),
        ("MtCO2/TWh", "t/MWh", 1),
        ("million tonnes per TWh", "t/MWh", 1),
        ("MM$/yr", "$/y", 1e6),
        ("M$/MW", "$/kW", 1000),
        ("kBtu/kWh", "MMBtu/MWh", 1),
        ("$/GJ", "$/MMBtu", 1.05505585),
        ("g/MJ", "kg/MMBtu", 1.05505585),
        ("mg/kWh", "t/MWh", 1e-6),
        ("%", "", 0.01),
        ("tCO2/y", "1/y", 1),
        ("jobs", "1/y", 1),
        ("GJ/y", "1/y", 1),
        ("GJ/MWh", "1/MWh", 1),
    ],
)
def test_a_unit_with_one_reading_is_converted(given, wanted, factor):
    assert factor_to(wanted, given) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("given", "wanted", "cause"),
    [
        *[(f"{t}/MMBtu", "kg/MMBtu", "metric tons or megatonnes") for t in ("MT", "Mt", "mt CO2")],
        ("MTCO2e/MWh", "t/MWh", "metric tons or megatonnes"),
        ("tons/MWh", "t/MWh", "short or metric tons"),
        ("$/MBtu", "$/MMBtu", "a thousand or a million Btu"),
        *[(unit, "t/MWh", "cannot be converted") for unit in ("kg/GJ", "g/MJ", "lb/MMBtu")],
        ("%", "MMBtu/MWh", "cannot be converted"),
        ("$/kW-yr", "$/kW", "is for a year"),
        *[(unit, "1/y", "other table") for unit in ("kt/y", "million tonnes", "GWh", "MMT", "%")],
        ("kg/MWh", "1/MWh", "other table"),
    ],
)
def test_a_unit_with_two_readings_is_refused(given, wanted, cause):
    assert is_unit(given)
    with pytest.raises(ValueError, match=cause):
        factor_to(wanted, given)


def test_a_table_without_other_units_does_not_load_pint(tmp_path, monkeypatch):
    monkeypatch.setattr(units, "_parse", None)
    for rows in ("a,5\n", "a,\nb,5\n", ",MW\na,5\n"):
        (tmp_path / "t.csv").write_text("name,mw\n" + rows)
        table = without_margins(read_table(tmp_path / "t.csv"), {"mw": "MW"})
        assert table.numbers("mw")[0].iloc[-1] == 5


def costs(tmp_path, text, currency):
    path = tmp_path / "costs.csv"
    path.write_text(text, encoding="utf-8")
    table = read_table(path, ["name", "cost"])
    header = table.find("cost")
    return in_currency(table, {header: "$/MWh"}, currency).numbers(header)[0].iloc[-1]


MARKED = [
    "name,cost\na,{sign}5\n",
    "name,cost\na,5 {code}\n",
    "name,cost ({sign})\na,5\n",
    "name,cost\n,{code}/MWh\na,5\n",
    "name,cost,currency\na,5,{code}\n",
    "All costs in {code} of 2022\nname,cost\na,5\n",
]


@pytest.mark.parametrize("text", MARKED)
@pytest.mark.parametrize(
    ("code", "sign", "other"),
    [("EUR", "€", "USD"), ("USD", "$", "GBP"), ("GBP", "£", "EUR"), ("JPY", "¥", "USD")],
)
def test_a_table_is_read_in_its_own_currency_only(tmp_path, text, code, sign, other):
    text = text.format(code=code, sign=sign)
    assert costs(tmp_path, text, code) == 5
    with pytest.raises(InputError, match=rf"costs\.csv.*{other}"):
        costs(tmp_path, text, other)


@pytest.mark.parametrize("mark", ["CAD", "C$", "kCAD", "MA$", "Canadian dollars"])
def test_other_dollars_are_not_us_dollars(tmp_path, mark):
    with pytest.raises(InputError, match="row 2, column cost"):
        costs(tmp_path, f"name,cost\n,{mark}/MWh\na,5\n", "USD")
    assert costs(tmp_path, "name,cost\na,$5\n", "CAD") == 5


def test_a_title_that_scales_the_costs_is_refused(tmp_path):
    with pytest.raises(InputError, match="may scale its costs"):
        costs(tmp_path, "Costs in thousands of dollars\nname,cost\na,5\n", "USD")


def test_rows_of_means_and_extremes_are_not_data(tmp_path):
    (tmp_path / "t.csv").write_text("name,mw\na,2\nb,6\nTotal,8\nAverage,4\nMax,6\n")
    table = without_margins(read_table(tmp_path / "t.csv"), {"mw": "MW"})
    assert table.cells["name"].tolist() == ["a", "b"]
