"""The full-year check: does a plan keep, on every day, what the representative days promised?"""

import math
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd

from flexcep.case.case import Case
from flexcep.case.store import read_case, write_case
from flexcep.errors import FlexcepError, OutOfTime
from flexcep.files import clear, has_no_ledger, remove, write_csv
from flexcep.results.plan import sizes
from flexcep.results.store import PLAN, Result, read_result
from flexcep.study.scenarios.days import Days, every_day, pick_days
from flexcep.study.scenarios.series import Series, read_series
from flexcep.study.steps.commands import Launch, result_of
from flexcep.study.steps.tasks import Resolve, YearTask
from flexcep.study.year.days import LIMIT, day_totals, worst_first
from flexcep.study.year.record import Day, Round, Totals, YearCheck

WORST_DAYS = 10
EVALUATION_MARGIN = 1.5
"""A further round keeps back this many times what the last evaluation took, for its own."""
LEAST_SOLVE_SECONDS = 10.0
OUT_OF_TIME = "the job's time is used up"


def check_year(
    task: YearTask, folder: Path, launch: Launch, seconds: float = math.inf
) -> YearCheck:
    """Evaluate a plan on all days. While it fails, add its worst days and solve again, if asked.

    A further round is begun only if its solve and its evaluation fit within `seconds`.
    """
    check = _rounds(task, folder, launch, time.monotonic() + seconds)
    for place in folder.glob("round_*"):
        number = place.name.removeprefix("round_")
        if number.isdecimal() and int(number) >= len(check.rounds) + bool(check.message):
            clear(place, has_no_ledger)  # It is left from an earlier check with more rounds.
    return check


def _rounds(task: YearTask, folder: Path, launch: Launch, deadline: float) -> YearCheck:
    series, case = read_series(task.series_file), read_case(task.case_file)
    result = read_result(task.result)
    if result.plan is None:
        return YearCheck(rounds=(), message=f"there is no plan to check: {result.status}")
    year, year_file = _on_every_day(task, case, series, folder)

    rounds: list[Round] = []
    added: list[str] = []
    place = folder
    while True:
        command = ["evaluate", year_file, result.folder / PLAN, "--solver", task.solver]
        began = time.monotonic()
        try:
            found = result_of(launch, command, place / "evaluate")
        except OutOfTime:
            if not rounds:
                raise
            return YearCheck(rounds=tuple(rounds), message=OUT_OF_TIME)
        if found.plan is None or found.dispatch is None:
            raise FlexcepError(f"{found.folder}: the plan has no dispatch: {found.status}")
        days = day_totals(year, sizes(found.plan), found.dispatch)
        write_csv(days, place / "days.csv")
        reasons, missed = _failures(case, result, found, task.year.extra_unserved_mwh)
        worst = worst_first(days, missed)
        rounds.append(
            Round(
                plan=f"round_{len(rounds)}/solve" if rounds else "..",
                added_days=tuple(added),
                days=len(days),
                period_hours=year.period_hours,
                holds=not reasons,
                reasons=tuple(reasons),
                promised=Totals.of(result.summary),
                full_year=Totals.of(found.summary),
                worst_days=tuple(_day(*row) for row in worst.head(WORST_DAYS).iterrows()),
            )
        )
        if not reasons or task.resolve is None:
            return YearCheck(rounds=tuple(rounds))
        further = [day for day in worst.index if day not in case.days.index]
        if len(rounds) > task.year.rounds or not further:
            cause = "the rounds are used up" if further else "every day is in the case"
            return YearCheck(rounds=tuple(rounds), message=cause)
        now = time.monotonic()
        seconds = deadline - now - EVALUATION_MARGIN * (now - began)
        if seconds < LEAST_SOLVE_SECONDS:
            return YearCheck(rounds=tuple(rounds), message=OUT_OF_TIME)

        added += further[: task.year.days_per_round]
        case = _on(case, pick_days(series, task.resolve.days, extra=added))
        place = folder / f"round_{len(rounds)}"
        write_case(case, place / "case.nc")
        result = _solve(place, result, task.resolve, task.solver, launch, seconds)
        if result.plan is None:
            cause = f"with {', '.join(added)} added, the solve ended as {result.status}"
            return YearCheck(rounds=tuple(rounds), message=cause)


def _on_every_day(task: YearTask, case: Case, series: Series, folder: Path) -> tuple[Case, Path]:
    """The case on all days and its file, which is the study's own where it has one."""
    own_file = folder / "case.nc"
    if task.whole_year_case_file:
        remove(own_file)
        return read_case(task.whole_year_case_file), task.whole_year_case_file
    year = _on(case, every_day(series, task.every_day))
    write_case(year, own_file)
    return year, own_file


def _on(case: Case, days: Days) -> Case:
    """The case on other days."""
    availability = days.availability.sel(profile=case.availability["profile"].to_numpy())
    return replace(
        case,
        period_hours=days.period_hours,
        days=days.days,
        demand=days.demand,
        availability=availability,
    )


def _solve(
    place: Path, start: Result, how: Resolve, solver: str, launch: Launch, seconds: float
) -> Result:
    command: list[object] = ["solve", place / "case.nc", "--method", how.method, "--gap", how.gap]
    command += ["--solver", solver, "--start", start.folder / PLAN]
    seconds = min(seconds, how.time_limit or math.inf)
    command += ["--time-limit", seconds] if math.isfinite(seconds) else []
    return result_of(launch, command, place / "solve")


def _failures(
    case: Case, promised: Result, found: Result, extra_mwh: float
) -> tuple[list[str], list[str]]:
    """Why a plan does not hold, and the hard limits that it misses."""
    reasons, missed = [], []
    before, after = promised.summary, found.summary
    if after["unserved_mwh"] > before["unserved_mwh"] + extra_mwh:
        reasons.append(
            f"{after['unserved_mwh']:,.0f} MWh a year are unserved, against "
            f"{before['unserved_mwh']:,.0f} on the representative days"
        )
    for name in case.limits.index[case.limits["penalty"].isna()]:
        if not (limit := after["limits"][name])["met"]:
            missed.append(name)
            reasons.append(
                f"limit {name} comes to {limit['value']:,.0f} a year, against at most "
                f"{limit['max_per_year']:,.0f}"
            )
    if case.tier_shortfall_cost is None:
        reasons += [
            f"tier {tier['tier']} of {tier['load']} lacks {tier['shortfall_mwh']:,.1f} MWh a year"
            for tier in after["tiers"]
            if not tier["met"]
        ]
        reasons += [
            f"tier {tier['tier']} of {tier['load']} gets {tier['worst_day_served']:.1%} on its "
            f"worst day, against {tier['daily_required']:.1%}"
            for tier in after["tiers"]
            if not tier.get("daily_met", True)
        ]
    return reasons, missed


def _day(date: str, totals: pd.Series) -> Day:
    limits = totals[totals.index.str.startswith(LIMIT)]
    return Day(
        date=date,
        operating_cost=totals["operating_cost"],
        shed_mwh=totals["shed_mwh"],
        firm_shortfall_mwh=totals["firm_shortfall_mwh"],
        limits={name.removeprefix(LIMIT): value for name, value in limits.items()},
    )
