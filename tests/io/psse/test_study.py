"""The how-to for PSS/E networks, as it is written."""

import json
import shlex
import subprocess
from pathlib import Path

import pytest

from commands import TESTS
from flexcep.case.store import read_case
from flexcep.cli import main
from flexcep.errors import InputError
from flexcep.study.config import load_study
from flexcep.study.workplan import Workplan
from studies import blocks
from valley import TOP, Folder

PAGE = TOP / "docs/how-to/psse.md"


def follow(block, monkeypatch):
    """Run the commands. `flexcep run` makes its target in this process."""
    for command in block.splitlines():
        program, *words = shlex.split(command)
        if words[0] == "run":
            study = load_study(f"config/{words[-1].removeprefix('study=')}.yaml")
            Folder().make(Workplan(study, Path("results", study.name)), Path(words[1]))
        elif program == "flexcep":
            assert main(words) == 0
        elif program == "cd":
            monkeypatch.chdir(*words)
        else:
            subprocess.run(command, shell=True, check=True)


@pytest.mark.slow
def test_the_how_to_gives_a_secure_plan(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FLEXCEP", str(TOP))
    lay_out, solve = blocks(PAGE, "sh")
    follow(lay_out, monkeypatch)
    Path("config/psse.yaml").write_text(*blocks(PAGE, "yaml"))
    Path("data/machines.csv").write_text(*blocks(PAGE, "csv"))
    follow(solve, monkeypatch)
    exec(*blocks(PAGE, "python"))
    assert "three-winding transformers (1): star_2_6_7_1" in capfd.readouterr().out

    case = read_case("results/psse/valley/firm/case.nc")
    emergency_mw = case.branches["emergency_mw"]
    assert emergency_mw[["line_1_2_1", "transformer_2_6_7_1_w3"]].tolist() == [290, 35]
    assert {"line_1_2_1", "switch_3_8_@1"} <= set(case.outages["outage"])
    existing_mw = case.generators.groupby("technology")["existing_mw"].sum()
    assert existing_mw[["ccgt", "ocgt"]].tolist() == [300, 180]
    assert case.links.at["dc_EAST", "existing_mw"] == 50
    summary = json.loads(Path("secure/summary.json").read_text())
    assert summary["status"] == "optimal"
    binding = {(row["branch"], row["emergency_mw"]) for row in summary["outages"]["binding"]}
    assert ("line_1_4_1", 180) in binding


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
    with pytest.raises(InputError, match=r"row 3, column generator: 'gen_3_2' is not.* gen_3_1"):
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
