"""A study folder with the tutorial's five buses, whose files are made in this process."""

import io
import shutil
import sys
from contextlib import redirect_stderr
from pathlib import Path
from textwrap import dedent

import pandas as pd
import pytest

from flexcep.cli import main
from flexcep.errors import InputError
from flexcep.study.config import load_study
from flexcep.study.stages import case_of, run_step
from flexcep.study.workplan import Run, Workplan
from flexcep.study.workplan.tasks import DaysTask, SeriesTask

TOP = Path(__file__).parents[1]

BASE = """
format: 1
extends: config/valley.yaml
days: {count: all, period_hours: 12}
year: {period_hours: 12}
limits: {co2: {max_per_year: 1500000}}
sweeps: null
experiments: {firm: {siting: null}}
"""

# The valley has 300 MW of coal and 180 MW of gas turbines. These are their t and $ for each MWh.
COAL_T, GAS_T = 9.984 * 0.09535, 9.717 * 0.05307
COAL_COST, GAS_COST = 10.92 + 9.984 * 2.135, 6.94 + 9.717 * 4.5


_MADE = {}


def run_once(step):
    """Most tests have the same series and days. They get the first one's file and notes."""
    key = step.settings, *(file.read_bytes() for file in step.inputs)
    if key not in _MADE:
        with redirect_stderr(io.StringIO()) as said:
            run_step(step, None)
        _MADE[key] = step.output.read_bytes(), said.getvalue()
    step.output.parent.mkdir(parents=True, exist_ok=True)
    step.output.write_bytes(_MADE[key][0])
    print(_MADE[key][1], end="", file=sys.stderr)


class Folder:
    """The current folder, with the study `mine`, which extends the tutorial's by default."""

    @classmethod
    def lay_out(cls):
        for name in ("config", "resources"):
            shutil.copytree(TOP / name, name, dirs_exist_ok=True)
        shutil.copytree(TOP / "docs/tutorial", ".", dirs_exist_ok=True)
        Path("config/base.yaml").write_text(BASE)
        return cls()

    def flat_load(self, daily_mw, experiments="", start="2025-01-06"):
        """The first lines of a config in which each day's load is the same in all its hours.

        Only turbines can be built, and at bus 2.
        """
        time = pd.date_range(start, periods=24 * len(daily_mw), freq="h", name="time")
        pd.Series(daily_mw).repeat(24).set_axis(time).rename("load").to_csv("data/load.csv")
        self.write("data/sites.csv", "technology,bus,max_units\nocgt,2,3\n")
        Path("config/base.yaml").write_text(BASE + "comparisons: []\n")
        return f"""
        large_loads: {{campus: null}}
        transmission: {{rating_factor: 10, candidate_tables: []}}
        solve: {{gap: 1e-6}}
        experiments: {{flexible: null, {experiments}}}
        """

    def write(self, name, text):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(dedent(text).lstrip("\n"), encoding="utf-8")

    def work(self, text="", extends="base", root="results"):
        top = f"format: 1\nextends: config/{extends}.yaml\n"
        self.write("config/mine.yaml", top + dedent(text).lstrip("\n"))
        return Workplan(load_study("config/mine.yaml"), Path(root))

    def launch(self, arguments):
        assert main([*arguments, "--ranks", "1"]) == 0

    def make(self, work, path):
        """Make a file and those it needs, as Snakemake would."""
        if path.exists():
            return path
        job = work.job(path)
        for needed in job.inputs:
            self.make(work, needed)
        if isinstance(job, Run):
            job.execute(self.launch)
        elif isinstance(job.task, SeriesTask | DaysTask):
            run_once(job)
        else:
            run_step(job, self.launch)
        return path

    def case(self, text="", experiment="firm", grid="valley", extends="base"):
        shutil.rmtree("results", ignore_errors=True)
        work = self.work(text, extends)
        step = work.job(work.case(grid, experiment))
        for needed in step.inputs:
            self.make(work, needed)
        return case_of(step.task)

    def faults(self, function, *arguments, **options):
        with pytest.raises(InputError) as caught:
            function(*arguments, **options)
        return list(caught.value.faults)
