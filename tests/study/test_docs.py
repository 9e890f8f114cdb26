"""The config page is current, and the tutorial works as it is written."""

import os
import re
import subprocess
import sysconfig
from pathlib import Path

import pytest

from flexcep.results.store import read_result
from flexcep.study.building.preflight import check_tables
from flexcep.study.config import load_study
from flexcep.study.reference import updated
from flexcep.study.year.record import read_year


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def test_the_config_reference_is_current(top):
    page = (top / "docs/reference/config.md").read_text(encoding="utf-8")
    assert page == updated(page), "run: python -m flexcep.study.reference docs/reference/config.md"
    assert "| None |" not in page, "a key has no description"


def test_the_recipes_and_the_shipped_configs_are_valid(folder, top):
    recipes = blocks(top / "docs/reference/config.md", "yaml")
    for number, recipe in enumerate(recipes):
        folder.write(f"config/recipe{number}.yaml", recipe)
    studies = [load_study(path) for path in Path("config").glob("*.yaml")]
    for study in studies:
        check_tables(study)
    assert {"paper", "demo", "south_carolina", "recipe3"} <= {study.name for study in studies}


@pytest.mark.parametrize("nothing", ["null", "{wind: null, solar: null}"])
def test_south_carolina_needs_no_weather_file_once_weather_is_null(folder, nothing):
    path = Path("config/south_carolina.yaml")
    path.write_text(re.sub(r"  weather:.*", f"  weather: {nothing}", path.read_text(), flags=re.S))
    assert load_study(path).grids["bus500"].setup.series.files() == [Path("data/DUK.csv")]


def test_the_tutorial_shows_its_files_as_they_are(top):
    page, files = top / "docs/start/tutorial.md", top / "docs/tutorial"
    assert "\n".join(blocks(page, "yaml")) == (files / "config/valley.yaml").read_text()
    tables = ("technologies", "sites", "new_lines")
    assert blocks(page, "csv") == [(files / f"data/{name}.csv").read_text() for name in tables]


@pytest.mark.slow
def test_the_tutorial_runs(top, tmp_path):
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    done = subprocess.run(
        ["sh", "-ec", "".join(blocks(top / "docs/start/tutorial.md", "sh"))],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "FLEXCEP": str(top)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr

    results = tmp_path / "valley/results/valley"
    names = ("firm", "flexible", "co2_55pct", "co2_90pct")
    firm, flexible, tight, loose = (read_result(results / "valley" / n / "cuts") for n in names)
    assert {result.status for result in (firm, flexible, tight, loose)} == {"optimal"}
    assert firm.plan["technology"].tolist().count("campus") == 1
    costs = [result.summary["upper_bound"] for result in (loose, flexible, firm)]
    assert costs[0] <= costs[1] * (1 + 1e-6) <= costs[2] * (1 + 2e-6)
    assert tight.summary["lower_bound"] > loose.summary["upper_bound"]
    assert read_year(results / "valley/firm/cuts/year/year.json").rounds[0].days == 14
    assert "A datacenter campus in the valley" in (results / "report/report.html").read_text(
        "utf-8"
    )
