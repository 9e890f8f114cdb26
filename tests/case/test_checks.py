import pandas as pd
import pytest

from flexcep.case.case import Case
from flexcep.case.store import read_case
from flexcep.errors import InputError

# The table, the row as a spreadsheet numbers it, the column, its new value, and the cause.
SLIPS = [
    ("branches", 2, "to_bus", "b11", "'b11' is not a known bus; did you mean 'b1'?"),
    ("branches", 3, "to_bus", "b1", "starts and ends at 'b1'"),
    ("branches", 4, "reactance_pu", "0", "leaves the flow undefined"),
    ("branches", 5, "rating_mw", "0", "(blank: unlimited"),
    ("branches", 8, "rating_mw", "", "a candidate needs a rating"),
    ("branches", 9, "annual_cost", "", "a candidate needs a cost"),
    ("generators", 2, "generator", "line0", "also a name in branches"),
    ("generators", 3, "max_new_mw", "inf", "not a finite number; for no limit, type 1e8"),
    ("generators", 5, "max_new_mw", "1e12", "0 to 1e8 MW; for no limit, type 1e8"),
    ("generators", 6, "annual_cost_per_mw", "2e16", "give all costs in a larger unit"),
    ("branches", 6, "rating_mw", "Inf", "for no limit, leave it blank, or type 1e8"),
    ("limits", 2, "max_per_year", "inf", "for no limit, leave out the limit and its terms"),
    ("generators", 4, "profile", "sun", "'sun' is not a profile"),
    ("generators", 4, "unit_mw", "0", "not in the range above 0"),
    ("storage", 2, "charge_efficiency", "94", "94 is not in the range above 0, up to 1"),
    ("storage", 3, "storage", "battery_b4", "repeats the storage of row 2"),
    ("large_loads", 2, "max_units", "1.5", "not a whole number"),
    ("large_loads", 3, "technology", "steel", "not a technology with tiers"),
    ("tiers", 3, "up_to", "0.4", "out of order"),
    ("tiers", 7, "reliability", "0.99", "out of order"),
    ("tiers", 4, "up_to", "0.95", "must end at 1"),
    ("mandates", 2, "technology", "datacentre", "did you mean 'datacenter'?"),
    ("limit_terms", 2, "limit", "nox", "not a known limit"),
    ("limit_terms", 3, "technology", "battery", "not a technology of generators or large loads"),
    ("demand", 5, "b1", "", "has no value"),
    ("demand", 7, "b2", "high", "'high' is not a number"),
    ("availability", 6, "wind", "35", "35 is not in the range 0 to 1"),
]


def change(folder, table, edit):
    path = folder / f"{table}.csv"
    frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    edit(frame.set_axis(frame.index + 2)).to_csv(path, index=False)


def put(folder, table, row, column, value):
    change(folder, table, lambda t: t.assign(**{column: t[column].mask(t.index == row, value)}))


def faults(folder):
    with pytest.raises(InputError) as caught:
        read_case(folder)
    return [fault.removeprefix(f"{folder}/") for fault in caught.value.faults]


def assert_each_slip_is_named(folder, slips):
    for table, row, column, value, _ in slips:
        put(folder, table, row, column, value)
    found = faults(folder)
    for table, row, column, _, cause in slips:
        place = f"{table}.csv, row {row}, column {column}"
        assert [cause in fault for fault in found if fault.startswith(place)] == [True], place
    assert len(found) == len(slips)


def test_all_faults_come_together_each_once_and_in_its_place(folder):
    assert_each_slip_is_named(folder, SLIPS)


