"""The work of a study: each file that it can make, and the job that makes it.

A job is a `Run`, which is a command of flexcep, or a `Step`, which `stages.py` carries out. Its
output is out of date when its `settings` or one of its `inputs` change.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from flexcep.errors import InputError
from flexcep.study.workplan.paths import Paths
from flexcep.study.workplan.runs import Run, Runs
from flexcep.study.workplan.steps import Sources, Step, Steps


@dataclass(frozen=True)
class Workplan(Paths):
    def job(self, output: Path | str) -> Run | Step:
        if job := self._jobs.get(Path(output)):
            return job
        grid, name, *rest = Path(output).relative_to(self.root).parts
        experiment, folder = self.experiment(grid, name), self.root / grid / name
        made = [str(path.relative_to(folder)) for path in self._jobs if folder in path.parents]
        hint = "" if experiment.year.is_solved else " For the whole year, set year.solve to true."
        raise InputError(
            f"{output}: study {self.study.name} makes no {Path(*rest)} for {name}, but only "
            f"{', '.join(path for path in made if '/year/' not in path)}.{hint}"
        )

    def targets(self, cluster: bool = False) -> list[Path]:
        """The results that the whole study consists of."""
        targets = []
        for grid, name in self._steps:
            if not (experiment := self.experiment(grid, name)).optional:
                methods = experiment.listed_methods if cluster else experiment.methods
                targets += [self.summary(grid, name, method) for method in methods]
                if experiment.is_checked:
                    targets.append(self.year(grid, name, experiment.methods[0]))
                targets += filter(None, [self.whole_year_summary(grid, name)])
                targets += [run.output for run in Runs(self, grid, name).asked_questions()]
        return list(dict.fromkeys(targets))

    def missing_files(self) -> list[str]:
        """A message for each file of the user's that the study needs and that is not there."""
        return [
            f"{path}: there is no such file in {Path.cwd()}, and study {self.study.name} reads it"
            for path in dict.fromkeys(path for job in self._jobs.values() for path in job.inputs)
            if self.root not in path.parents and not path.exists()
        ]

    def series(self, grid: str, name: str) -> Path:
        """The hourly series that an experiment uses."""
        return self._steps[grid, name].sources.series.output

    def days(self, grid: str, name: str) -> Path:
        """The representative days that an experiment uses."""
        return self._steps[grid, name].sources.days.output

    @cached_property
    def _sources(self) -> dict[str, Sources]:
        return {name: Sources(g.setup, self.root / name) for name, g in self.study.grids.items()}

    @cached_property
    def _steps(self) -> dict[tuple[str, str], Steps]:
        return {
            (grid, name): Steps(self, grid, name, Sources(own, shared.folder / name, shared))
            for grid, shared in self._sources.items()
            for name, own in self.study.grids[grid].experiments.items()
        }

    @cached_property
    def _jobs(self) -> dict[Path, Run | Step]:
        jobs: list[Run | Step] = []
        for shared in self._sources.values():
            jobs += [shared.series, shared.days]
        for (grid, name), steps in self._steps.items():
            jobs += [*steps, *Runs(self, grid, name)]
        return {job.output: job for job in jobs}
