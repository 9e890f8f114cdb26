"""All that a study's folder holds, gathered for the tables, the figures and the page."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from flexcep.case.case import Case
from flexcep.report.names import Names
from flexcep.report.numbers.calendar_years import CalendarYears
from flexcep.report.numbers.comparison import Comparison
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.numbers.headroom import Headroom
from flexcep.report.numbers.positions import bus_positions
from flexcep.report.numbers.security import Security
from flexcep.report.numbers.sites import Ranking
from flexcep.report.numbers.stages import Correction, Stages
from flexcep.study.year import YearCheck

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
    calendar_years: CalendarYears | None = None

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
    stages: list[Stages]
    """Of each experiment, sweep points too."""
    headline: Experiment
    comparisons: list[Comparison]
    sweeps: list[Sweep]
    years: list[Year]
    day_sets: list[DaySet]
    """The headline's first."""
    security: list[Security] = field(default_factory=list)
    """One for each experiment that has outages and a plan."""
    rankings: list[Ranking] = field(default_factory=list)
    headrooms: list[Headroom] = field(default_factory=list)
    _positions: dict[tuple[str, ...], pd.DataFrame] = field(default_factory=dict, repr=False)

    @property
    def experiments(self) -> list[Experiment]:
        """Each on the whole year where it has got that far."""
        return [each.leading for each in self.stages]

    @property
    def first_stages(self) -> list[Experiment]:
        """Each on the days that its config gives it."""
        return [each.first for each in self.stages]

    @property
    def whole_years(self) -> list[Experiment]:
        """The whole-year steps, whatever became of them."""
        return [each.whole_year for each in self.stages if each.whole_year]

    @property
    def featured(self) -> list[Experiment]:
        """The experiments that get figures of their own: all but the points of sweeps."""
        swept = {point.name for sweep in self.sweeps for point in sweep.points.values()}
        return [e for e in self.experiments if e is self.headline or e.name not in swept]

    @property
    def groups(self) -> dict[str, list[Experiment]]:
        groups: dict[str, list[Experiment]] = {}
        for each in self.featured:
            groups.setdefault(each.group or UNGROUPED, []).append(each)
        return groups

    @property
    def featured_security(self) -> list[Security]:
        names = {each.name for each in self.featured}
        return [each for each in self.security if each.secure.name in names]

    def positions(self, case: Case) -> pd.DataFrame:
        """Where its buses are drawn. All maps of the same buses share one layout."""
        if (buses := tuple(case.buses.index)) not in self._positions:
            self._positions[buses] = bus_positions(case.buses, case.branches)
        return self._positions[buses]

    def opening(self, answers: Sequence[Ranking | Headroom]) -> int:
        """Which of the answers is shown first: one with rows, and the headline's if it has any."""
        flaws = [(each.table.empty, each.experiment.name != self.headline.name) for each in answers]
        return flaws.index(min(flaws))

    def year(self, experiment: Experiment) -> Year | None:
        """The check of the experiment's best plan, or else of another of its plans."""
        years = [year for year in self.years if year.experiment.name == experiment.name]
        return min(years, key=lambda y: (y.check is None, y.label != experiment.name), default=None)

    def calendar_years(self, experiment: Experiment) -> CalendarYears | None:
        """Its plan in each of several years, from its own dispatch or else from its check."""
        if experiment.whole_year:
            return experiment.best.calendar_years if experiment.best else None
        return year.calendar_years if (year := self.year(experiment)) else None

    @cached_property
    def corrections(self) -> list[Correction]:
        """One for each whole-year result whose representative days gave a plan."""
        checks = {(y.experiment.name, y.method): y.check.rounds[0] for y in self.years if y.check}
        corrections = []
        for each in self.stages:
            first, main = each.first, each.first.runs[0]
            if each.leading is not first and main.accounts:
                check = checks.get((first.name, main.method))
                corrections.append(Correction(replace(first, runs=(main,)), each.leading, check))
        return corrections

    @property
    def further_checks(self) -> list[Year]:
        """The checks that say more than the corrections do."""
        shown = [each.check for each in self.corrections if each.check]
        return [
            year
            for year in self.years
            if not (year.check and any(year.check.rounds[-1] is each for each in shown))
        ]


@dataclass(frozen=True, eq=False)
class Findings:
    title: str
    description: str
    names: Names
    grids: list[GridFindings]
