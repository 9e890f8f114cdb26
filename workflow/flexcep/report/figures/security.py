"""Maps of what security adds to a plan, and of the branches that outages take to their limit."""

import pandas as pd
from matplotlib.figure import Figure

from flexcep.report import style
from flexcep.report.figures.network import draw_additions, draw_hours, draw_lines, draw_network
from flexcep.report.numbers.security import Security
from flexcep.report.palette import Palette

LOST, DROPPED = "#0065ad", "#d2581d"


@style.styled()
def security_figure(security: Security, positions: pd.DataFrame, palette: Palette) -> Figure:
    """The additions on the left, if there is a plan without outages to set against."""
    case, accounts, binding = security.secure.case, security.secure.accounts, security.binding
    assert case and accounts
    figure, branches = style.new_figure(4.0), accounts.branches
    *others, right = figure.subplots(1, 2 if security.plain else 1, squeeze=False)[0]
    draw_network(right, branches, positions)
    handles = []
    for left in others:
        draw_network(left, branches, positions)
        right.set_ylabel("")
        left.set_title("What security adds" if len(security.added) else "Security adds nothing")
        handles += draw_additions(left, security.added, positions, palette)
        dropped = case.branches[case.branches.index.isin(security.dropped.index)]
        handles += draw_lines(left, dropped, positions, "Branch no longer built", DROPPED, "--")

    right.set_title("Outages that bind" if len(binding) else "No outage binds")
    hours = binding.groupby("branch")["hours"].max()
    draw_hours(right, branches, hours, positions, "At the emergency rating (hours a year)")
    lost = case.outages.loc[case.outages["outage"].isin(binding["outage"]), "branch"]
    lost_branches = branches[branches.index.isin(lost)]
    handles += draw_lines(right, lost_branches, positions, "Branch whose outage binds", LOST, ":")
    style.legend_below(figure, handles)
    return figure
