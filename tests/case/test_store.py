from dataclasses import replace

import netCDF4
import numpy as np
import pandas as pd
import pyomo.core as pyo
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

from flexcep.case import schema
from flexcep.case.case import Case
from flexcep.case.store import describe, fingerprint, read_case, write_case
from flexcep.components.hook import extend
from flexcep.errors import InputError
from flexcep.io.read_network import read_network
from solving import small


def assert_same(one, other):
    for name, value in vars(one).items():
        if isinstance(value, pd.DataFrame):
            pd.testing.assert_frame_equal(value, getattr(other, name), check_exact=True)
        elif isinstance(value, xr.DataArray):
            xr.testing.assert_identical(value, getattr(other, name))
        else:
            assert value == getattr(other, name)
    assert fingerprint(one) == fingerprint(other)


def smallest(buses=("a",), demand_mw=5.0):
    names = list(buses)
    return Case(
        base_mva=100,
        period_hours=24,
        lost_load_cost=1e4,
        buses=pd.DataFrame({"bus": names, "name": names, "latitude": 33.1}),
        days=pd.DataFrame({"probability": 1 / len(names)}, index=names),
        demand=xr.DataArray(
            np.full((len(names), 1, len(names)), demand_mw),
            {"bus": names},
            ("day", "period", "bus"),
        ),
    )


def test_values_are_those_in_the_files(folder):
    case = read_case(folder)
    for table in (table for table in schema.TABLES if not table.optional):
        written = pd.read_csv(folder / f"{table.name}.csv", index_col=0 if table.keyed else None)
        written = written.fillna({"profile": ""})
        read = getattr(case, table.name)[written.columns]
        pd.testing.assert_frame_equal(read, written, check_dtype=False, check_column_type=False)
    written = pd.read_csv(folder / "demand.csv", index_col=["day", "period"])
    assert case.demand.sel(day="day2", period=3, bus="b4") == written.at[("day2", 3), "b4"]
    assert not case.demand.sel(bus="b0").any()
    assert describe(case).startswith("5 buses, 9 branches, 6 generators")


@pytest.mark.parametrize("name", ["copy", "copy.nc"])
def test_a_case_survives_storage_and_replaces_the_one_before(folder, tmp_path, name):
    for case in (replace(read_case(folder), tier_shortfall_cost=0.0), smallest()):
        write_case(case, tmp_path / name)
        assert_same(read_case(tmp_path / name), case)


@pytest.mark.slow
@settings(max_examples=12)
@example(["01", "1", "1.0", "NA", "nan", "1e3", "True", "=A1", "-1", "1,2", "a", "A", "北"], 1.234)
@example(["#1", "'", '"a" ,b', "a;b;c", "```"], 0.0)
@given(
    st.lists(
        st.text("01aA,;.'\"=-é|#", min_size=1, max_size=4), min_size=1, max_size=3, unique=True
    ),
    st.floats(-1e8, 1e8),
)
def test_any_names_and_numbers_survive_storage(tmp_path_factory, names, demand_mw):
    case = smallest(names, demand_mw)
    assert case.buses.index.tolist() == names
    for path in (tmp_path_factory.mktemp("case"), tmp_path_factory.mktemp("case") / "case.nc"):
        write_case(case, path)
        assert_same(read_case(path), case)


def test_a_case_saved_by_a_european_spreadsheet(folder):
    expected = read_case(folder)
    for path in folder.glob("*.csv"):
        frame = pd.read_csv(path).rename(columns=lambda name: name.upper().replace("_", " "))
        if "PERIOD" in frame:
            frame = frame.assign(PERIOD=frame["PERIOD"] + 1, Remark="seen").sample(
                frac=1, random_state=1
            )
        text = frame.to_csv(sep=";", decimal=",", index=False)
        path.write_text("Study of 2030\n\n" + text.replace("True", "yes"), encoding="utf-16")
    assert_same(read_case(folder), expected)


@pytest.mark.slow
def test_a_case_saved_as_workbooks(folder):
    expected = read_case(folder)
    for path in list(folder.glob("*.csv")):
        pd.read_csv(path).to_excel(path.with_suffix(".xlsx"), index=False, startrow=2, startcol=1)
        path.unlink()
    assert_same(read_case(folder), expected)
    with pytest.raises(InputError, match="is in the way"):
        write_case(expected, folder, overwrite=True)


