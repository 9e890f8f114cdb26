"""The pages on PSS/E, PyPSA and MATPOWER work as they are written."""

import json
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flexcep import load_study, read_case, read_network
from flexcep.cli import main
from flexcep.io.pypsa.library import pypsa_options
from flexcep.results.store import read_summary
from flexcep.study.workplan import Workplan
from studies import blocks
from valley import TOP, Folder

pytestmark = pytest.mark.slow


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


def test_a_raw_file_gives_a_secure_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FLEXCEP", str(TOP))
    page = TOP / "docs/how-to/networks.md"
    lay_out, solve = blocks(page, "sh")
    follow(lay_out, monkeypatch)
    Path("config/psse.yaml").write_text(*blocks(page, "yaml"))
    Path("data/machines.csv").write_text(*blocks(page, "csv"))
    follow(solve, monkeypatch)
    exec(*blocks(page, "python"))
    assert "three-winding transformers (1): star_2_6_7_1" in str(
        read_network("data/valley.raw").notes
    )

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


def test_importing_from_pypsa(folder, capsys):
    page = TOP / "docs/how-to/pypsa.md"
    with pypsa_options():
        exec(blocks(page, "python")[0], {})
    refusing, importing, solving = (shlex.split(line)[1:] for line in blocks(page, "sh"))
    assert main(refusing) == 2
    assert blocks(page, "text")[0] in capsys.readouterr().err
    assert main(importing) == 0
    for name, text in zip(("large_loads", "tiers", "mandates"), blocks(page, "csv"), strict=True):
        Path(f"case/{name}.csv").write_text(text)
    folder.launch(solving)
    assert sorted(pd.read_csv("result/plan.csv")["technology"]) == ["campus", "wind"]

    folder.write("config/shown.yaml", blocks(page, "yaml")[0])
    case = folder.case(experiment="today", grid="mine", extends="shown")
    imported = read_case("case")
    np.testing.assert_allclose(case.demand, imported.demand)
    np.testing.assert_allclose(case.availability, imported.availability, atol=1e-8)
    assert case.generators["existing_mw"].to_dict() == {"gas": 500, "wind": 100}


@pytest.mark.filterwarnings("ignore:The default value of `include_objective_constant`")
def test_exporting(checkout):
    page, names = TOP / "docs/how-to/export.md", {}
    for line in "".join(blocks(page, "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0
    with pypsa_options():
        exec("".join(blocks(page, "python")), names)
    cost = read_summary(Path("result"))["operating_cost"]
    assert [names["n"].objective, names["n"].meta["operating_cost"]] == pytest.approx(
        [cost] * 2, 1e-6
    )
    assert len(read_network("peak.m").buses) == 5
