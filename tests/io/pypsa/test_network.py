"""A PyPSA network as a study's grid."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import flexcep
from flexcep.errors import InputError
from flexcep.io.findings import Findings
from flexcep.io.pypsa import library
from flexcep.io.pypsa.files import is_pypsa
from flexcep.io.pypsa.names import distinct_names
from flexcep.io.pypsa.network import hourly
from flexcep.io.pypsa.snapshots import Horizon
from solving import CASES, solved
from tests.io.pypsa.networks import PYPSA_WARNINGS, optimum, plain, saved
from valley import Folder

pytestmark = PYPSA_WARNINGS

STUDY = """
format: 1
grids: {mine: {network: {file: grid, drop: stores}, site_tables: [data/sites.csv]}}
days: {count: all, period_hours: 6}
experiments: {today: {}}
"""


@pytest.mark.slow
def test_a_solved_network_stands_at_its_optimised_sizes(tmp_path):
    n = plain()
    n.add("Generator", "ab", bus="b", p_nom_extendable=True, p_max_pu=0.5)
    n.add("Store", "tank", bus="a")
    n.c.generators.static["p_nom_opt"] = [400.0, 60.0]
    n.c.lines.static[["s_nom_extendable", "s_nom_opt"]] = True, 350.0
    path = saved(n, tmp_path / "n.nc")
    with pytest.raises(InputError, match=r'network\.drop in the config to \["stores"\]'):
        flexcep.read_network(path)
    network = flexcep.read_network(path, drop="stores")
    assert list(network.buses.loc["b", ["longitude", "latitude", "demand_mw"]]) == [9, 50, 130]
    line = network.branches.loc["line_ab"]
    assert (line["reactance_pu"], line["rating_mw"]) == (pytest.approx(40 * 100 / 200**2), 350)
    assert network.generators["capacity_mw"].to_dict() == {"plant": 400, "generator_ab": 30}
    assert not network.tables["generators"]["max_new_mw"].any()


@pytest.mark.slow
def test_a_study_takes_the_networks_series_unless_it_names_others(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder, n = Folder.lay_out(), plain(snapshots=12)
    wind, outages = np.linspace(0.1, 0.9, 12), np.tile([1, 1, 0.5, 1], 3)
    n.add("Generator", "farm", bus="a", carrier="wind", p_nom=50.0, p_max_pu=wind)
    n.add("Generator", "atom", bus="b", carrier="nuclear", p_nom=50.0, p_max_pu=outages)
    n.add("Store", "tank", bus="a")
    saved(n, Path("grid"))
    folder.write("config/shown.yaml", STUDY)
    folder.write("data/sites.csv", "technology,bus,max_new_mw,profile\nwind,b,70,farm\n")
    load = 100.0 + 10 * np.arange(12)

    def series(text):
        case = folder.case(text, "today", "mine", "shown")
        profiles = case.generators.loc[["farm", "wind_b", "atom"], "profile"]
        shares = [case.availability.sel(profile=name).to_numpy().ravel() for name in profiles]
        return np.array([case.demand.sel(bus="b").to_numpy().ravel(), *shares])

    shifted = "series: {network_time_zone: UTC, time_zone: UTC-6, peak_factor: 2}"
    expected = np.array([load * 2 * 210 / 180, wind, wind, outages])[:, 1:9]
    np.testing.assert_allclose(series(shifted), expected, atol=1e-8)

    time = pd.date_range("2031-03-01", periods=72, freq="h", name="time")
    pd.DataFrame({"load": 77.0 + time.day}, time).to_csv("data/load.csv")
    pd.DataFrame({"farm": 0.25}, time).to_csv("data/wind.csv")
    named = """
    series:
      time_zone: UTC
      load: {file: data/load.csv, time_zone: UTC}
      weather: {wind: {file: data/wind.csv, time_zone: UTC}}
    """
    expected = [np.repeat([78, 79, 80], 4), [0.25] * 12, [0.25] * 12, outages]
    np.testing.assert_allclose(series(named), expected, atol=1e-8)

    work = folder.work(extends="shown")
    for output in (work.series("mine", "today"), work.case("mine", "today")):
        assert set(Path("grid").iterdir()) <= set(work.job(output).inputs)


@pytest.mark.slow
def test_a_study_keeps_the_networks_storage_and_price_of_shedding(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder, n = Folder.lay_out(), plain()
    n.c.lines.static["s_nom"] = 115.0
    n.optimize.add_load_shedding()
    losses = {"efficiency_store": 0.9, "efficiency_dispatch": 0.8, "cyclic_state_of_charge": True}
    n.add("StorageUnit", "cell", bus="b", carrier="battery_4h", p_nom=8.0, max_hours=7, **losses)
    saved(n, Path("grid"))
    folder.write("config/shown.yaml", STUDY.replace(", site_tables: [data/sites.csv]", ""))
    case = folder.case("", "today", "mine", "shown")
    assert solved(case, "ef", gap=1e-8).upper == pytest.approx(365 * optimum(n))


def horizon(times, hours):
    weights = pd.DataFrame({"stores": np.broadcast_to(hours, len(times))}, dtype=float)
    return Horizon(np.arange(len(times)), weights, np.zeros(len(times)), times, 1.0)


@given(st.lists(st.tuples(st.integers(1, 20), st.integers(0, 999)), min_size=2, max_size=20))
def test_hourly_means_are_those_of_the_quarter_hours(snapshots):
    quarters, values = np.array(snapshots).T
    start = pd.Timestamp("2030-01-01") + pd.to_timedelta(15 * (quarters.cumsum() - quarters), "min")
    fine = values.repeat(quarters)
    expected = fine[: len(fine) // 4 * 4].reshape(-1, 4).mean(axis=1)
    means = hourly(pd.DataFrame({"a": values}), horizon(start, quarters / 4))
    np.testing.assert_allclose(means["a"], expected, atol=1e-6)


def test_the_gap_between_sample_days_is_not_filled():
    times = pd.DatetimeIndex(["2030-01-01", "2030-01-01 12:00", "2030-07-01", "2030-07-01 12:00"])
    means = hourly(pd.DataFrame({"a": [1.0, 2, 3, 4]}), horizon(times, 2190))
    assert list(means["a"]) == list(np.repeat([1, 2, 3, 4], 12))


NAMES = st.lists(
    st.sampled_from(["", "1", " 1", "1\u200b", "line_1", "link_1", "Day", "x"]), unique=True
)


@given(NAMES, NAMES)
def test_names_become_distinct(lines, links):
    kinds = {"line": pd.Index(lines), "link": pd.Index(links)}
    names = [name for each in distinct_names(kinds, Findings(Path())).values() for name in each]
    assert len(set(names) - {"", "Day"}) == len(lines) + len(links)
    assert ("x" in names) == ([*lines, *links].count("x") == 1)
    assert all(name.isprintable() for name in names)


def test_a_network_is_told_from_a_case_and_needs_the_extra(tmp_path, monkeypatch):
    (tmp_path / "buses.csv").write_text("bus,name\n1,Town\n")
    (tmp_path / "cut.nc").write_bytes(b"\x89HDF\r\n")
    flexcep.write_case(flexcep.read_case(CASES / "plain"), tmp_path / "case.nc")
    others = (CASES / "plain", tmp_path, *(tmp_path / name for name in ("cut.nc", "case.nc", "no")))
    assert not any(map(is_pypsa, others))
    (tmp_path / "buses.csv").write_text("name,v_nom\n1,380\n")
    monkeypatch.setattr(library, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"flexcep\[pypsa\]"):
        flexcep.read_network(tmp_path)


def test_pypsa_may_not_use_the_internet():
    import pypsa

    assert pypsa.get_option("general.allow_network_requests") is False


@pytest.mark.slow
def test_pypsa_is_not_imported_until_it_is_used():
    code = (
        "import sys, flexcep.io.pypsa.export; flexcep.read_network(sys.argv[1]); "
        "sys.exit('pypsa' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, CASES / "plain"], check=True)
