"""The gap table, for a paper. It needs the booktabs package."""

import math

from flexcep.report import wording
from flexcep.report.experiment import Experiment
from flexcep.report.findings import Findings
from flexcep.report.runs import STATUSES, Run

HEADER = [
    ["Experiment", "Method", "Outcome", "Lower bound", "Upper bound", "Gap", "Cost", "Time"],
    ["", "", "", "(M$/year)", "(M$/year)", "(%)", "(% of best)", "(s)"],
]
ESCAPES = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **{sign: f"{{{sign}}}" for sign in "[]*"},  # After a row's end they would be options.
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "\n": " ",
        wording.UNKNOWN: "--",
        wording.MINUS: "$-$",
        **{digit: rf"\textsubscript{{{value}}}" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    }
)


def gap_table(findings: Findings) -> str:
    """A `tabular` of the runs that optimise. Fixed plans have no gap, and are left out."""
    lines = [r"\begin{tabular}{lllrrrrr}", r"\toprule", *map(_row, HEADER)]
    for grid in findings.grids:
        label = grid.label.translate(ESCAPES)
        lines += [r"\midrule", rf"\multicolumn{{{len(HEADER[0])}}}{{l}}{{\itshape {label}}} \\"]
        for each in grid.experiments:
            for place, run in enumerate(() if each.fixed_plan else each.runs):
                lines.append(_row(["" if place else each.name, *_cells(each, run)]))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _cells(experiment: Experiment, run: Run) -> list[str]:
    return [
        run.method,
        STATUSES.get(run.status, run.status),
        wording.number(run.value("lower_bound") / 1e6, 2, math.floor),
        wording.number(run.value("upper_bound") / 1e6, 2),
        wording.number(100 * run.value("gap"), 2, math.ceil),
        wording.number(100 * experiment.against_best(run), 1),
        wording.number(run.value("seconds")),
    ]


def _row(cells: list[str]) -> str:
    return " & ".join(cell.translate(ESCAPES) for cell in cells) + r" \\"
