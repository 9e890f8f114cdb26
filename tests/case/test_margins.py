"""A case folder as people keep it: names in any case, rows of units, and rows of totals."""

import csv

import pandas as pd
import pytest

from flexcep.case.store import fingerprint, read_case, write_case
from flexcep.errors import InputError

pytestmark = pytest.mark.slow


def edit(folder, name, change):
    path = folder / f"{name}.csv"
    header, *rows = csv.reader(path.read_text().splitlines())
    rows = change([dict(zip(header, row, strict=True)) for row in rows])
    pd.DataFrame(rows, columns=header).to_csv(path, index=False)


def total(rows, label, *columns):
    sums = {name: sum(float(row[name] or 0) for row in rows) for name in columns}
    return [*rows, {next(iter(rows[0])): label, **sums}]


def in_unit(rows, column, unit, factor):
    scaled = [row | {column: row[column] and float(row[column]) * factor} for row in rows]
    return [{column: unit}, *scaled]


@pytest.mark.parametrize("name", ["case.YAML", "CASE.yaml", "Case.yml"])
def test_names_in_any_case(folder, name):
    before = read_case(folder)
    (folder / "case.yaml").rename(folder / name)
    (folder / "buses.csv").rename(folder / "BUSES.CSV")
    assert fingerprint(read_case(folder)) == fingerprint(read_case(folder / name))
    assert fingerprint(read_case(folder)) == fingerprint(before)
    (folder / "BUSES.CSV").unlink()
    with pytest.raises(InputError, match=f"{name}: is in the way of case.yaml"):
        write_case(before, folder, overwrite=True)


def test_two_files_of_settings_are_refused(folder):
    (folder / "case.YAML").write_text("base_mva: 1")
    with pytest.raises(InputError, match="is the same part of the case; keep one file"):
        read_case(folder)


@pytest.mark.parametrize(
    ("table", "column", "unit", "factor"),
    [
        ("generators", "max_new_mw", "[MW]", 1),
        ("generators", "max_new_mw", "kilowatts", 1e3),
        ("generators", "annual_cost_per_mw", "$/kW-yr", 1e-3),
        ("generators", "cost_per_mwh", "USD per kWh", 1e-3),
        ("generators", "annual_cost_per_mw", "k$", 1e-3),
        ("branches", "annual_cost", "M$/year", 1e-6),
        ("storage", "charge_efficiency", "%", 100),
        ("storage", "hours", "(min)", 60),
    ],
)
def test_a_row_of_units_is_used(folder, table, column, unit, factor):
    before = getattr(read_case(folder), table)
    edit(folder, table, lambda rows: in_unit(rows, column, unit, factor))
    pd.testing.assert_frame_equal(getattr(read_case(folder), table), before)


def test_demand_as_energy_per_period(folder):
    before = read_case(folder)
    bus = pd.read_csv(folder / "demand.csv").columns[-1]
    edit(folder, "demand", lambda rows: in_unit(rows, bus, "kWh", 1e3 * before.period_hours))
    assert read_case(folder).demand.to_numpy() == pytest.approx(before.demand.to_numpy())


def test_a_unit_of_another_kind_is_refused(folder):
    edit(folder, "generators", lambda rows: in_unit(rows, "max_new_mw", "MWh", 1))
    with pytest.raises(InputError, match=r"row 2, column max_new_mw: the unit 'MWh' .* give MW"):
        read_case(folder)


def test_rows_of_totals_are_left_out_with_a_warning(folder, caplog):
    before = fingerprint(read_case(folder))
    buses = pd.read_csv(folder / "demand.csv").columns[2:]
    edit(folder, "generators", lambda rows: total(rows, "TOTAL", "existing_mw", "max_new_mw"))
    edit(folder, "branches", lambda rows: total(rows, "", "rating_mw"))
    edit(folder, "days", lambda rows: total(rows, "Total", "probability"))
    edit(folder, "demand", lambda rows: total(rows, "Total", *buses))
    assert fingerprint(read_case(folder)) == before
    assert caplog.text.count("is left out, as a row of totals") == 4


def test_real_rows_named_total_stay(folder, caplog):
    edit(folder, "generators", lambda rows: [rows[0], rows[0] | {"generator": "Total"}, *rows[1:]])
    edit(folder, "storage", lambda rows: [rows[0], rows[0] | {"storage": "Sum"}])
    edit(folder, "limits", lambda rows: [rows[0], rows[0] | {"limit": "total"}])
    edit(folder, "limit_terms", lambda rows: [*rows, rows[0] | {"limit": "total"}])
    edit(folder, "buses", lambda rows: [*rows, {"bus": "Total"}])
    case = read_case(folder)
    last = [table.index[-1] for table in (case.storage, case.limits, case.buses)]
    assert last == ["Sum", "total", "Total"] and "Total" in case.generators.index
    assert "left out" not in caplog.text
    assert "'Total' is read as a row like the others" in caplog.text
