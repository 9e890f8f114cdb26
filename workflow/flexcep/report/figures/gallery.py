"""Which figures a grid gets. Each is drawn only when there is something to show."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from flexcep.report.figures.buildout import buildout_figure
from flexcep.report.figures.calendar_years import calendar_figure
from flexcep.report.figures.comparisons import comparisons_figure
from flexcep.report.figures.convergence import gap_figure, gaps
from flexcep.report.figures.days import duration_figure
from flexcep.report.figures.dispatch import MOST_DAYS, days_figure, one_day_figure, series_figure
from flexcep.report.figures.headroom import curtailment_figure, headroom_figure
from flexcep.report.figures.network import network_figure
from flexcep.report.figures.outcomes import outcomes_figure
from flexcep.report.figures.prices import price_figure
from flexcep.report.figures.security import security_figure
from flexcep.report.figures.sites import sites_figure
from flexcep.report.figures.sweeps import sweep_figure
from flexcep.report.figures.tiers import tiers_figure
from flexcep.report.figures.year import year_figure
from flexcep.report.names import Names
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.numbers.findings import GridFindings
from flexcep.study.year import Totals

MOST_SIDE_BY_SIDE = 4

Drawing = tuple[str, str, Callable[[], Figure]]
"""A figure's kind, its subject (an experiment, group, sweep, answer or none), and its drawing."""


def drawings(grid: GridFindings, names: Names) -> Iterator[Drawing]:
    yield from _of_plans(grid, names)
    yield from _of_groups(grid, names)
    yield from _of_grid(grid, names)
    yield from _of_siting(grid, names)


def hardest_day(experiments: list[Experiment]) -> str | None:
    """Of the days that all their plans share, that with the highest net load in the first."""
    peaks = [each.accounts.peak_net_load_mw for each in experiments if each.accounts]
    shared = pd.concat(peaks, axis=1, join="inner")
    return None if shared.empty else str(shared.iloc[:, 0].idxmax())


def is_drawn_as_series(experiment: Experiment) -> bool:
    """Whether its days follow one another, and are too many to draw each."""
    days = len(experiment.case.days) if experiment.case else 0
    return experiment.whole_year and days > MOST_DAYS


def _of_plans(grid: GridFindings, names: Names) -> Iterator[Drawing]:
    for each in grid.featured:
        if each.case is None or each.accounts is None:
            continue
        positions = grid.positions(each.case)
        yield "network", each.name, partial(network_figure, each.accounts, positions, names.palette)
        draw_days = series_figure if is_drawn_as_series(each) else days_figure
        yield "dispatch", each.name, partial(draw_days, each.accounts, names.palette)
        yield "prices", each.name, partial(price_figure, each.accounts, positions, names.money)
        for found in (found for found in grid.security if found.secure.name == each.name):
            yield "security", each.name, partial(security_figure, found, positions, names.palette)
        if years := grid.calendar_years(each):
            yield "calendar_years", each.name, partial(calendar_figure, years, names)


def _of_groups(grid: GridFindings, names: Names) -> Iterator[Drawing]:
    for group, members in grid.groups.items():
        plans = {each.name: each.accounts for each in members if each.accounts}
        if plans:
            yield "outcomes", group, partial(outcomes_figure, members, names)
        if len(plans) > 1 and (day := hardest_day(members)):
            plans = dict(list(plans.items())[:MOST_SIDE_BY_SIDE])
            yield "peak_day", group, partial(one_day_figure, plans, day, names.palette)
    for sweep in grid.sweeps:
        if any(point.best for point in sweep.points.values()):
            yield "sweep", sweep.name, partial(sweep_figure, sweep.setting, sweep.points, names)


def _of_grid(grid: GridFindings, names: Names) -> Iterator[Drawing]:
    featured = grid.featured
    if any(each.best for each in featured):
        yield "buildout", "", partial(buildout_figure, featured, names.palette)
    if any(each.saving.verdict != "unknown" for each in grid.comparisons):
        yield "comparisons", "", partial(comparisons_figure, grid.comparisons, names.money)
    if tiered := [each for each in featured if len(each.tiers)]:
        yield "tiers", "", partial(tiers_figure, tiered, names.palette)
    if promises := _promises(grid):
        yield "full_year", "", partial(year_figure, promises, names)
    if grid.day_sets:
        yield "representative_days", "", partial(duration_figure, grid.day_sets[0].curves)
    shown = {each.name for each in featured if not each.fixed_plan}
    progress = {
        each.name: {run.method: run.progress for run in each.runs}
        for each in grid.first_stages
        if each.name in shown
    }
    if any(len(gaps(table)) for runs in progress.values() for table in runs.values()):
        yield "gap_against_time", "", partial(gap_figure, progress)


def _of_siting(grid: GridFindings, names: Names) -> Iterator[Drawing]:
    for ranking in grid.rankings:
        if len(ranking.drawn):
            yield "sites", ranking.subject, partial(sites_figure, ranking, names.money)
    for each in grid.headrooms:
        if each.table.empty:
            continue
        yield "headroom", each.subject, partial(headroom_figure, each, grid.positions(each.case))
        if len(each.levels) > 1:
            yield "curtailment", each.subject, partial(curtailment_figure, each)


def _promises(grid: GridFindings) -> dict[str, tuple[Totals, Totals | None, Totals | None]]:
    """For each featured plan: its promise, its full-year check and the whole-year plan."""
    promises = {}
    for name in (each.name for each in grid.featured):
        if own := next((each for each in grid.corrections if each.name == name), None):
            promises[name] = (own.promised, own.operated, own.planned)
            continue
        for year in grid.years:
            if year.check and year.experiment.name == name:
                first = year.check.rounds[0]
                promises[year.label] = (first.promised, first.full_year, None)
    return promises
