"""What was meant as a part of a case is used or refused. What is truly other is passed over."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest
import xarray as xr

from case.test_checks import change, faults, put
from flexcep.case.case import checked
from flexcep.case.store import fingerprint, read_case, write_case
from flexcep.errors import InputError
from flexcep.io.read_network import read_network
from solving import CASES, small

pytestmark = pytest.mark.slow

OUTAGES = "outage,branch\nx,line0\n"
MISSPELT = {
    "generators": {
        "ramp_per_hour": "ramp_per_hr ramp ramp_pct RampRate rmap_per_hour max_ramp_mw_per_min",
        "min_output": "min_outputs min_ouptut output_min min_output_mw",
        "cost_per_mwh": "cost_per_mhw cost_per_kwh",
        "outage_rate": "outage_rates forced_outage_rate",
    },
    "branches": {"emergency_mw": "emergency emergency_mva emerg_mw emergancy_mw emergency_rating"},
    "large_loads": {"whole_units": "whole whole_unit wholeunit"},
    "tiers": {
        "daily_reliability": "daily_reliabilty reliability_daily day_reliability daily_rel",
        "cost_per_mwh": "cost extra_cost",
    },
}
OTHER = "notes owner x y lat lon year fuel status length_km resistance_pu ratio heat_rate unit_id "
OTHER += "co2_per_mwh bus_name capacity_factor commission_year last_overhaul existing_units"


def refusal(call, *arguments):
    with pytest.raises(InputError) as caught:
        call(*arguments)
    return str(caught.value)


def with_columns(case, table, **columns):
    return replace(case, **{table: getattr(case, table).assign(**columns)})


@pytest.mark.parametrize("form", ["folder", "python", "netcdf"])
def test_a_misspelt_column_is_refused_in_every_form(folder, tmp_path, form):
    case, rows = small("plain"), {"large_loads": "load", "branches": "branch"}
    write_case(case, tmp_path / "clean.nc")
    dataset = xr.load_dataset(tmp_path / "clean.nc")
    for table, columns in MISSPELT.items():
        headers = dict.fromkeys(" ".join(columns.values()).split(), 0)
        change(folder, table, lambda frame, headers=headers: frame.assign(**headers))
        case, row = with_columns(case, table, **headers), rows.get(table, table[:-1])
        dataset = dataset.assign({f"{row}_{h}": (row, [0] * dataset.sizes[row]) for h in headers})
    dataset.to_netcdf(path := tmp_path / "case.nc")
    ways = {"folder": (read_case, folder), "python": (checked, case), "netcdf": (read_case, path)}
    said = refusal(*ways[form])
    for columns in MISSPELT.values():
        for name, headers in columns.items():
            for header in headers.split():
                assert f"column {header}: is not a known column; did you mean {name!r}" in said


def test_other_columns_and_files_are_welcome(folder):
    others = dict.fromkeys(OTHER.split(), 1) | {"cost_source": "ATB 2024", "ramp_per_hr": ""}
    for table in ("buses", "branches", "generators", "storage", "large_loads", "tiers", "days"):
        change(folder, table, lambda frame: frame.assign(**others))
    change(folder, "limits", lambda frame: frame.drop(columns="penalty").assign(notes="by law"))
    for name in [
        "README.md",
        "notes.txt",
        "links.md",
        "outages.png",
        "lines.csv",
        "generation.csv",
        "bus.csv",
    ]:
        (folder / name).write_text("a,b\n1,2\n")
    shutil.copy(folder / "generators.csv", folder / "generators.csv.bak")
    shutil.copy(folder / "generators.csv", folder / "generators_2023.csv")
    assert fingerprint(read_case(folder)) == fingerprint(small("plain"))


@pytest.mark.parametrize("beside_an_empty_table", [False, True])
def test_a_misnamed_table_is_refused(folder, beside_an_empty_table):
    names = "outage.csv outage.txt outages.txt Outages.xls outages.json outages outgaes.tsv "
    names += "outages.csv.txt contingencies.csv n-1_outages.csv"
    for name in names.split():
        (folder / name).write_text(OUTAGES)
    if beside_an_empty_table:
        (folder / "outages.csv").write_text("outage,branch\n")
    cause = "is not a table of a case; make it outages.csv, or move it away"
    assert faults(folder) == [f"{name}: {cause}" for name in sorted(names.split())]


def test_more_rows_under_a_near_name_are_refused(folder):
    for name in ("outages.csv", "outage.csv"):
        (folder / name).write_text(OUTAGES)
    assert [fault.partition(":")[0] for fault in faults(folder)] == ["outage.csv"]


def test_limits_need_their_terms(folder):
    (folder / "limit_terms.csv").unlink()
    assert faults(folder) == ["limit_terms.csv: is missing, so limits would limit nothing"]


def test_a_network_folder_holds_no_constraints(folder):
    (folder / "demand.csv").unlink()
    assert "limits.csv: is no part of a network" in refusal(read_network, folder)


def test_near_misses_in_netcdf(tmp_path):
    write_case(small("plain"), tmp_path / "clean.nc")
    dataset = xr.load_dataset(tmp_path / "clean.nc").assign_attrs(history="made", title="a case")
    dataset.assign(temperature=("day", [1, 2, 3, 4])).to_netcdf(tmp_path / "other.nc")
    assert fingerprint(read_case(tmp_path / "other.nc")) == fingerprint(small("plain"))

    dataset = dataset.assign(outage_name=("outage", ["x"]), generator_ramp_per_hour=0.1)
    dataset = dataset.assign(epoch_year=("epoch", [2030]))
    dataset["demand"].attrs["units"] = "kW"
    dataset.assign_attrs(tier_shortfal_cost=3, max_eue_mwh=0).to_netcdf(tmp_path / "case.nc")
    said = refusal(read_case, tmp_path / "case.nc")
    for cause in (
        "dimension outage: is not that of a table; did you mean 'outage_branch'",
        "dimension epoch: this version of flexcep does not model",
        "variable generator_ramp_per_hour: is not used",
        "variable demand: is in kW",
        "did you mean 'tier_shortfall_cost'",
        "key max_eue_mwh: this version of flexcep does not model",
    ):
        assert cause in said


UNSUPPORTED = [
    ("branches", "max_new_mw", 50, 0),
    ("generators", "outage_rate", 0.05, 0),
    ("generators", "upkeep_per_mw", 0, None),
    ("storage", "across_days", True, False),
    ("storage", "loss_per_hour", 0.01, 0),
    ("storage", "charge_share", 0, 1),
    ("storage", "inflow", "wind", ""),
    ("large_loads", "lead_years", 2, 0),
    ("mandates", "waiting_cost_per_mw", 1e5, None),
    ("limits", "epoch", "late", ""),
]


def test_what_is_not_modelled_is_refused_unless_it_changes_nothing():
    asking = harmless = small("plain")
    for table, column, asks, idle in UNSUPPORTED:
        asking = with_columns(asking, table, **{column: asks})
        harmless = with_columns(harmless, table, **{column: idle})
    assert fingerprint(checked(harmless)) == fingerprint(small("plain"))
    found = refusal(checked, asking).splitlines()
    for (table, column, *_), fault in zip(UNSUPPORTED, found, strict=True):
        assert fault.startswith(f"{table}, row 1, column {column}") and "does not model" in fault


def test_epochs_are_refused_if_there_are_any(folder):
    (folder / "epochs.csv").write_text("epoch,year\n")
    read_case(folder)
    (folder / "epochs.csv").write_text("epoch,year\nnow,2030\n")
    (found,) = faults(folder)
    assert found.startswith("epochs.csv: this version of flexcep does not model planning over")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", None])
def test_names_are_what_the_eye_sees(folder, suffix):
    spellings = ["n-1 a", "n-1\u00a0a", "\ufeffn\u20111\u3000a\u200b ", "n-\u00ad1 \u202fa\u2060"]
    branches = ["line0", "line\u200d1", "\u202aline2\u202c", "line3\ufe0f"]
    outages = pd.DataFrame({"out\u200bage": spellings, "branch": branches})
    change(folder, "demand", lambda frame: frame.rename(columns={"b1": "b\u200b1"}))
    if suffix:
        write = outages.to_csv if suffix == ".csv" else outages.to_excel
        write(folder / f"outages{suffix}", index=False)
    case = read_case(folder) if suffix else checked(replace(read_case(folder), outages=outages))
    assert case.outages.to_numpy().tolist() == [["n-1 a", f"line{n}"] for n in range(4)]
    assert case.demand.equals(small("plain").demand)


def test_a_name_that_would_drop_out_of_its_group_is_refused(tmp_path):
    folder = shutil.copytree(CASES / "richer/everything", tmp_path / "case")
    (folder / "outages.csv").write_text("outage,branch\nA b,line0\na  b,line1\n")
    put(folder, "buses", 2, "zone", "SOUTH")
    copy = {"generator": "more", "technology": "Coal"}
    change(folder, "generators", lambda frame: pd.concat([frame, frame[:1].assign(**copy)]))
    zone, outage, technology = faults(folder)
    assert "'SOUTH' is written 'south' in" in zone
    assert "'a  b' is written 'A b' in an earlier outage" in outage
    assert "'Coal' is written 'coal' in" in technology


def test_a_name_decides_no_decimal_mark(folder):
    header = "limit{0}max_per_year\n"
    (folder / "limit_terms.csv").write_text('limit,technology,per_mwh\n"1,2",coal,1\n')
    (folder / "limits.csv").write_text(header.format(",") + '"1,2","1,500"\n')
    assert read_case(folder).limits["max_per_year"].tolist() == [1500]
    (folder / "limits.csv").write_text(header.format(";") + "1,2;1,500\n")
    assert "'1,500' may mean 1500 or 1.500" in faults(folder)[0]


def test_a_pypsa_network_has_the_same_names_in_its_tables_and_its_series(tmp_path):
    files = {
        "network": "name\nx\n",
        "snapshots": "snapshot\n" + "".join(f"2030-01-01 {hour:02}:00\n" for hour in range(24)),
        "buses": "name\nold\u00a0town\n",
        "loads": "name,bus,p_set\nhomes,old\u00a0town,40\n",
        "generators": "name,bus,carrier,p_nom\ngas\u200b,old\u00a0town,gas,50\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    network = read_network(tmp_path)
    assert network.buses["demand_mw"].to_dict() == {"old town": 40}
    assert network.generators["fuel"].to_dict() == {"gas": "gas"}
