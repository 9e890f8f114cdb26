"""The work of a study: each file that it makes, and exactly what that file depends on."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from flexcep.errors import InputError
from flexcep.study.config.faults import suggest
from flexcep.study.steps.places import Places
from flexcep.study.steps.recipes import Recipes, Step
from flexcep.study.steps.runs import Run, run_on_own_days, run_on_whole_year
from flexcep.study.steps.siting import siting_run, siting_runs


@dataclass(frozen=True)
class Workplan(Places):
    """Where a study's files go under `root`, and how each is made."""

    def series(self, grid: str, experiment: str) -> Path:
        """The hourly series that an experiment uses."""
        return Recipes(self, grid).series(experiment).output

    def days(self, grid: str, experiment: str) -> Path:
        """The representative days that an experiment uses."""
        return Recipes(self, grid).days(experiment).output

    def targets(self, cluster: bool = False) -> list[Path]:
        """The results that the whole study consists of."""
        targets = []
        for grid in self.study.grids:
            for name, experiment in self.study.grids[grid].experiments.items():
                if not experiment.optional:
                    methods = experiment.listed_methods if cluster else experiment.methods
                    targets += [self.summary(grid, name, method) for method in methods]
                    if experiment.is_checked:
                        targets.append(self.year(grid, name, experiment.methods[0]))
                    targets += filter(None, [self.whole_year_summary(grid, name)])
                    targets += [run.summary for run in siting_runs(self, grid, name)]
        return list(dict.fromkeys(targets))

    def missing_files(self) -> list[str]:
        """A message for each file of the user's that the study needs and that is not there."""
        read = (path for step in self._steps.values() for path in step.inputs)
        return [
            f"{path}: there is no such file in {Path.cwd()}, and study {self.study.name} reads it"
            for path in dict.fromkeys(read)
            if self.root not in path.parents and not path.exists()
        ]

    def step(self, output: Path | str) -> Step:
        """The step that makes a file."""
        if Path(output) not in self._steps:
            choices = suggest(output, map(str, self._steps))
            raise InputError(f"{output}: study {self.study.name} makes no such file{choices}")
        return self._steps[Path(output)]

    def run(self, grid: str, name: str, method: str, whole_year: bool = False) -> Run:
        """The solve or evaluation of an experiment by a method, on its own days or on all days."""
        return (run_on_whole_year if whole_year else run_on_own_days)(self, grid, name, method)

    def siting_run(self, grid: str, name: str, question: str, subject: str) -> Run:
        """The run that fills an experiment's folder `question`/`subject`."""
        return siting_run(self, grid, name, question, subject)

    @cached_property
    def _steps(self) -> dict[Path, Step]:
        grids = (Recipes(self, grid) for grid in self.study.grids)
        return {step.output: step for recipes in grids for step in recipes.steps()}
