"""The terms of a flexible connection: how often, how long and how deep the load is cut."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from flexcep.analysis.headroom.settings import TUNING
from flexcep.case.case import HOURS_PER_YEAR, Case


class Terms(NamedTuple):
    """The curtailment in a year, and its worst event."""

    hours: float
    mwh: float
    longest_event_hours: float
    deepest_mw: float


def follows_on(case: Case) -> np.ndarray:
    """(day,): whether it is the day after the one before it, by its date or else by its name."""
    named = case.days["date"].where(case.days["date"] != "", case.days.index)
    dates = pd.to_datetime(named, format="%Y-%m-%d", errors="coerce")
    return (dates.diff() == pd.Timedelta(days=1)).to_numpy()


def contract_terms(case: Case, mw: float, cut_mw: np.ndarray) -> Terms:
    """Of a load of `mw`, from what goes unserved in each period of each day."""
    cut_mw = cut_mw.reshape(len(case.days), case.periods)
    is_cut = cut_mw > max(TUNING.least_cut * mw, TUNING.least_cut_mw)
    hours = HOURS_PER_YEAR * case.days["probability"].to_numpy(float)
    ends_event = ~is_cut
    ends_event[:, 0] |= ~follows_on(case)
    events = np.bincount(ends_event.cumsum(), is_cut.ravel())
    return Terms(
        float(hours @ is_cut.mean(axis=1)),
        float(hours @ cut_mw.mean(axis=1)),
        float(events.max() * case.period_hours),
        float(cut_mw[is_cut].max(initial=0.0)),
    )
