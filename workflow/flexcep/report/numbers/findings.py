"""All that a study's folder holds, gathered for the tables, the figures and the page."""

from dataclasses import dataclass

import pandas as pd

from flexcep.report.names import Names
from flexcep.report.numbers.comparison import Comparison
from flexcep.report.numbers.experiment import Experiment
from flexcep.study.year.record import YearCheck

UNGROUPED = "Experiments"


@dataclass(frozen=True, eq=False)
class Sweep:
    name: str
    setting: str
    points: dict[str, Experiment]
    """By the setting's value, as text."""


@dataclass(frozen=True, eq=False)
class Year:
    """The full-year check of one method's plan."""

    experiment: Experiment
    method: str
    check: YearCheck | None
    problem: str = ""
    """Why there is no check."""

    @property
    def label(self) -> str:
        is_best = self.experiment.best is not None and self.experiment.best.method == self.method
        return self.experiment.name if is_best else f"{self.experiment.name} ({self.method})"


@dataclass(frozen=True, eq=False)
class DaySet:
    """Representative days, and how far they are from their series."""

    experiments: list[str]
    count: int
    series_count: int
    errors: pd.DataFrame
    curves: pd.DataFrame
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class GridFindings:
    name: str
    label: str
    experiments: list[Experiment]
    """Sweep points too."""
    headline: Experiment
    comparisons: list[Comparison]
    sweeps: list[Sweep]
    years: list[Year]
    day_sets: list[DaySet]
    """The headline's first."""

    @property
    def featured(self) -> list[Experiment]:
        """The experiments that get figures of their own: all but the points of sweeps."""
        swept = [point for sweep in self.sweeps for point in sweep.points.values()]
        return [each for each in self.experiments if each is self.headline or each not in swept]

    @property
    def groups(self) -> dict[str, list[Experiment]]:
        groups: dict[str, list[Experiment]] = {}
        for each in self.featured:
            groups.setdefault(each.group or UNGROUPED, []).append(each)
        return groups

    def year(self, experiment: Experiment) -> Year | None:
        """The check of the experiment's best plan, or else of another of its plans."""
        years = [year for year in self.years if year.experiment is experiment]
        return min(years, key=lambda y: (y.check is None, y.label != experiment.name), default=None)


@dataclass(frozen=True, eq=False)
class Findings:
    title: str
    description: str
    names: Names
    grids: list[GridFindings]
