"""Limits on how fast a generator's output may change."""

import pandas as pd
import pyomo.core as pyo

from flexcep.case.case import Case
from flexcep.components.ledger import Expression


def add_ramping(day: pyo.Block, case: Case) -> None:
    """|output[t] - output[t - 1]| <= ramp * capacity, round the day.

    ramp = max(ramp_per_hour * period_hours, |must_run[t] - must_run[t - 1]|)

    So a plant can always follow its minimum output, into an outage and out of it.
    """
    capacity, periods = day.model().capacity, len(day.periods)
    ramps = binding_ramps(case).to_dict()

    @day.Constraint(list(ramps), (1, -1), day.periods)
    def ramp_max(day: pyo.Block, generator: str, sign: int, t: int) -> Expression:
        series = day.ramp_up if sign > 0 else day.ramp_down
        ramp = series[generator, t] if (generator, t) in series else ramps[generator]
        change = day.output[generator, t] - day.output[generator, (t - 1) % periods]
        return sign * change <= ramp * capacity[generator]


def binding_ramps(case: Case) -> pd.Series:
    """By generator, the share of capacity from one period to the next, where that can bind."""
    ramps = case.generators["ramp_per_hour"] * case.period_hours
    return ramps[(ramps < 1) & (case.periods > 1)]
