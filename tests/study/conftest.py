"""A study folder with the tutorial's five buses, in which a test writes a config of its own."""

import shutil
from pathlib import Path
from textwrap import dedent

import pytest

from flexcep.case.store import read_case
from flexcep.cli import main
from flexcep.errors import InputError
from flexcep.study.config import load_study
from flexcep.study.stages import run_step
from flexcep.study.steps.workplan import Workplan

TOP = Path(__file__).parents[2]

BASE = """
format: 1
extends: config/valley.yaml
days: {count: all, period_hours: 12}
limits: {co2: {max_per_year: 1500000}}
sweeps: null
"""


class Folder:
    """The current folder, with the study `mine`, which extends the tutorial's by default."""

    def write(self, name, text):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(dedent(text).lstrip("\n"), encoding="utf-8")

    def work(self, text="", extends="base"):
        top = f"format: 1\nextends: config/{extends}.yaml\n"
        self.write("config/mine.yaml", top + dedent(text).lstrip("\n"))
        return Workplan(load_study("config/mine.yaml"), Path("results"))

    def launch(self, arguments):
        assert main([*arguments, "--ranks", "1"]) == 0

    def make(self, work, path):
        """Make a file and those it needs, as Snakemake would."""
        if path.exists():
            return path
        run = work.run(*path.parts[1:4]) if path.name == "summary.json" else None
        for needed in (run or work.step(path)).inputs:
            self.make(work, needed)
        if run:
            self.launch(run.arguments)
        else:
            run_step(work.step(path), self.launch)
        return path

    def case(self, text="", experiment="firm", grid="valley", extends="base"):
        shutil.rmtree("results", ignore_errors=True)
        work = self.work(text, extends)
        return read_case(self.make(work, work.case(grid, experiment)))

    def faults(self, function, *arguments, **options):
        with pytest.raises(InputError) as caught:
            function(*arguments, **options)
        return list(caught.value.faults)


@pytest.fixture
def top():
    return TOP


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in ("config", "resources"):
        shutil.copytree(TOP / name, tmp_path / name)
    shutil.copytree(TOP / "docs/tutorial", tmp_path, dirs_exist_ok=True)
    (tmp_path / "config/base.yaml").write_text(BASE)
    monkeypatch.chdir(tmp_path)
    return Folder()
