"""DC power flow on existing and candidate branches. Angles are in milliradians."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.components.component import Component, Tables, decision_table
from flexcep.components.tags import Expression, Role
from flexcep.network.topology import analyse


class Branches(Component):
    def decisions(self, case: Case) -> pd.DataFrame:
        new = case.branches[case.branches["candidate"]]
        return decision_table(
            new,
            "branch",
            role="circuit",
            bus=new["from_bus"],
            integer=True,
            most=1.0,
            annual_cost=new["annual_cost"],
        )

    def add_day(self, day: Any, case: Case) -> None:
        """With ohm = base_mva / reactance_pu * (angle_from - angle_to - shift):

        existing:   flow = ohm                                |flow| <= rating_mw
        candidate:  |flow - ohm| <= big_m * (1 - build)       |flow| <= rating_mw * build
        """
        day.topology = analyse(case)
        build, table = day.model().build, day.topology.branches
        branches = {branch.Index: branch for branch in table.itertuples()}
        new = table.index[table["candidate"]]
        rated = table.index[~table["candidate"] & table["rating_mw"].notna()]
        reach = [day.topology.reference_reach.get(bus, np.inf) for bus in case.buses.index]
        day.angle = day.variables(case.buses.index, np.negative(reach), reach, Role.ANGLE)
        day.new_flow = day.variables(new, -np.inf, np.inf, Role.CIRCUIT_FLOW)

        @day.each_period(rated, role=Role.RATING)
        def rating(name: str, t: int) -> Expression:
            return -branches[name].rating_mw, ohm(day, branches[name], t), branches[name].rating_mw

        @day.each_period(new, (1, -1))
        def new_rating(name: str, sign: int, t: int) -> Expression:
            return sign * day.new_flow[name, t] <= branches[name].rating_mw * build[name]

        @day.each_period(new, (1, -1), role=Role.OHM)
        def new_ohm(name: str, sign: int, t: int) -> Expression:
            slack = branches[name].big_m * (1 - build[name])
            return sign * (day.new_flow[name, t] - ohm(day, branches[name], t)) <= slack

        for branch in branches.values():
            for t in day.stated:
                day.inflows[branch.to_bus, t].append(carried := flow(day, branch, t))
                day.inflows[branch.from_bus, t].append(-carried)

    def axes(self, case: Case) -> dict[str, pd.Index]:
        return {"bus": case.buses.index, "branch": case.branches.index}

    def restricted(self, case: Case, kept: Collection[str]) -> Tables:
        branches = case.branches
        return {"branches": branches[~branches["candidate"] | branches.index.isin(kept)]}

    def operated(self, case: Case) -> Tables:
        return {"branches": case.branches.assign(candidate=False)}


def ohm(day: Any, branch: Any, t: int) -> Expression:
    """What a row of the topology's branches would carry at the day's angles."""
    across = day.angle[branch.from_bus, t] - day.angle[branch.to_bus, t]
    return branch.mw_per_mrad * (across - branch.shift_mrad)


def flow(day: Any, branch: Any, t: int) -> Expression:
    return day.new_flow[branch.Index, t] if branch.candidate else ohm(day, branch, t)
