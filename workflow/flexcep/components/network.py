"""DC power flow on existing and candidate branches. Angles are in milliradians."""

import math

import pyomo.core as pyo

from flexcep.case.case import Case
from flexcep.components.ledger import Expression, Ledger
from flexcep.network.topology import Topology


def add_network(day: pyo.Block, case: Case, ledger: Ledger, topology: Topology) -> None:
    """Add the flows, where ohm = base_mva / reactance_pu * (angle_from - angle_to - shift).

    existing:   flow = ohm                                |flow| <= rating_mw
    candidate:  |flow - ohm| <= big_m * (1 - build)       |flow| <= rating_mw * build
    """
    build = day.model().build
    branches = {branch.Index: branch for branch in topology.branches.itertuples()}
    new = [name for name, branch in branches.items() if branch.candidate]
    rated = [name for name, b in branches.items() if not (b.candidate or math.isnan(b.rating_mw))]
    reach = topology.reference_reach

    day.angle = pyo.Var(
        list(case.buses.index),
        day.periods,
        bounds=lambda _, bus, t: (-reach[bus], reach[bus]) if bus in reach else (None, None),
    )
    day.new_flow = pyo.Var(new, day.periods)

    def ohm(name: str, t: int) -> Expression:
        b = branches[name]
        return b.mw_per_mrad * (day.angle[b.from_bus, t] - day.angle[b.to_bus, t] - b.shift_mrad)

    @day.Constraint(rated, day.periods)
    def rating(_: pyo.Block, name: str, t: int) -> Expression:
        return -branches[name].rating_mw, ohm(name, t), branches[name].rating_mw

    @day.Constraint(new, (1, -1), day.periods)
    def new_rating(day: pyo.Block, name: str, sign: int, t: int) -> Expression:
        return sign * day.new_flow[name, t] <= branches[name].rating_mw * build[name]

    @day.Constraint(new, (1, -1), day.periods)
    def new_ohm(day: pyo.Block, name: str, sign: int, t: int) -> Expression:
        slack = branches[name].big_m * (1 - build[name])
        return sign * (day.new_flow[name, t] - ohm(name, t)) <= slack

    for name, branch in branches.items():
        for t in day.periods:
            flow = day.new_flow[name, t] if branch.candidate else ohm(name, t)
            ledger.carry(branch.from_bus, branch.to_bus, t, flow)
