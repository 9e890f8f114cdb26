"""Read a study's folder. What is absent or damaged is noted, and never stops the report."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from flexcep.case.store import fingerprint, read_case
from flexcep.errors import InputError
from flexcep.report.names import Names
from flexcep.report.numbers.comparison import Comparison
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.numbers.findings import DaySet, Findings, GridFindings, Sweep, Year
from flexcep.report.numbers.runs import read_run
from flexcep.report.palette import make_palette
from flexcep.results.store import SUMMARY
from flexcep.scenarios.accuracy import day_errors, duration_curves
from flexcep.scenarios.days import read_days
from flexcep.scenarios.series import read_series
from flexcep.study.building.catalogue import Entry, read_technologies
from flexcep.study.config import schema
from flexcep.study.steps.workplan import Workplan
from flexcep.study.year.record import read_year


def gather(study: schema.Study, folder: Path) -> Findings:
    work = Workplan(study, folder)
    readers = [_GridReader(study, work, folder, name) for name in study.grids]
    grids = [reader.read() for reader in readers]
    declared = [each for grid in study.grids.values() for each in grid.experiments.values()]
    technologies = [
        technology
        for grid in grids
        for each in grid.experiments
        if each.case is not None
        for table in (each.case.generators, each.case.storage, each.case.large_loads)
        for technology in table["technology"]
    ]
    catalogues = [catalogue for reader in readers for catalogue in reader.catalogues.values()]
    labels = {name: t.label for each in catalogues for name, t in each.items() if t.label}
    limits = {
        name: (limit.label, limit.unit) for each in declared for name, limit in each.limits.items()
    }
    names = Names(make_palette(technologies, labels), limits)
    return Findings(study.title, study.description, names, grids)


def _catalogue(experiment: schema.Experiment) -> dict[str, Entry]:
    try:
        return read_technologies(experiment)
    except InputError:
        return {}  # Only labels and unlimited emissions come from it.


@dataclass(frozen=True)
class _GridReader:
    study: schema.Study
    work: Workplan
    folder: Path
    grid: str

    @property
    def declared(self) -> dict[str, schema.Experiment]:
        return self.study.grids[self.grid].experiments

    @cached_property
    def catalogues(self) -> dict[str, dict[str, Entry]]:
        return {name: _catalogue(each) for name, each in self.declared.items()}

    def read(self) -> GridFindings:
        every = {name: self._experiment(name) for name in self.declared}
        found = {
            name: each
            for name, each in every.items()
            if each.status != "missing" or not self.declared[name].optional
        } or every
        headline = found.get(self.study.headline) or list(found.values())[-1]
        sweeps: dict[str, Sweep] = {}
        for name, each in found.items():
            if point := self.declared[name].sweep:
                sweep = sweeps.setdefault(point.name, Sweep(point.name, point.setting, {}))
                label = str(point.value)
                if isinstance(point.value, list | dict) or label in sweep.points:
                    label = name.removeprefix(f"{point.name}_")
                sweep.points[label] = each
        return GridFindings(
            name=self.grid,
            label=self.study.grids[self.grid].label,
            experiments=list(found.values()),
            headline=headline,
            comparisons=[
                Comparison(pair.title, found[pair.baseline], found[pair.alternative])
                for pair in self.study.comparisons
                if pair.baseline in found and pair.alternative in found
            ],
            sweeps=list(sweeps.values()),
            years=[year for each in found.values() for year in self._years(each)],
            day_sets=list(self._day_sets([headline.name, *found])),
        )

    def _experiment(self, name: str) -> Experiment:
        declared = self.declared[name]
        path = self.work.case(self.grid, name)
        try:
            case = read_case(path)
        except InputError:
            case = None
        logs = self.folder / "logs" / self.grid / name
        written = sorted(summary.parent.name for summary in path.parent.glob(f"[!.]*/{SUMMARY}"))
        started = [m for m in declared.solve.cluster_methods if (logs / f"{m}.log").exists()]
        fixed_plan = declared.fixed_plan is not None
        # What is left from when the experiment was of the other kind bounds something else.
        methods = [
            m
            for m in (*declared.methods, *started, *written)
            if (m == schema.EVALUATE) == fixed_plan
        ]
        content = fingerprint(case) if case else ""
        return Experiment(
            name=name,
            runs=tuple(
                read_run(path.parent / method, logs / f"{method}.log", case, content)
                for method in dict.fromkeys(methods)
            ),
            case=case,
            description=declared.description,
            group=declared.group,
            fixed_plan=fixed_plan,
            co2_t_per_mwh={key: t.co2_t_per_mwh for key, t in self.catalogues[name].items()},
        )

    def _years(self, experiment: Experiment) -> Iterator[Year]:
        declared = self.declared[experiment.name]
        for run in experiment.runs:
            path = self.work.year(self.grid, experiment.name, run.method)
            if run.accounts is None:
                continue
            if not path.exists():
                if declared.year.check and run.method == declared.methods[0]:
                    yield Year(experiment, run.method, None, "The check has not run.")
                continue
            try:
                check = read_year(path)
            except InputError as error:
                yield Year(experiment, run.method, None, f"Unreadable: {error}")
                continue
            cost = run.value("investment_cost") + run.value("operating_cost")
            if check.rounds and math.isclose(check.rounds[0].promised.cost, cost):
                yield Year(experiment, run.method, check)
            else:
                yield Year(experiment, run.method, None, "Out of date: it is of an earlier plan")

    def _day_sets(self, experiments: list[str]) -> Iterator[DaySet]:
        users: dict[Path, list[str]] = {}
        for name in dict.fromkeys(experiments):
            users.setdefault(self.work.days(self.grid, name), []).append(name)
        for path, names in users.items():
            try:
                series, days = read_series(self.work.series(self.grid, names[0])), read_days(path)
            except InputError:
                continue
            errors, curves = day_errors(series, days), duration_curves(series, days)
            yield DaySet(names, len(days.days), len(series.dates), errors, curves, series.notes)
