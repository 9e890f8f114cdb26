"""What a release says of itself."""

import runpy
import subprocess
import sys
import tarfile
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

TOP = Path(__file__).parents[1]
PROJECT = tomllib.loads((TOP / "pyproject.toml").read_text())["project"]


def test_the_citation_names_this_version():
    assert yaml.safe_load((TOP / "CITATION.cff").read_text())["version"] == PROJECT["version"]


def test_every_dependency_has_a_floor_to_test(capsys):
    runpy.run_path(TOP / "envs/floors.py")
    floors = dict(line.split("==") for line in capsys.readouterr().out.split())
    for needed in map(Requirement, PROJECT["dependencies"]):
        assert floors[needed.name] in needed.specifier


@pytest.mark.wheel
def test_the_source_distribution_has_the_changes_of_this_version(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--sdist", "-o", tmp_path, TOP], check=True)
    name = f"flexcep-{PROJECT['version']}"
    with tarfile.open(tmp_path / f"{name}.tar.gz") as archive:
        assert PROJECT["version"] in archive.extractfile(f"{name}/CHANGELOG.md").read().decode()
