"""Limits on how fast a generator's output may change."""

import numpy as np
import pandas as pd
import pyomo.core as pyo

from flexcep.case.case import Case
from flexcep.model.ledger import Expression

ROUNDING = 1e-9


def add_ramping(day: pyo.Block, case: Case) -> None:
    """|output[t] - output[t - 1]| <= ramp_per_hour * period_hours * capacity, round the day."""
    capacity, periods = day.model().capacity, len(day.periods)
    ramp = _ramps(case).to_dict()

    @day.Constraint(list(ramp), (1, -1), day.periods)
    def ramp_max(day: pyo.Block, generator: str, sign: int, t: int) -> Expression:
        change = day.output[generator, t] - day.output[generator, (t - 1) % periods]
        return sign * change <= ramp[generator] * capacity[generator]


def ramp_conflicts(case: Case) -> dict[str, str]:
    """The generators that cannot run at any size, each with the reason.

    Their availability falls faster than they can ramp down from their minimum output, or the
    reverse. No shedding or spilling helps with that.
    """
    plants = case.generators.assign(ramp=_ramps(case))
    plants = plants[plants["ramp"].notna() & (plants["min_output"] > 0) & (plants["profile"] != "")]
    conflicts = {}
    for plant in plants.itertuples():
        available = case.availability.sel(profile=plant.profile).to_numpy()
        least = np.minimum(plant.min_output, available)
        for t in [*range(case.periods)] * 2 + [*reversed(range(case.periods))] * 2:
            beside = np.maximum(least[:, t - 1], least[:, (t + 1) % case.periods])
            least[:, t] = np.maximum(least[:, t], beside - plant.ramp)
        if len(places := np.argwhere(least > available + ROUNDING)):
            day, period = places[0]
            conflicts[plant.Index] = (
                f"generator {plant.Index!r} cannot ramp between its minimum output and what is "
                f"available on day {case.days.index[day]!r} in period {period}"
            )
    return conflicts


def _ramps(case: Case) -> pd.Series:
    """The share of capacity from one period to the next, where that can bind."""
    ramps = case.generators["ramp_per_hour"] * case.period_hours
    return ramps[(ramps < 1) & (case.periods > 1)]
