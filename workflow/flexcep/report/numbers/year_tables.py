"""The rows of the tables about all days: checks, whole-year plans and calendar years."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from flexcep.report.numbers.findings import GridFindings
from flexcep.study.year import Totals

Row = dict[str, Any]


def full_year(grid: GridFindings) -> Iterator[Row]:
    for year in grid.years:
        for number, each in enumerate(year.check.rounds if year.check else ()):
            for over, hours, totals in (
                ("representative days", year.experiment.period_hours, each.promised),
                ("full year", each.period_hours, each.full_year),
            ):
                yield {
                    "experiment": year.experiment.name,
                    "method": year.method,
                    "round": number,
                    "holds": each.holds,
                    "over": over,
                    **_totals(totals),
                    "period_hours": hours,
                }


def worst_days(grid: GridFindings) -> Iterator[Row]:
    for year in grid.years:
        for day in year.check.rounds[0].worst_days if year.check else ():
            yield {
                "experiment": year.experiment.name,
                "method": year.method,
                "date": day.date,
                "operating_cost": day.operating_cost,
                "shed_mwh": day.shed_mwh,
                "firm_shortfall_mwh": day.firm_shortfall_mwh,
                **_limits(day.limits),
            }


def whole_year_gaps(grid: GridFindings) -> Iterator[Row]:
    for each in grid.whole_years:
        for run in each.runs:
            yield {
                "experiment": each.name,
                "method": run.method,
                "status": run.status,
                "days": len(each.case.days) if each.case else np.nan,
                **{key: run.value(key) for key in ("lower_bound", "upper_bound", "gap", "seconds")},
                "message": run.message,
                "period_hours": each.period_hours,
            }


def corrections(grid: GridFindings) -> Iterator[Row]:
    days, year = "representative days", "whole year"
    for each in grid.corrections:
        for plan, over, run, totals, holds in (
            (days, days, each.days, each.promised, not each.days.misses),
            (days, year, each.check, each.operated, each.check and each.check.holds),
            (year, year, each.year, each.planned, not each.year.misses),
        ):
            if run and totals:
                keys = {"experiment": each.name, "planned_on": plan, "operated_on": over}
                yield keys | {"holds": holds} | _totals(totals) | {"period_hours": run.period_hours}


def additions(grid: GridFindings) -> Iterator[Row]:
    for each in grid.corrections:
        for row in each.additions.reset_index().to_dict("records"):
            yield {"experiment": each.name, **row}


def calendar_years(grid: GridFindings) -> Iterator[Row]:
    for each in grid.experiments:
        if years := grid.calendar_years(each):
            worst = years.worst
            for row in years.totals.reset_index().to_dict("records"):
                limits = _limits(years.limits_in(row["year"])["value"].to_dict())
                keys = {"experiment": each.name, "planned_on": each.over}
                yield keys | row | {"worst": row["year"] == worst} | limits


def calendar_year_tiers(grid: GridFindings) -> Iterator[Row]:
    for each in grid.experiments:
        if years := grid.calendar_years(each):
            for row in years.tiers.drop(columns="mw").to_dict("records"):
                yield {"experiment": each.name, "year": row["year"], **row}


def _totals(totals: Totals) -> Row:
    return totals.model_dump(exclude={"limits"}) | _limits(totals.limits)


def _limits(values: Mapping[str, float]) -> Row:
    return {f"limit_{name}": value for name, value in values.items()}
