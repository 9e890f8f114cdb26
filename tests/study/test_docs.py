"""The config's keys are described, and the manual's configs are valid."""

import re
from pathlib import Path

import pytest

from flexcep.study.building.existing import BusDetails
from flexcep.study.building.preflight import check_files
from flexcep.study.building.security import OutageBranch
from flexcep.study.building.sites import Site
from flexcep.study.building.transmission import CandidateBranch, Link
from flexcep.study.config import load_study
from flexcep.study.config.faults import models_in
from flexcep.study.config.schema import ExperimentSetup, GridSetup, Outline
from studies import blocks


def undescribed(model):
    for name, field in model.model_fields.items():
        yield from [name] * (not field.description)
        for inner in models_in(field.annotation):
            yield from undescribed(inner)


@pytest.mark.parametrize(
    "model",
    [Outline, GridSetup, ExperimentSetup, Site, CandidateBranch, Link, OutageBranch, BusDetails],
)
def test_every_key_has_a_description_for_the_manual(model):
    assert list(undescribed(model)) == []


@pytest.mark.slow
def test_the_recipes_and_the_shipped_configs_are_valid(folder, top):
    recipes = blocks(top / "docs/reference/config.md", "yaml")
    recipes += blocks(top / "docs/how-to/whole-year.md", "yaml")
    recipes += blocks(top / "docs/how-to/security.md", "yaml")
    recipes += blocks(top / "docs/how-to/siting.md", "yaml")
    for number, recipe in enumerate(recipes):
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


def test_the_tutorial_shows_its_files_as_they_are(top):
    page, files = top / "docs/start/tutorial.md", top / "docs/tutorial"
    assert "\n".join(blocks(page, "yaml")) == (files / "config/valley.yaml").read_text()
    tables = ("technologies", "sites", "new_lines")
    assert blocks(page, "csv") == [(files / f"data/{name}.csv").read_text() for name in tables]
