"""Where the model of release 0.1 differs, whose checkpoints do not name their code."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.check import CheckFailed, audit
from flexcep.methods.outcome import Solution
from flexcep.network.outages import each_outage

_WASTE = re.compile(r"storage .*(together|at once)|link .*both ways")


def allowed(case: Case, solution: Solution) -> bool:
    """Whether it breaks only rules that 0.1 lacked. They raise the optimum, so bounds hold."""
    rows = case.outages
    checked = replace(case, outages=rows[~rows["outage"].isin(_splitting_outages(case))])
    with suppress(CheckFailed):
        return all(map(_WASTE.match, audit(checked, solution.plan, solution.dispatch).faults))
    return False


def had_tighter_ramps(case: Case) -> bool:
    """Whether a minimum output moves by more than its ramp, which 0.1 did not give way to."""
    plants = case.generators[case.generators["profile"] != ""].dropna(subset="ramp_per_hour")
    for plant in plants.itertuples():
        available = case.availability.sel(profile=plant.profile).to_numpy()
        least = np.minimum(plant.min_output, available)
        if abs(least - np.roll(least, 1, axis=1)).max() > plant.ramp_per_hour * case.period_hours:
            return True
    return False


def had_other_headroom(case: Case) -> bool:
    """It knew no capacity limit, and skipped the outages that split the network."""
    return bool(
        len(case.capacity_limits) or len(_splitting_outages(case)) or had_tighter_ramps(case)
    )


def _splitting_outages(case: Case) -> pd.Index:
    return pd.Index([o.name for o in each_outage(case) if o.kept.any() or o.cut_off], dtype=str)
