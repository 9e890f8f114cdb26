"""Catch solar that shines at night, which is the mark of a wrong time zone."""

from datetime import timedelta, timezone

import numpy as np
import pandas as pd
from pvlib import solarposition

from flexcep.errors import InputError

_DARK_DEG = -6.0
"""With the sun this far down in the middle of an hour, next to no light falls in it."""
_MAX_DARK_SHARE = 0.02
"""A clock that is two hours out puts about 4% of the light in the dark."""
_MAX_HOURS_FROM_NOON = 3.0
_NOTED_HOURS_FROM_NOON = 0.75


def check_daylight(
    light: pd.Series, position: pd.Series, clock: timezone, where: str, notes: list[str]
) -> None:
    """Check light, stamped at the middle of its intervals, against the sun at a position.

    Without a position, noon is taken from the local clock.
    """
    light = light.clip(lower=0)
    if not light.any():
        return
    if position.notna().all():
        sun = solarposition.ephemeris(light.index, position["latitude"], position["longitude"])
        hour = sun["solar_time"].to_numpy()
        dark_share = light[sun["elevation"] < _DARK_DEG].sum() / light.sum()
    else:
        local = light.index.tz_convert(clock)
        hour, dark_share = ((local - local.normalize()) / timedelta(hours=1)).to_numpy(), 0.0
    late = np.angle(light.to_numpy() @ np.exp(2j * np.pi * (hour - 12) / 24)) * 12 / np.pi
    centre = f"is centred {abs(late):.1f} hours {'after' if late > 0 else 'before'} noon"
    if dark_share > _MAX_DARK_SHARE or abs(late) > _MAX_HOURS_FROM_NOON:
        dark = f", and {dark_share:.0%} of it falls in the dark" if dark_share else ""
        raise InputError(
            f"{where}: solar shines at night: it {centre}{dark}. Check the file's time zone, and "
            "the sign of the longitude"
        )
    if abs(late) > _NOTED_HOURS_FROM_NOON:
        notes.append(f"{where}: solar {centre}; check the time zone, and hour beginning or ending")
