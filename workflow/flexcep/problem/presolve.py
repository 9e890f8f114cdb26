"""Figures that were typed for "no limit", cut down to ones that do not bind either.

Ratings and maxima multiply binaries and duals, so a vast one would swamp a solver's tolerances.
"""

from dataclasses import replace

import numpy as np

from flexcep.case.case import Case
from flexcep.case.units import size_mw
from flexcep.network.topology import analyse, transfer_mw

VAST = 16.0
"""A rating or a maximum is vast above this many times the size of the system."""
SPARE = 2.0
"""A rating is cut to this many times what its branch can carry, so that it earns no rent."""


def without_vast_ratings(case: Case) -> Case:
    """A case with the same plans and dispatches.

    Flows on positive reactances form no loop, so in any network none is above all the injections
    together. Phase shifters and negative reactances count as injections. In the intact network, a
    candidate also carries no more than the angle across it allows.
    """
    branches, size = case.branches, size_mw(case)
    rating_mw = branches["rating_mw"]
    emergency_mw = branches["emergency_mw"].fillna(rating_mw)
    if not (np.fmax(rating_mw, emergency_mw) > VAST * size).any():
        return case
    pushed_mw = case.base_mva * np.deg2rad(branches["shift_deg"]) / branches["reactance_pu"]
    negative_mw = np.maximum(rating_mw, emergency_mw).fillna(np.inf)[branches["reactance_pu"] < 0]
    most_mw = transfer_mw(case) + 2 * pushed_mw.abs().sum() + negative_mw.sum()
    # An emergency rating also has to cover the firm loads behind its branch.
    loads = case.large_loads
    most_mw = SPARE * max(most_mw, loads["unit_mw"] @ loads["max_units"], size)
    branches = branches.assign(
        rating_mw=rating_mw.clip(upper=most_mw), emergency_mw=emergency_mw.clip(upper=most_mw)
    )
    across_mw = SPARE * analyse(replace(case, branches=branches)).branches["big_m"]
    rating_mw = branches["rating_mw"].clip(upper=across_mw.clip(lower=size))
    return replace(case, branches=branches.assign(rating_mw=rating_mw))
