"""The files of a study that are made in Python: series, days, cases, fixed plans and year.json."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from flexcep.study.config.assumptions import Assets, Security, Technology
from flexcep.study.config.schema import EVALUATE, FixedPlan, Setup
from flexcep.study.workplan.paths import WHOLE_YEAR, YEAR, OfExperiment
from flexcep.study.workplan.tasks import (
    CaseTask,
    DaysTask,
    PlanTask,
    PresentTask,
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

    output: Path
    inputs: list[Path]
    task: Task
    kind: str = ""
    solver: str = ""
    """These two size the job of a step that needs a solver, as they do that of a `Run`."""

    @cached_property
    def settings(self) -> str:
        return f"{REVISION} {self.task.model_dump_json(exclude_defaults=True)}"


@dataclass(frozen=True)
class Sources:
    """What cases are built from: the series, the days and the output of the present system.

    An experiment shares those of its grid, unless it changes a setting that they depend on.
    """

    setup: Setup
    folder: Path
    grid: "Sources | None" = None

    @cached_property
    def series(self) -> Step:
        # Of a technology, only what defines it and what sizes its sites matters here.
        told = {"kind", "fuel", "resource", "network_fuels", "unit_mw"}
        technologies = {
            name: Technology(**changes.model_dump(include=told & changes.model_fields_set))
            for name, changes in self.setup.technologies.items()
            if told & changes.model_fields_set
        }
        task = self._task(SeriesTask, technologies=technologies)
        own = Step(self.folder / "series.nc", task.files(), task)
        return _shared(own, self.grid.series if self.grid else own)

    @cached_property
    def days(self) -> Step:
        task = DaysTask(series_file=self.series.output, days=self.setup.days)
        own = Step(self.folder / "days.nc", [task.series_file], task)
        return _shared(own, self.grid.days if self.grid else own)

    def present(self, whole_year: bool) -> Step:
        """The existing system runs under no limit and no hook."""
        solver = self.setup.solve.solver
        task = self.case_task(
            PresentTask,
            whole_year,
            large_loads={},
            limits={},
            capacity_limits={},
            reserve_margin=None,
            security=Security(),
            tier_shortfall_cost=None,
            hooks=(),
            solver=solver,
        )
        output = self.folder / "present" / (WHOLE_YEAR if whole_year else "") / "generation.csv"
        own = Step(output, task.files(), task, YEAR if whole_year else EVALUATE, solver)
        return _shared(own, self.grid.present(whole_year) if self.grid else own)

    def case_task(self, kind: type[CaseTask], whole_year: bool, **changes: Any) -> CaseTask:
        if whole_year:
            changes["every_day"] = self.setup.days.widened_to_all(self.setup.year.period_hours)
        else:
            changes["days_file"] = self.days.output
        return self._task(kind, series_file=self.series.output, **changes)

    def _task(self, kind: type[AssetsTask], **changes: Any) -> AssetsTask:
        """A task from those of the settings that it has a place for."""
        return kind(**{k: v for k, v in self.setup if k in kind.model_fields} | changes)


def _shared(own: Step, common: Step) -> Step:
    return common if common.settings == own.settings else own


@dataclass(frozen=True)
class Steps(OfExperiment):
    """Every step that can be asked of an experiment."""

    sources: Sources

    def __iter__(self) -> Iterator[Step]:
        experiment = self.experiment
        yield from (self.sources.series, self.sources.days)
        for whole_year in (False, True):
            yield from (self.sources.present(whole_year), self._case(whole_year))
            if experiment.fixed_plan and (experiment.has_whole_year_step or not whole_year):
                yield self._plan(experiment.fixed_plan, whole_year)
        yield from map(self._year, experiment.possible_methods)

    def _case(self, whole_year: bool) -> Step:
        experiment = self.experiment
        plan, limits = experiment.fixed_plan or FixedPlan(), experiment.limits
        is_relative = any(limit.share is not None for limit in limits.values())
        task = self.sources.case_task(
            CaseTask,
            whole_year,
            limits={k: v.model_copy(update={"label": "", "unit": ""}) for k, v in limits.items()},
            large_loads={
                name: load.model_copy(update={"min_units": 0}) if name in plan.without else load
                for name, load in experiment.large_loads.items()
            },
            existing_output_file=self.sources.present(whole_year).output if is_relative else None,
            co_site=plan.co_site,
        )
        return Step(self.case(whole_year), task.files(), task)

    def _plan(self, plan: FixedPlan, whole_year: bool) -> Step:
        """For all days, a source gives its whole-year plan if it has one, or else its only plan."""
        on_all_days = whole_year or self.experiment.plans_on_all_days
        summary = self.paths.final_summary if on_all_days else self.paths.summary
        summaries = {source: summary(self.grid, source) for source in plan.sources}
        case = self.case(whole_year)
        results = {source: path.parent for source, path in summaries.items()}
        task = PlanTask(case_file=case, fixed_plan=plan, results=results)
        inputs = [case, *summaries.values(), *filter(None, [plan.file])]
        return Step(case.with_name("plan.csv"), inputs, task)

    def _year(self, method: str) -> Step:
        output = self.paths.year(self.grid, self.name, method)
        task = YearTask(
            case_file=self.case(whole_year=True),
            result=self.case().with_name(method),
            evaluation=output.with_name(EVALUATE),
            extra_unserved_mwh=self.experiment.year.extra_unserved_mwh,
            copies_case=not self.experiment.has_whole_year_step,
        )
        summaries = [folder / "summary.json" for folder in (task.result, task.evaluation)]
        return Step(output, [task.case_file, *summaries], task)
