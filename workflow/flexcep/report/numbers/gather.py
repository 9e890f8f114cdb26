"""Read a study's folder. What is absent or damaged is noted, and never stops the report."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from flexcep.errors import InputError
from flexcep.report.money import Money
from flexcep.report.names import Names
from flexcep.report.numbers.answers import AnswerReader
from flexcep.report.numbers.comparison import Comparison
from flexcep.report.numbers.findings import DaySet, Findings, GridFindings, Sweep
from flexcep.report.numbers.reading import ExperimentReader
from flexcep.report.numbers.security import Security, without_outages
from flexcep.report.numbers.stages import Stages, on_one_footing
from flexcep.report.palette import make_palette
from flexcep.study.building.catalogue import Entry, read_technologies
from flexcep.study.config import schema
from flexcep.study.scenarios.accuracy import day_errors, duration_curves
from flexcep.study.scenarios.days import read_days
from flexcep.study.scenarios.series import read_series
from flexcep.study.workplan import Workplan


def gather(study: schema.Study, folder: Path) -> Findings:
    work = Workplan(study, folder)
    readers = [_GridReader(study, work, name) for name in study.grids]
    grids = [reader.read() for reader in readers]
    declared = [each for grid in study.grids.values() for each in grid.experiments.values()]
    technologies = [
        technology
        for grid in grids
        for each in (*grid.first_stages, *grid.whole_years)
        if each.case is not None
        for table in (each.case.generators, each.case.storage, each.case.large_loads)
        for technology in table["technology"]
    ]
    catalogues = [catalogue for reader in readers for catalogue in reader.catalogues.values()]
    labels = {k: v.given.label for each in catalogues for k, v in each.items() if v.given.label}
    limits = {
        name: (limit.label, limit.unit) for each in declared for name, limit in each.limits.items()
    }
    names = Names(make_palette(technologies, labels), limits, _money(study, grids))
    return Findings(study.title, study.description, names, grids)


def _money(study: schema.Study, grids: list[GridFindings]) -> Money:
    """In the currency of the results, which a config that was edited since may not have."""
    stages = [each for grid in grids for each in (*grid.first_stages, *grid.whole_years)]
    planned = [(each.case, each.accounts, abs(each.cost)) for each in stages if each.accounts]
    currencies = sorted({case.currency for case, _, _ in planned if case})
    if len(currencies) > 1:
        raise InputError(
            f"{study.name}: has results in {' and '.join(currencies)}; run the study again"
        )
    totals, per_mwh = [0.0], [0.0]
    for _, accounts, cost in planned:
        mwh = accounts.hourly_prices["hours"] @ accounts.balance["demand", ""].abs()
        totals.append(cost)
        per_mwh.append(cost / mwh if mwh else 0.0)
    currency = next(iter(study.grids.values())).setup.currency
    return Money(currencies[0] if currencies else currency, max(totals), max(per_mwh))


def _catalogue(experiment: schema.Experiment) -> dict[str, Entry]:
    try:
        return read_technologies(experiment)
    except InputError:
        return {}  # Only labels and unlimited emissions come from it.


@dataclass(frozen=True)
class _GridReader:
    study: schema.Study
    work: Workplan
    grid: str

    @property
    def declared(self) -> dict[str, schema.Experiment]:
        return self.study.grids[self.grid].experiments

    @cached_property
    def catalogues(self) -> dict[str, dict[str, Entry]]:
        return {name: _catalogue(each) for name, each in self.declared.items()}

    def read(self) -> GridFindings:
        readers = {name: self._reader(name) for name in self.declared}
        every = {name: reader.stages() for name, reader in readers.items()}
        found = {
            name: each
            for name, each in every.items()
            if each.leading.status != "missing" or not self.declared[name].optional
        } or every
        headline = (found.get(self.study.headline) or list(found.values())[-1]).leading
        answers = [AnswerReader(readers[name], each, name in found) for name, each in every.items()]
        return GridFindings(
            name=self.grid,
            label=self.study.grids[self.grid].label,
            stages=list(found.values()),
            headline=headline,
            comparisons=[
                Comparison(p.title, *on_one_footing([found[p.baseline], found[p.alternative]]))
                for p in self.study.comparisons
                if p.baseline in found and p.alternative in found
            ],
            sweeps=list(self._sweeps(found)),
            years=[year for name, each in found.items() for year in readers[name].checks(each)],
            day_sets=list(self._day_sets([headline.name, *found])),
            security=[
                self._security(n, found) for n, each in found.items() if each.leading.outages
            ],
            rankings=[ranking for each in answers for ranking in each.rankings()],
            headrooms=[headroom for each in answers for headroom in each.headrooms()],
        )

    def _security(self, name: str, found: dict[str, Stages]) -> Security:
        if plain := found.get(without_outages(name, self.declared) or ""):
            pair = on_one_footing([found[name], plain])
            if pair[0].outages and pair[1].accounts:
                return Security(*pair)
        return Security(found[name].leading, None)

    def _reader(self, name: str) -> ExperimentReader:
        rates = {key: entry.co2_t_per_mwh for key, entry in self.catalogues[name].items()}
        return ExperimentReader(self.work, self.grid, name, rates)

    def _sweeps(self, found: dict[str, Stages]) -> Iterator[Sweep]:
        sweeps: dict[tuple[str, str], dict[str, Stages]] = {}
        for name, each in found.items():
            if point := self.declared[name].sweep:
                points, label = sweeps.setdefault((point.name, point.setting), {}), str(point.value)
                if isinstance(point.value, list | dict) or label in points:
                    label = name.removeprefix(f"{point.name}_")
                points[label] = each
        for (name, setting), points in sweeps.items():
            experiments = on_one_footing(list(points.values()))
            yield Sweep(name, setting, dict(zip(points, experiments, strict=True)))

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
