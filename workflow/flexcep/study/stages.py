"""The stages of a study. Each reads the files that its task names, and writes its step's output."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.store import read_case, write_case
from flexcep.errors import FlexcepError
from flexcep.files import remove, write_csv
from flexcep.results.plan import write_plan
from flexcep.results.store import read_result
from flexcep.study.building.case import build_case
from flexcep.study.building.catalogue import given_technologies
from flexcep.study.building.existing import existing_plants, read_grid
from flexcep.study.building.fixed_plan import put_together
from flexcep.study.building.network_series import sites_and_series
from flexcep.study.building.rows import read_rows
from flexcep.study.building.sites import Site
from flexcep.study.scenarios.accuracy import day_errors
from flexcep.study.scenarios.days import every_day, pick_days, read_days, write_days
from flexcep.study.scenarios.series import build_series, read_series, write_series
from flexcep.study.workplan.runs import Launch
from flexcep.study.workplan.steps import Step
from flexcep.study.workplan.tasks import (
    CaseTask,
    DaysTask,
    PlanTask,
    PresentTask,
    SeriesTask,
    YearTask,
)
from flexcep.study.year import check_year, write_year
from flexcep.tables.table import read_table


def run_step(step: Step, launch: Launch) -> None:
    match task := step.task:
        case SeriesTask():
            _series(task, step.output)
        case DaysTask():
            _days(task, step.output)
        case PresentTask():
            _present(task, step.output, launch)
        case CaseTask():
            write_case(case_of(task), step.output)
        case PlanTask():
            case = read_case(task.case_file)
            write_plan(put_together(task.fixed_plan, case, task.results), case, step.output)
        case YearTask():
            _year(task, step.output)


def _series(task: SeriesTask, output: Path) -> None:
    network = read_grid(task.network)
    # The task has no costs. Whether a technology has one is asked when its case is built.
    free = {"capex_per_kw": 0.0}
    technologies = {k: v.model_copy(update=free) for k, v in given_technologies(task).items()}
    existing, notes = existing_plants(network, task.network, technologies)
    rows = read_rows(task.site_tables, Site)
    sites, given = sites_and_series(
        rows, network, existing, technologies, task.series, task.network.file
    )
    series = build_series(task.series, network.buses, sites, given)
    series = replace(series, notes=(*network.notes, *notes, *series.notes))
    _tell(series.notes)
    write_series(series, output)


def _days(task: DaysTask, output: Path) -> None:
    series = read_series(task.series_file)
    days = pick_days(series, task.days)
    _tell([day_errors(series, days).to_string(float_format="{:.3f}".format)])
    write_days(days, output)


def case_of(task: CaseTask) -> Case:
    existing_mwh = None
    if task.existing_output_file:
        table = read_table(task.existing_output_file, ["technology", "mwh"])
        existing_mwh = table.numbers("mwh")[0].set_axis(table.cells["technology"])
    series = read_series(task.series_file)
    if task.days_file:
        days = read_days(task.days_file)
    else:
        assert task.every_day, "the work plan gives one or the other"
        days = every_day(series, task.every_day)
    case, notes = build_case(task, series, days, existing_mwh)
    _tell(notes)
    return case


def _present(task: PresentTask, output: Path, launch: Launch) -> None:
    """Each technology's yearly output when nothing is built."""
    case_file, plan_file, folder = map(output.with_name, ("case.nc", "plan.csv", "evaluate"))
    write_case(case := case_of(task), case_file)
    write_plan(pd.Series(dtype=float), case, plan_file)
    launch(
        ["evaluate", f"{case_file}", f"{plan_file}", "--solver", task.solver, "--out", f"{folder}"]
    )
    result = read_result(folder)
    if result.dispatch is None:
        raise FlexcepError(f"{folder}: the existing system has no dispatch: {result.status}")
    mean_mw = result.dispatch["generation_mw"].mean("period").transpose("day", ...).to_pandas()
    mwh = HOURS_PER_YEAR * (case.days["probability"] @ mean_mw)
    by_technology = mwh.groupby(case.generators["technology"]).sum()
    _tell([f"Before expansion, {result.summary['shed_mwh']:,.0f} MWh a year are shed"])
    write_csv(by_technology.rename_axis("technology").to_frame("mwh"), output)


def _year(task: YearTask, output: Path) -> None:
    case, results = read_case(task.case_file), map(read_result, (task.result, task.evaluation))
    check, days = check_year(case, *results, extra_unserved_mwh=task.extra_unserved_mwh)
    remove(output.with_name("case.nc"))
    if task.copies_case:
        write_case(case, output.with_name("case.nc"))
    write_csv(days, output.with_name("days.csv"))
    write_year(check, output)


def _tell(notes: Iterable[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr)