@pytest.mark.parametrize(
    ("table", "edit", "fault"),
    [
        ("days", lambda t: t.assign(probability="0.2"), "rows 2 to 5, column probability: the sum"),
        ("demand", lambda t: t.drop(index=4), "column period: day 'day0' is missing period 2"),
        ("demand", lambda t: t[t["day"] != "day1"], "'day1' has no rows"),
        ("demand", lambda t: pd.concat([t, t[:1]]), "row 26, column period (day0): repeats"),
        (
            "demand",
            lambda t: t.rename(columns={"b1": "b9"}),
            "row 1, column b9: is not a known bus",
        ),
        ("availability", lambda t: t[t["period"] != "5"], "periods are missing in one of them"),
        ("mandates", lambda t: t.assign(min_units="9", max_units=""), "its sites have room for"),
        ("mandates", lambda t: t.assign(max_units="0"), "0 is below min_units"),
        ("limit_terms", lambda t: pd.concat([t, t[:1]]), "repeats the limit and technology"),
        ("buses", lambda t: t[:0], "has no rows"),
        (
            "storage",
            lambda t: t.drop(columns="hours"),
            "row 1, column hours: the column is missing",
        ),
        ("limits", lambda t: t.rename(columns={"penalty": "price"}), "the header has 'price'"),
    ],
)
@pytest.mark.slow
def test_one_slip_gives_one_fault(folder, table, edit, fault):
    change(folder, table, edit)
    (found,) = faults(folder)
    assert found.startswith(f"{table}.csv") and fault in found


def test_a_negative_cost_needs_a_cap(folder):
    put(folder, "large_loads", 4, "max_units", "")
    (blank,) = faults(folder)
    assert "row 4, column max_units" in blank and "for no limit, type 1e6" in blank


@pytest.mark.parametrize("name", ["buses.csv", "days.csv", "demand.csv", "case.yaml"])
def test_a_missing_file_is_one_fault(folder, name):
    (folder / name).unlink()
    assert [fault.partition(":")[0] for fault in faults(folder)] == [name]


def test_an_unreadable_table_hides_no_other_fault_and_causes_none(folder):
    (folder / "large_loads.csv").write_bytes(b"")
    put(folder, "storage", 2, "hours", "four")
    assert [fault.partition(".")[0] for fault in faults(folder)] == ["large_loads", "storage"]


def test_a_table_under_a_wrong_name_is_not_taken_as_absent(folder):
    (folder / "mandates.csv").rename(folder / "mandate.csv")
    (folder / "storage.csv").rename(folder / "storage.csv.txt")
    (folder / "limits.xlsx").touch()
    assert [fault.partition(";")[0] for fault in faults(folder)] == [
        "limits.csv: limits.xlsx is the same part of the case",
        "mandate.csv: is not a table of a case",
        "storage.csv.txt: is not a table of a case",
    ]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("format: 1", "format: 2", "reads format 1"),
        ("format: 1", "", "key format: is missing"),
        ("format: 1", "format: 1\ntier_shortfal_cost: 3", "did you mean 'tier_shortfall_cost'?"),
        ("format: 1", "format: 1\nbase_mva: 1", "line 3: base_mva is given twice"),
        ("base_mva: 100", "base_mva: -1", "key base_mva: -1 is not in the range"),
        ("base_mva: 100", "base_mva: [", "is not YAML"),
    ],
)
def test_faults_of_the_settings(folder, old, new, fault):
    path = folder / "case.yaml"
    path.write_text(path.read_text().replace(old, new))
    (found,) = faults(folder)
    assert fault in found


def test_rounded_probabilities_are_scaled(folder, caplog):
    change(folder, "days", lambda t: t.assign(probability=["0.333", "0.333", "0.222", "0.111"]))
    assert read_case(folder).days["probability"].tolist() == pytest.approx(
        [3 / 9, 3 / 9, 2 / 9, 1 / 9]
    )
    assert "sum to 0.999; scaled to 1" in caplog.text


def test_tables_and_arrays_in_memory_get_the_same_checks(folder):
    case = read_case(folder)
    demand = case.demand.copy()
    demand.loc["day1", 2, "b3"] = float("nan")
    changes = {
        "demand": demand,
        "availability": case.availability[1:],
        "storage": case.storage.assign(bus=["b4", "x"]),
    }
    with pytest.raises(InputError) as caught:
        Case(**vars(case) | changes)
    assert caught.value.faults == (
        "storage, row 2, column bus (pumped_b2): 'x' is not a known bus; the choices are b0, b1, "
        "b2, b3, b4",
        "demand, row 9, column b3 (day1, period 2): has no value",
        "availability, column day: 'day0' has no rows",
    )
