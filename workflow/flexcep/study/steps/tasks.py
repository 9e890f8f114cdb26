"""What each stage of a study is told: its settings, and the files of the stages before it."""

from pathlib import Path

from pydantic import Field

from flexcep.io.settings import Settings
from flexcep.study.config.assumptions import Assets, Assumptions
from flexcep.study.config.schema import CoSited, FixedPlan, Method, Solver, Year
from flexcep.study.scenarios.settings import DaySettings, SeriesSettings


class SeriesTask(Assets):
    """Downscale load and weather to the buses and sites."""

    series: SeriesSettings


class DaysTask(Settings):
    """Pick the days."""

    series_file: Path
    days: DaySettings


class CaseTask(Assumptions):
    """Build a case."""

    series_file: Path
    days_file: Path | None = None
    every_day: DaySettings | None = None
    """In place of `days_file`: all days need no picking, so they come straight from the series."""
    existing_output_file: Path | None = None
    co_site: dict[str, CoSited] = Field(default_factory=dict)


class ExistingSystemTask(CaseTask):
    """Dispatch the existing system, with nothing built and no limits."""

    solver: Solver


class PlanTask(Settings):
    """Put a fixed plan together from the results of other experiments."""

    case_file: Path
    fixed_plan: FixedPlan
    results: dict[str, Path]


class Resolve(Settings):
    """How a plan that fails the full-year check is solved again."""

    days: DaySettings
    method: Method
    gap: float
    time_limit: float | None


class YearTask(Settings):
    """Check a result on every day of the series."""

    series_file: Path
    case_file: Path
    result: Path
    year: Year
    solver: Solver
    resolve: Resolve | None
    whole_year_case_file: Path | None = None
    """The case on all days, where the study builds it anyway."""
    every_day: DaySettings


Task = SeriesTask | DaysTask | CaseTask | PlanTask | YearTask
