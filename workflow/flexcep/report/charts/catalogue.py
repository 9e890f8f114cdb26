"""Which static figures have charts that take their place on a screen."""

from collections.abc import Container, Iterator

from flexcep.report.charts import maps, plots
from flexcep.report.charts.canvas import Chart
from flexcep.report.names import Names
from flexcep.report.numbers.findings import Findings, GridFindings

Key = tuple[str, str, str]
"""A figure's grid, kind and subject."""


def make_charts(findings: Findings, figures: Container[Key]) -> dict[Key, list[Chart]]:
    """For each of the figures that has any, its charts from top to bottom."""
    return {
        (grid.name, kind, subject): charts
        for grid in findings.grids
        for kind, subject, charts in _of_grid(grid, findings.names)
        if (grid.name, kind, subject) in figures
    }


def _of_grid(grid: GridFindings, names: Names) -> Iterator[tuple[str, str, list[Chart]]]:
    palette, money = names.palette, names.money
    for each in grid.featured:
        if (case := each.case) and (accounts := each.accounts):
            positions = grid.positions(case)
            yield "network", each.name, [maps.plan_map(case, accounts, positions, palette)]
            by_bus = maps.price_map(case, accounts, positions, money)
            yield "prices", each.name, [by_bus, plots.price_plot(accounts, money)]
    for found in grid.featured_security:
        if case := found.secure.case:
            chart = maps.security_map(found, grid.positions(case), palette)
            yield "security", found.secure.name, [chart]
    for ranking in grid.rankings:
        if len(ranking.drawn):
            yield "sites", ranking.subject, [plots.sites_plot(ranking, money)]
    for headroom in grid.headrooms:
        if len(headroom.table):
            chart = maps.headroom_map(headroom, grid.positions(headroom.case))
            yield "headroom", headroom.subject, [chart]
            yield "curtailment", headroom.subject, [plots.curtailment_plot(headroom)]
