"""Weather that cannot be right is refused, and availability that hardly can is named."""

import pandas as pd

from flexcep.errors import InputError
from flexcep.io.time_axis.gaps import some

_POSSIBLE = {
    "wind_speed": (0, 120, "m/s"),
    "roughness": (-0.01, 20, "m"),
    "ghi": (-20, 1600, "W/m2"),
    "dhi": (-20, 1600, "W/m2"),
    "dni": (-20, 1600, "W/m2"),
    "temp_air": (-95, 65, "C"),
}
_CALM_M_PER_S = 0.1
_NOTHING = 0.005
_DEAD_DAYS = 14
_YEAR_HOURS = 300 * 24
_YEARLY_MEANS = {"wind": (0.02, 0.75), "solar": (0.04, 0.45), "hydro": (0.02, 1.0)}
"""Wider than the capacity factors of the worst and best sites."""


def check_possible(values: pd.DataFrame, name: str, source: str) -> None:
    """Refuse a quantity that leaves its physical range, and wind that never blows."""
    low, high, unit = _POSSIBLE[name]
    if len(wrong := values[(values < low) | (values > high)].stack().dropna()):
        (time, place), value = wrong.index[0], wrong.iloc[0]
        raise InputError(
            f"{source}: {name} of {value:g} {unit} at {place} on {time:%Y-%m-%d %H:%M %Z} is "
            f"impossible ({len(wrong)} such values); check the file's units"
        )
    if name == "wind_speed" and len(calm := values.columns[values.max() < _CALM_M_PER_S]):
        raise InputError(
            f"{source}: has no wind at {calm[0]}: its speed is never over "
            f"{values[calm[0]].max():.2g} m/s; check the file's wind and its units"
        )


def doubts(hourly: pd.DataFrame, resource: str, source: str) -> list[str]:
    """Warnings on availability by (hour, profile). The user may mean it, so it is not refused."""
    what = {"solar": "sun", "hydro": "water"}.get(resource, resource)
    idle, mean = hourly < _NOTHING, hourly.mean()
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
    return [
        f"Warning: {source}: gives {cause} at {some(hourly.columns[concerned])}, which is "
        "implausible; check the file's values and units"
        for cause, concerned in found.items()
        if concerned.any()
    ]
