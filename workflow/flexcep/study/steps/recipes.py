"""How each file of a study is made, other than the results of solves and evaluations."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from flexcep.study.config.assumptions import Assets, Security, Technology
from flexcep.study.config.schema import FixedPlan, Setup, Year
from flexcep.study.scenarios.settings import DaySettings
from flexcep.study.steps.places import WHOLE_YEAR, Places
from flexcep.study.steps.tasks import (
    CaseTask,
    DaysTask,
    ExistingSystemTask,
    PlanTask,
    Resolve,
    SeriesTask,
    Task,
    YearTask,
)

AssetsTask = TypeVar("AssetsTask", bound=Assets)

REVISION = 2
"""Raise it when a release makes other cases or results of the same inputs. Every study is then
built and solved again, so that its report never mixes two models."""


@dataclass(frozen=True)
class Step:
    """One file to make. The task is all that its stage is told, so nothing else can affect it."""

    kind: str
    output: Path
    inputs: list[Path]
    task: Task

    @property
    def settings(self) -> str:
        """The revision and the task. The output is out of date when these or an input change."""
        return f"{REVISION} {self.task.model_dump_json(exclude_defaults=True)}"


@dataclass(frozen=True)
class Recipes:
    """The steps on one grid.

    Experiments share their grid's series, days and existing system unless they change a setting
    that these depend on. Then they have their own, in their own folder.
    """

    places: Places
    grid: str

    def steps(self) -> Iterator[Step]:
        """Every step that can be asked for. One that is shared comes more than once."""
        yield from (self.series(None), self.days(None))
        for name, experiment in self.places.study.grids[self.grid].experiments.items():
            yield from (self.series(name), self.days(name))
            yield from (self._check(name, method) for method in experiment.possible_methods)
            for whole_year in (False, True) if experiment.has_whole_year_step else (False,):
                yield self._existing_system(name, whole_year)
                yield self._case(name, whole_year)
                if experiment.fixed_plan:
                    yield self._plan(name, experiment.fixed_plan, whole_year)

    def series(self, name: str | None) -> Step:
        """The hourly series that an experiment uses."""
        return _shared(self._own_series, name)

    def days(self, name: str | None) -> Step:
        """The representative days that an experiment uses."""
        return _shared(self._own_days, name)

    def _existing_system(self, name: str, whole_year: bool) -> Step:
        return _shared(partial(self._own_existing_system, whole_year=whole_year), name)

    def _own_series(self, name: str | None) -> Step:
        setup, place = self._setup(name)
        # What defines a technology, and what sizes its sites.
        told = {"kind", "fuel", "resource", "network_fuels", "unit_mw"}
        technologies = {
            technology: Technology(**changes.model_dump(include=told & changes.model_fields_set))
            for technology, changes in setup.technologies.items()
            if told & changes.model_fields_set
        }
        task = _part(SeriesTask, setup, technologies=technologies)
        return Step("series", place / "series.nc", [*_files(task), *task.series.files()], task)

    def _own_days(self, name: str | None) -> Step:
        setup, place = self._setup(name)
        series = self.series(name).output
        task = DaysTask(series_file=series, days=setup.days)
        return Step("days", place / "days.nc", [series], task)

    def _own_existing_system(self, name: str | None, whole_year: bool) -> Step:
        setup, place = self._setup(name)
        task = _part(
            ExistingSystemTask,
            setup,
            **self._sources(name, whole_year),
            large_loads={},
            limits={},
            capacity_limits={},
            reserve_margin=None,
            security=Security(),
            tier_shortfall_cost=None,
            solver=setup.solve.solver,
        )
        folder = place / "present" / (WHOLE_YEAR if whole_year else "")
        return Step("present", folder / "generation.csv", _files(task), task)

    def _case(self, name: str, whole_year: bool) -> Step:
        experiment = self.places.experiment(self.grid, name)
        relative = any(limit.share is not None for limit in experiment.limits.values())
        existing = self._existing_system(name, whole_year).output if relative else None
        unlabelled = {"label": "", "unit": ""}
        plan = experiment.fixed_plan or FixedPlan()
        task = _part(
            CaseTask,
            experiment,
            **self._sources(name, whole_year),
            limits={
                key: each.model_copy(update=unlabelled) for key, each in experiment.limits.items()
            },
            large_loads={
                key: each.model_copy(update={"min_units": 0}) if key in plan.without else each
                for key, each in experiment.large_loads.items()
            },
            existing_output_file=existing,
            co_site=plan.co_site,
        )
        return Step("case", self.places.case(self.grid, name, whole_year), _files(task), task)

    def _plan(self, name: str, plan: FixedPlan, whole_year: bool) -> Step:
        """For all days, a source gives its whole-year plan if it has one, or else its only plan."""
        places, grid = self.places, self.grid
        summaries = {source: places.summary(grid, source) for source in plan.sources}
        experiment = places.experiment(grid, name)
        if whole_year or (experiment.year.solve and experiment.days.is_all):
            summaries = {
                source: places.whole_year_summary(grid, source) or summary
                for source, summary in summaries.items()
            }
        case = places.case(grid, name, whole_year)
        results = {source: summary.parent for source, summary in summaries.items()}
        task = PlanTask(case_file=case, fixed_plan=plan, results=results)
        inputs = [case, *summaries.values(), *filter(None, [plan.file])]
        return Step("plan", case.with_name("plan.csv"), inputs, task)

    def _check(self, name: str, method: Any) -> Step:
        places, grid = self.places, self.grid
        experiment = places.experiment(grid, name)
        solve, resolve = experiment.solve, None
        if experiment.year.rounds and not experiment.fixed_plan:
            resolve = Resolve(
                days=experiment.days, method=method, gap=solve.gap, time_limit=solve.seconds(method)
            )
        shared = places.case(grid, name, True) if experiment.has_whole_year_step else None
        of_the_check = experiment.year.model_dump(
            include={"extra_unserved_mwh", "rounds", "days_per_round"}
        )
        task = YearTask(
            series_file=self.series(name).output,
            case_file=places.case(grid, name),
            result=places.folder(grid, name, method),
            year=Year(**of_the_check, check=True),
            solver=solve.solver,
            resolve=resolve,
            whole_year_case_file=shared,
            every_day=_every_day(experiment),
        )
        inputs = [task.series_file, task.case_file, task.result / "summary.json"]
        inputs += filter(None, [shared])
        return Step("year", places.year(grid, name, method), inputs, task)

    def _sources(self, name: str | None, whole_year: bool) -> dict[str, Any]:
        series = {"series_file": self.series(name).output}
        if whole_year:
            return series | {"every_day": _every_day(self._setup(name)[0])}
        return series | {"days_file": self.days(name).output}

    def _setup(self, name: str | None) -> tuple[Setup, Path]:
        """The settings and folder of an experiment or, with no name, of its grid."""
        places, grid = self.places, self.grid
        if name is None:
            return places.study.grids[grid].setup, places.root / grid
        return places.experiment(grid, name), places.root / grid / name


def _every_day(setup: Setup) -> DaySettings:
    return setup.days.widened_to_all(setup.year.period_hours)


def _shared(make: Callable[[str | None], Step], name: str | None) -> Step:
    common, own = make(None), make(name)
    return common if common.settings == own.settings else own


def _part(task: type[AssetsTask], setup: Setup, **changes: Any) -> AssetsTask:
    """A task from those of the settings that it has a place for."""
    return task(**{key: value for key, value in setup if key in task.model_fields} | changes)


def _files(task: Assets) -> list[Path]:
    """The tables and networks that a task reads, and the outputs of earlier steps."""
    network = task.network.file
    files = [task.network.bus_table, task.network.generator_table]
    files += [*task.technology_tables, *task.site_tables]
    if network and network.is_dir():
        files += sorted(network.glob("[!.~]*.*"))
    elif not str(network).startswith("matpower:"):
        files.append(network)
    if isinstance(task, CaseTask):
        files += [*task.fuel_tables, *task.transmission.candidate_tables]
        files += [*task.transmission.link_tables, *task.security.outage_tables]
        files += [task.series_file, task.days_file, task.existing_output_file]
    return list(dict.fromkeys(filter(None, files)))
