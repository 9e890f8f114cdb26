"""Where the files of a study's experiments go."""

from dataclasses import dataclass
from pathlib import Path

from flexcep.errors import InputError, suggest
from flexcep.files import folder_name
from flexcep.study.config.schema import HEADROOM, SITES, Experiment, Study

WHOLE_YEAR = "whole_year"
"""The folder in which an experiment is repeated on every day of its series."""
YEAR = "year"
"""The folder in which a result's plan is operated on every day."""


@dataclass(frozen=True)
class Paths:
    """The paths under `root`."""

    study: Study
    root: Path

    def experiment(self, grid: str, name: str) -> Experiment:
        """The settings of an experiment on a grid."""
        study = self.study
        if grid not in study.grids:
            raise InputError(f"study {study.name} has no grid '{grid}'{suggest(grid, study.grids)}")
        if name not in (known := study.grids[grid].experiments):
            raise InputError(f"grid {grid} has no experiment '{name}'{suggest(name, known)}")
        return known[name]

    def case(self, grid: str, experiment: str, whole_year: bool = False) -> Path:
        """An experiment's case, on its own days or on all days."""
        return self.root / grid / experiment / (WHOLE_YEAR if whole_year else "") / "case.nc"

    def folder(self, grid: str, experiment: str, method: str, whole_year: bool = False) -> Path:
        """The folder of a result."""
        return self.case(grid, experiment, whole_year).with_name(method)

    def year(self, grid: str, experiment: str, method: str) -> Path:
        """The outcome of a result's full-year check."""
        return self.folder(grid, experiment, method) / YEAR / "year.json"

    def sites(self, grid: str, experiment: str, technology: str) -> Path:
        """The folder in which a technology's sites are ranked."""
        return self.root / grid / experiment / SITES / folder_name(technology)

    def headroom(self, grid: str, experiment: str, on: str) -> Path:
        """The folder of the headroom on the `existing` grid, or with the experiment's `plan`."""
        return self.root / grid / experiment / HEADROOM / on

    def summary(self, grid: str, name: str, method: str | None = None) -> Path:
        """The result of an experiment by this method if it lists it, or else by its main one."""
        listed = self.experiment(grid, name).listed_methods
        return self.folder(grid, name, method if method in listed else listed[0]) / "summary.json"

    def whole_year_summary(self, grid: str, name: str) -> Path | None:
        """The result of an experiment on every day of its series, if it has one."""
        experiment = self.experiment(grid, name)
        if experiment.has_whole_year_step:
            return self.folder(grid, name, experiment.whole_year_method, True) / "summary.json"
        return self.summary(grid, name) if experiment.is_own_whole_year else None

    def final_summary(self, grid: str, name: str) -> Path:
        """The result of an experiment on the whole year or, if it has none, on its own days."""
        return self.whole_year_summary(grid, name) or self.summary(grid, name)


@dataclass(frozen=True)
class OfExperiment:
    """The base of what concerns one experiment on one grid."""

    paths: Paths
    grid: str
    name: str

    @property
    def experiment(self) -> Experiment:
        return self.paths.experiment(self.grid, self.name)

    def case(self, whole_year: bool = False) -> Path:
        return self.paths.case(self.grid, self.name, whole_year)
