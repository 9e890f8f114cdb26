"""Weather that cannot be right is refused, and availability that hardly can is named."""

from datetime import timezone

import numpy as np
import pandas as pd
from pvlib import solarposition

from flexcep.io.file_log import FileLog, some
from flexcep.io.time_axis.gaps import HOUR
from flexcep.io.weather.weather import QUANTITIES

_CALM_M_PER_S = 0.1
_SOLAR_CONSTANT = 1361.0
_POLAR_NIGHT_W_PER_M2 = 10.0
_CLEARNESS = (0.01, 0.9)
"""The share of the light above the air that reaches the ground is 0.03 to 0.8 on any day."""
_DARK_DEG = -6.0
"""With the sun this far down in the middle of an hour, next to no light falls in it."""
_MAX_DARK_SHARE = 0.02
"""A clock that is two hours out puts about 4% of the light in the dark."""
_MAX_HOURS_FROM_NOON, _NOTED_HOURS_FROM_NOON = 3.0, 0.75
_NO_OUTPUT = 0.005
_DEAD_DAYS = 14
_YEAR_HOURS = 300 * 24
_YEARLY_MEANS = {"wind": (0.02, 0.75), "solar": (0.04, 0.45), "hydro": (0.02, 1.0)}
"""Wider than the capacity factors of the worst and best sites."""


def sun_at(time: pd.DatetimeIndex, position: pd.Series) -> pd.DataFrame:
    """pvlib's position of the sun, with its `solar_time` in hours."""
    return solarposition.ephemeris(time, position["latitude"], position["longitude"])


def hours_from_noon(light: pd.Series, solar_time: pd.Series) -> float:
    """How long after noon the light is centred, as a mean on the circle of the day."""
    angle = 2 * np.pi * (solar_time.to_numpy() - 12) / 24
    return float(np.angle(light.fillna(0).to_numpy() @ np.exp(1j * angle)) * 12 / np.pi)


def check_range(values: pd.DataFrame, name: str, log: FileLog) -> None:
    """Refuse a quantity that leaves its physical range, and wind that never blows."""
    _, unit, low, high = QUANTITIES[name]
    if len(wrong := values[(values < low) | (values > high)].stack().dropna()):
        (time, place), value = wrong.index[0], wrong.iloc[0]
        raise log.error(
            f"{name} of {value:g} {unit} at {place} on {time:%Y-%m-%d %H:%M %Z} is impossible "
            f"({len(wrong)} such values); check the file's units"
        )
    if name == "wind_speed" and len(calm := values.columns[values.max() < _CALM_M_PER_S]):
        raise log.error(
            f"has no wind at {calm[0]}: its speed is never over {values[calm[0]].max():.2g} m/s; "
            "check the file's wind and its units"
        )


def check_brightness(ghi: pd.Series, position: pd.Series, log: FileLog) -> None:
    """Check radiation in W/m2 against what reaches the top of the atmosphere."""
    height = np.sin(np.radians(sun_at(ghi.index, position)["elevation"])).clip(lower=0)
    if (above := _SOLAR_CONSTANT * height.mean()) < _POLAR_NIGHT_W_PER_M2:
        return
    amount = (
        f"its radiation averages {ghi.mean():.3g} W/m2, of {above:.0f} above the atmosphere; "
        "check the file's radiation and its units"
    )
    if ghi.mean() < _CLEARNESS[0] * above:
        raise log.error(f"has no sun: {amount}")
    if ghi.mean() > _CLEARNESS[1] * above:
        log.warn(f"has implausibly much sun: {amount}")


def check_daylight(light: pd.Series, position: pd.Series, clock: timezone, log: FileLog) -> None:
    """Check light, stamped at the middle of its intervals, against the sun at a position.

    Without a position, noon is taken from the local clock.
    """
    light = light.clip(lower=0)
    if not light.any():
        return
    local = light.index.tz_convert(clock)
    solar_time, dark_share = (local - local.normalize()) / HOUR, 0.0
    if position.notna().all():
        sun = sun_at(light.index, position)
        solar_time = sun["solar_time"]
        dark_share = light[sun["elevation"] < _DARK_DEG].sum() / light.sum()
    late = hours_from_noon(light, solar_time)
    centre = f"is centred {abs(late):.1f} hours {'after' if late > 0 else 'before'} noon"
    if dark_share > _MAX_DARK_SHARE or abs(late) > _MAX_HOURS_FROM_NOON:
        dark = f", and {dark_share:.0%} of it falls in the dark" if dark_share else ""
        raise log.error(
            f"solar shines at night: it {centre}{dark}. Check the file's time zone, and the sign "
            "of the longitude"
        )
    if abs(late) > _NOTED_HOURS_FROM_NOON:
        log.note(f"solar {centre}; check the time zone, and hour beginning or ending")


def warn_of_implausible(hourly: pd.DataFrame, resource: str, log: FileLog) -> None:
    """Check availability by (hour, profile). The user may mean it, so it is not refused."""
    what = {"solar": "sun", "hydro": "water"}.get(resource, resource)
    idle, mean = hourly < _NO_OUTPUT, hourly.mean()
    never, (low, high) = idle.all(), _YEARLY_MEANS[resource]
    spell = idle.rolling(24 * _DEAD_DAYS).min().eq(1)
    found = {f"no {what} in any hour": never}
    if resource != "hydro" and (dead := spell.any() & ~never).any():
        until = spell.loc[:, dead].any(axis="columns").idxmax()
        found[f"no {what} for {_DEAD_DAYS} days on end, first up to {until:%Y-%m-%d},"] = dead
    if resource == "solar" and len(hourly) >= 24:
        found["sun in every hour"] = ~idle.any()
    if len(hourly) >= _YEAR_HOURS:
        found[f"a {resource} capacity factor under {low:.0%}"] = (mean < low) & ~never
        found[f"a {resource} capacity factor over {high:.0%}"] = mean > high
    for cause, concerned in found.items():
        if concerned.any():
            log.warn(
                f"gives {cause} at {some(hourly.columns[concerned])}, which is implausible; check "
                "the file's values and units"
            )
