"""The manual's configs are valid, and its figures are those of the shipped tables."""

import re
from pathlib import Path

import pytest
from pytest import approx

from flexcep.study.building.catalogue import read_technologies
from flexcep.study.building.preflight import check_files
from flexcep.study.config import load_study
from studies import blocks
from valley import TOP


@pytest.mark.slow
def test_the_recipes_and_the_shipped_configs_are_valid(folder):
    pages = TOP / "docs/how-to/workflow.md", TOP / "docs/how-to/security.md"
    for number, recipe in enumerate(block for page in pages for block in blocks(page, "yaml")):
        folder.write(f"config/recipe{number}.yaml", recipe)
    studies = [load_study(path) for path in Path("config").glob("*.yaml")]
    for study in studies:
        check_files(study)
    assert {"paper", "demo", "south_carolina", "recipe3"} <= {study.name for study in studies}


@pytest.mark.parametrize("nothing", ["null", "{wind: null, solar: null}"])
def test_south_carolina_needs_no_weather_file_once_weather_is_null(folder, nothing):
    path = Path("config/south_carolina.yaml")
    path.write_text(re.sub(r"  weather:.*", f"  weather: {nothing}", path.read_text(), flags=re.S))
    assert load_study(path).grids["bus500"].setup.series.files() == [Path("data/DUK.csv")]


def test_the_tutorial_shows_its_files_as_they_are():
    page, files = TOP / "docs/start/tutorial.md", TOP / "docs/tutorial"
    assert "\n".join(blocks(page, "yaml")) == (files / "config/valley.yaml").read_text()
    tables = ("technologies", "sites", "new_lines")
    assert blocks(page, "csv") == [(files / f"data/{name}.csv").read_text() for name in tables]


def test_the_figures_on_the_data_page_are_those_of_the_tables(folder):
    catalogue = read_technologies(folder.work(extends="paper").study.grids["bus24"].setup)
    page = (TOP / "docs/explanation/data.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \|[\d. ]+\|([\d ]+)\| (\S+) \| (\S+) \|$", page, re.MULTILINE)
    assert {row[0] for row in rows} == catalogue.keys() - {"oil", "hydro"}
    for name, per_kw, per_mwh, co2 in rows:
        entry = catalogue[name]
        if per_kw.strip():
            assert entry.annual_cost_per_mw / 1000 == approx(float(per_kw), abs=0.5)
        assert entry.cost_per_mwh == approx(float(per_mwh), abs=0.05)
        assert entry.co2_t_per_mwh == approx(float(co2), abs=0.0005)
