"""The gap table, for a paper. It needs the booktabs package."""

import math

from flexcep.report import wording
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.numbers.findings import Findings
from flexcep.report.numbers.runs import STATUSES, Run
from flexcep.report.page.latex_text import escape

HEADER = ["Experiment", "Method", "Outcome", "Lower bound", "Upper bound", "Gap", "Cost", "Time"]
_LABEL_COLUMN = "@{}p{36em}@{}"
"""A paragraph that is narrower than the table, so that a long label wraps."""


def gap_table(findings: Findings) -> str:
    """A `tabular` of the methods on each experiment's own days. Fixed plans have no gap to show."""
    money = findings.names.money
    prefix, size, decimals = ("", 1, money.decimals) if 0 < money.total < 1e6 else ("M", 1e6, 2)
    unit = f"({prefix}{money.sign}/year)"
    units = ["", "", "", unit, unit, "(%)", "(% of best)", "(s)"]
    lines = [r"\begin{tabular}{@{}lllrrrrr@{}}", r"\toprule", _row(HEADER), _row(units)]
    for grid in findings.grids:
        label = rf"\raggedright\itshape {escape(grid.label)}"
        span = rf"\multicolumn{{{len(HEADER)}}}{{{_LABEL_COLUMN}}}{{{label}}}"
        lines += [r"\midrule", rf"{span} \\"]
        for each in grid.first_stages:
            for place, run in enumerate(() if each.fixed_plan else each.runs):
                lines.append(_row(["" if place else each.name, *_cells(each, run, size, decimals)]))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _cells(experiment: Experiment, run: Run, size: float, decimals: int) -> list[str]:
    return [
        run.method,
        STATUSES.get(run.status, run.status),
        wording.number(run.value("lower_bound") / size, decimals, math.floor),
        wording.number(run.value("upper_bound") / size, decimals),
        wording.number(100 * run.value("gap"), 2, math.ceil),
        wording.number(100 * experiment.against_best(run), 1),
        wording.number(run.value("seconds")),
    ]


def _row(cells: list[str]) -> str:
    return " & ".join(map(escape, cells)) + r" \\"
