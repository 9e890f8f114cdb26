"""What each stage of a study is told: its settings, and the files of the stages before it."""

from pathlib import Path

from pydantic import Field

from flexcep.study.config.assumptions import Assets, Assumptions, Schema
from flexcep.study.config.schema import CoSited, FixedPlan, Solver
from flexcep.study.scenarios.settings import DaySettings, SeriesSettings


class SeriesTask(Assets):
    """Downscale load and weather to the buses and sites."""

    series: SeriesSettings

    def files(self) -> list[Path]:
        return [*super().files(), *self.series.files()]


class DaysTask(Schema):
    """Pick the days."""

    series_file: Path
    days: DaySettings


class CaseTask(Assumptions):
    """Build a case, on the representative days or on all days."""

    series_file: Path
    days_file: Path | None = None
    every_day: DaySettings | None = None
    """In place of `days_file`: all days need no picking, so they come straight from the series."""
    existing_output_file: Path | None = None
    co_site: dict[str, CoSited] = Field(default_factory=dict)

    def files(self) -> list[Path]:
        earlier = [self.series_file, self.days_file, self.existing_output_file]
        return list(dict.fromkeys([*super().files(), *filter(None, earlier)]))


class PresentTask(CaseTask):
    """Dispatch the existing system, with nothing built."""

    solver: Solver


class PlanTask(Schema):
    """Put a fixed plan together from the results of other experiments."""

    case_file: Path
    fixed_plan: FixedPlan
    results: dict[str, Path]


class YearTask(Schema):
    """Set a result beside the evaluation of its plan on the whole-year case."""

    case_file: Path
    result: Path
    evaluation: Path
    extra_unserved_mwh: float
    copies_case: bool
    """Whether the check's folder holds that case too, as it does without a whole-year solve."""


Task = SeriesTask | DaysTask | CaseTask | PlanTask | YearTask
