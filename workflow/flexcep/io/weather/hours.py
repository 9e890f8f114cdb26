"""Hourly means of values that each stand for the moment of their stamp."""

from datetime import timezone

import pandas as pd

from flexcep.io.time_axis.gaps import HOUR, hourly_means


def means_by_hour(values: pd.DataFrame, step: pd.Timedelta, clock: timezone) -> pd.DataFrame:
    """Means by hour beginning, where a value holds for half a step on either side of its stamp.

    So a value at the full hour counts half towards the hour before it. At the end of the file or of
    a gap, the nearest value holds for the rest of the step.
    """
    if _off_centre(values.index, step):
        if (clock.utcoffset(None) - values.index[0].utcoffset()) % HOUR:
            values = values.tz_convert(clock)  # Or they would be blended a second time, to suit it.
        if share := _off_centre(values.index, step):
            neighbours = values.shift(freq=step if share > 0 else -step).reindex(values.index)
            values = values * (1 - abs(share)) + neighbours.fillna(values) * abs(share)
    return hourly_means(values.set_axis(values.index.floor(step)), step)


def _off_centre(stamps: pd.DatetimeIndex, step: pd.Timedelta) -> float:
    """How far the stamps lie after the middles of the clock's steps, as a share of a step."""
    return (stamps[0] - stamps[0].floor(step)) / step - 0.5
