"""What the network's shape implies: islands, reference buses and a valid big-M."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.network.angle_bounds import AngleBounds
from flexcep.network.shift_factors import Lines


@dataclass(frozen=True)
class Topology:
    branches: pd.DataFrame
    """The case's branches with their `start` and `end` as positions, `mw_per_mrad`, `shift_mrad`,
    the `most_mw` that each can carry, the number of its `corridor`, and for candidates `big_m`.
    """
    reference_reach: dict[str, float]
    """One bus of each island of existing branches, and the bound on its |angle| in mrad."""
    island: np.ndarray
    """(bus,): the number of its island."""

    @property
    def circuits(self) -> pd.DataFrame:
        """The candidate branches."""
        return self.branches[self.branches["candidate"]]


def analyse(case: Case) -> Topology:
    buses, is_new = case.buses.index, case.branches["candidate"].to_numpy(bool)
    branches = case.branches.assign(
        start=buses.get_indexer(case.branches["from_bus"]),
        end=buses.get_indexer(case.branches["to_bus"]),
        mw_per_mrad=case.base_mva / case.branches["reactance_pu"] / 1000,
        shift_mrad=np.deg2rad(case.branches["shift_deg"]) * 1000,
    )
    lines, rating_mw = Lines.of(branches), branches["rating_mw"].to_numpy(float)
    bounds = AngleBounds(lines, len(buses), is_new, rating_mw, transfer_mw(case))
    big_m = np.full(len(branches), np.nan)
    big_m[is_new] = bounds.big_m
    branches = branches.assign(corridor=bounds.corridor, most_mw=bounds.most_mw, big_m=big_m)

    anchors = np.unique(lines.parts(len(buses)), return_index=True)[1]
    reach = {buses[bus]: 0.0 if bus in anchors else bounds.walk for bus in bounds.references}
    return Topology(branches, reach, bounds.island)


def transfer_mw(case: Case) -> float:
    """The most that the buses can put into the branches at one time, or else take out."""
    made, stored, sent = (
        table[["existing_mw", "max_new_mw"]].to_numpy().sum()
        for table in (case.generators, case.storage, case.links)
    )
    demand, loads = case.demand.to_numpy(), case.large_loads
    supplied = made - demand.clip(max=0).sum(axis=2).min()
    taken = demand.clip(min=0).sum(axis=2).max() + loads["unit_mw"] @ loads["max_units"]
    may_spill = (demand < 0).any() or case.generators["min_output"].any()
    own = case.custom_variables[case.custom_variables["bus"] != ""]
    injected = own[["lower", "upper"]].abs().max(axis=1).sum()
    return float(stored + sent + injected + (supplied if may_spill else min(supplied, taken)))
