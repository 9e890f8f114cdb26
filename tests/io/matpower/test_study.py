"""What a study makes of a MATPOWER file's DC line costs, and of RTS-GMLC."""

import json
import shutil
from pathlib import Path

import pytest

from commands import TESTS
from flexcep.case.store import read_case
from flexcep.errors import InputError
from solving import solved
from valley import Folder

DC_LINE_COST = TESTS / "inputs/made_up/43_dc_line_cost"


@pytest.fixture
def build(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = Folder.lay_out()
    shutil.copytree(DC_LINE_COST, "data", dirs_exist_ok=True)

    def build(**network):
        series = {"time_zone": "UTC", "load": {"file": "data/load.csv", "time_zone": "UTC"}}
        grids = {"grid": {"network": network, "series": series}}
        folder.write("config/own.yaml", f"format: 1\ngrids: {json.dumps(grids)}\n")
        work = folder.work("days: {count: all}\nexperiments: {today: {}}", extends="own")
        return read_case(folder.make(work, work.case("grid", "today")))

    return build


@pytest.mark.slow
def test_a_dear_dc_line_idles(build):
    case = build(file="data/grid.m", default_technology="ccgt", file_costs=True)
    assert solved(case).upper == pytest.approx(8760 * (40 * 20 + 60 * 50))


@pytest.mark.slow
def test_without_file_costs_a_dc_line_is_free(build):
    assert build(file="data/grid.m", default_technology="ccgt").links["cost_per_mwh"].item() == 0


def test_a_dc_line_without_a_curve_is_refused(build):
    grid = Path("data/grid.m")
    grid.write_text(grid.read_text().replace("2 0 0 2 40 0", "3 0 0 2 40 0"))
    with pytest.raises(InputError, match=r"dclinecost.*dcline1"):
        build(file="data/grid.m", default_technology="ccgt", file_costs=True)


@pytest.mark.slow
def test_rts_gmlc_needs_no_table_of_fuels_or_positions(build):
    case = build(file="matpower:case_RTS_GMLC", generator_fuels={"hydro": None})
    existing_mw = case.generators.groupby("technology")["existing_mw"].sum()
    expected = {"ccgt": 3550, "coal": 2317, "nuclear": 400, "ocgt": 1485, "oil": 324}
    assert existing_mw.to_dict() == expected
    assert case.buses["latitude"].notna().all()
