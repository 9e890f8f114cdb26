"""A study on a PSS/E network."""

import json

import pytest

from commands import TESTS
from flexcep.errors import InputError
from valley import Folder


def test_a_study_says_what_to_set_for_the_fuels(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    network = json.dumps({"file": str(TESTS / "inputs/networks/valley.raw")})
    with pytest.raises(InputError, match=r"2 units \(480 MW\); set network\.default_technology"):
        Folder.lay_out().case(f"grids: {{valley: {{network: {network}}}}}")


def test_a_machine_that_the_network_lacks_is_refused_with_its_row(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder, file = Folder.lay_out(), str(TESTS / "inputs/networks/valley.raw")
    folder.write("data/machines.csv", "generator,fuel\ngen_1_1,ccgt\ngen_3_2,ocgt\n")
    network = json.dumps({"file": file, "generator_table": "data/machines.csv"})
    with pytest.raises(InputError, match=r"row 3, column generator: 'gen_3_2' is not.*'gen_3_1"):
        folder.case(f"grids: {{valley: {{network: {network}}}}}")


@pytest.mark.slow
def test_every_bus_leaves_out_a_transformers_star_point(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder, file = Folder.lay_out(), str(TESTS / "inputs/networks/valley.raw")
    folder.write("data/all.csv", "technology,bus,max_new_mw\nbattery_2h,every bus,10\n")
    grid = {"network": {"file": file, "default_technology": "ccgt"}}
    grid["site_tables"] = ["data/sites.csv", "data/all.csv"]
    case = folder.case(f"grids: {{valley: {json.dumps(grid)}}}")
    assert set(case.buses.index) - set(case.storage["bus"]) == {"star_2_6_7_1"}