def test_arrays_are_aligned_by_their_labels(folder):
    case = read_case(folder)
    shuffled = case.demand[::-1, ::-1, :0:-1].transpose("bus", "day", "period")
    assert_same(Case(**vars(case) | {"demand": shuffled}), case)


@pytest.mark.slow
def test_the_fingerprint_changes_with_every_part():
    def hook(model, case):
        model.own = pyo.Var(bounds=(0, 1))
        model.cost = pyo.Objective(expr=model.own)

    case = extend(small("richer/everything"), hook)
    variants = [case, replace(case, currency="EUR")]
    for name, value in vars(case).items():
        if name == "currency":
            continue
        changed = (
            value[:-1]
            if isinstance(value, pd.DataFrame)
            else (0 if value is None else value) + 1e-9
        )
        variants.append(replace(case, **{name: changed}))
    assert len(set(map(fingerprint, variants))) == len(variants)


def test_netcdf_files_that_are_not_this_format(tmp_path):
    path = tmp_path / "case.nc"
    write_case(smallest(), path)
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.format = 2
    with pytest.raises(InputError, match="is 2, but this version of flexcep reads format 1"):
        read_case(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="is damaged"):
        read_case(path)
    xr.Dataset({"wind": ("time", [1.0])}).to_netcdf(path)
    with pytest.raises(InputError, match="is not a case"):
        read_case(path)


def test_a_netcdf_file_past_the_limit_is_not_loaded(tmp_path):
    with netCDF4.Dataset(tmp_path / "case.nc", "w") as dataset:
        dataset.format = 1
        dataset.createDimension("bus", 10**10)
        dataset.createVariable("bus", "f8", "bus", chunksizes=[1000])
    with pytest.raises(InputError, match="10,000,000,000 values; the limit is"):
        read_case(tmp_path / "case.nc")


def test_the_network_of_a_case(folder):
    case, network = read_case(folder), read_network(folder)
    assert network.buses["demand_mw"].sum() == pytest.approx(float(case.demand.sum("bus").max()))
    assert network.generators["capacity_mw"].sum() == case.generators["existing_mw"].sum()
    pd.testing.assert_frame_equal(network.branches.drop(columns="transformer"), case.branches)


def test_a_network_from_the_grid_tables_alone(tmp_path):
    (tmp_path / "case.yaml").write_text("format: 1\nbase_mva: 100\n")
    (tmp_path / "buses.csv").write_text("bus,demand_mw,base_kv\n1,,230\n2,40,115\n")
    branches = "branch,from_bus,to_bus,reactance_pu\nt,1,{},0.1\n"
    (tmp_path / "branches.csv").write_text(branches.format(2))
    network = read_network(tmp_path)
    assert network.buses["demand_mw"].tolist() == [0, 40]
    assert network.branches["transformer"].tolist() == [True]
    (tmp_path / "branches.csv").write_text(branches.format("02"))
    with pytest.raises(InputError, match="'02' is not a known bus; did you mean '2'"):
        read_network(tmp_path)


@pytest.mark.parametrize("name", ["again", "again.nc"])
@pytest.mark.slow
def test_a_currency_is_stored_and_dollars_leave_no_trace(folder, tmp_path, name):
    plain, settings_file = read_case(folder), folder / "case.yaml"
    text = settings_file.read_text()
    settings_file.write_text(text + "currency: usd\n")
    assert_same(plain, read_case(folder))
    write_case(plain, tmp_path / "dollars")
    assert "currency" not in (tmp_path / "dollars/case.yaml").read_text()

    settings_file.write_text(text + "currency: eur\n")
    write_case(euros := read_case(folder), tmp_path / name)
    assert_same(euros, read_case(tmp_path / name))
    assert (plain.currency, euros.currency) == ("USD", "EUR")
    assert fingerprint(plain) != fingerprint(euros)

    settings_file.write_text(text + "currency: euros\n")
    with pytest.raises(InputError, match="key currency: 'euros' is not an ISO 4217 code"):
        read_case(folder)
