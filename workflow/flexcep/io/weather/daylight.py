"""Check sunlight against the sun: light at night marks a wrong clock, and none a wrong unit."""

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
_SOLAR_CONSTANT = 1361.0
_POLAR_NIGHT_W_PER_M2 = 10.0
_CLEARNESS = (0.01, 0.9)
"""The share of the light above the air that reaches the ground is 0.03 to 0.8 on any day."""


def check_brightness(ghi: pd.Series, position: pd.Series, where: str, notes: list[str]) -> None:
    """Check radiation in W/m2 against what reaches the top of the atmosphere."""
    height = np.sin(np.radians(_sun(ghi.index, position)["elevation"])).clip(lower=0)
    if (above := _SOLAR_CONSTANT * height.mean()) < _POLAR_NIGHT_W_PER_M2:
        return
    amount = (
        f"its radiation averages {ghi.mean():.3g} W/m2, of {above:.0f} above the atmosphere; "
        "check the file's radiation and its units"
    )
    if ghi.mean() < _CLEARNESS[0] * above:
        raise InputError(f"{where}: has no sun: {amount}")
    if ghi.mean() > _CLEARNESS[1] * above:
        notes.append(f"Warning: {where}: has implausibly much sun: {amount}")


def misfit(light: pd.DataFrame, position: pd.Series) -> float:
    """How far, in W/m2, `ghi` is from `dhi` plus `dni` at the sun's height at each stamp."""
    height = np.sin(np.radians(_sun(light.index, position)["apparent_elevation"])).clip(lower=0)
    return float((light["ghi"] - light["dhi"] - light["dni"] * height.to_numpy()).abs().mean())


def hours_from_noon(light: pd.Series, position: pd.Series) -> float:
    """How long after solar noon the light is centred."""
    return _centre(light.fillna(0), _sun(light.index, position)["solar_time"].to_numpy())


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
        sun = _sun(light.index, position)
        hour = sun["solar_time"].to_numpy()
        dark_share = light[sun["elevation"] < _DARK_DEG].sum() / light.sum()
    else:
        local = light.index.tz_convert(clock)
        hour, dark_share = ((local - local.normalize()) / timedelta(hours=1)).to_numpy(), 0.0
    late = _centre(light, hour)
    centre = f"is centred {abs(late):.1f} hours {'after' if late > 0 else 'before'} noon"
    if dark_share > _MAX_DARK_SHARE or abs(late) > _MAX_HOURS_FROM_NOON:
        dark = f", and {dark_share:.0%} of it falls in the dark" if dark_share else ""
        raise InputError(
            f"{where}: solar shines at night: it {centre}{dark}. Check the file's time zone, and "
            "the sign of the longitude"
        )
    if abs(late) > _NOTED_HOURS_FROM_NOON:
        notes.append(f"{where}: solar {centre}; check the time zone, and hour beginning or ending")


def _sun(time: pd.DatetimeIndex, position: pd.Series) -> pd.DataFrame:
    return solarposition.ephemeris(time, position["latitude"], position["longitude"])


def _centre(light: pd.Series, hour: np.ndarray) -> float:
    return float(np.angle(light.to_numpy() @ np.exp(2j * np.pi * (hour - 12) / 24)) * 12 / np.pi)
