"""From the weather of one place to the output of a wind or solar farm there."""

import difflib
from collections.abc import Collection
from functools import cache

import numpy as np
import pandas as pd
import pvlib
import windpowerlib

from flexcep.errors import InputError
from flexcep.io.settings import WeatherSettings

_ROUGHNESS_M = 0.03
"""Open farmland, for files that give no roughness length."""
_TURBULENCE = 0.1
"""The spread of wind speed within an hour and a farm, as a share of its mean."""
_AIR_C = 20.0
_POWER_PER_KELVIN = -0.0037
_INVERTER_EFFICIENCY = 0.96


def assumptions(resource: str, given: Collection[str], settings: WeatherSettings) -> list[str]:
    """The farm that is modelled, and what stands in for the quantities that a file lacks."""
    if resource == "wind":
        farm = f"{settings.turbine} turbines with hubs at {settings.hub_height_m:g} m"
        stand_ins = {"roughness": f"has no roughness length, so {_ROUGHNESS_M:g} m is assumed"}
    else:
        mount = "that track" if settings.tracking else f"fixed at {settings.tilt_deg:g} degrees"
        farm = f"panels {mount}, with a DC/AC ratio of {settings.dc_ac_ratio:g}"
        stand_ins = {
            "dhi": "has no direct radiation, so it is estimated by the Erbs model",
            "temp_air": f"has no air temperature, so {_AIR_C:g} C is assumed",
        }
        if "dni" in given:
            stand_ins["dhi"] = "has no diffuse radiation, so it is estimated by the Erbs model"
    lacking = [words for name, words in stand_ins.items() if name not in given]
    return [f"output is that of {farm}, less losses of {100 * settings.losses:g}%", *lacking]


def wind_output(weather: pd.DataFrame, height_m: float, settings: WeatherSettings) -> pd.Series:
    """Fraction of capacity, by a logarithmic wind profile and a smoothed power curve."""
    roughness = np.clip(weather.get("roughness", _ROUGHNESS_M), 1e-5, height_m / 5)
    speed = windpowerlib.wind_speed.logarithmic_profile(
        weather["wind_speed"], height_m, settings.hub_height_m, roughness
    )
    output = np.interp(speed, *_power_curve(settings.turbine), left=0, right=0)
    return pd.Series(output * (1 - settings.losses), weather.index)


@cache
def _power_curve(turbine: str) -> tuple[np.ndarray, np.ndarray]:
    types = windpowerlib.get_turbine_types(print_out=False)
    known = types.loc[types["has_power_curve"].astype(bool), "turbine_type"].tolist()
    if turbine not in known:
        nearest = ", ".join(difflib.get_close_matches(turbine, known, n=5, cutoff=0))
        raise InputError(f"turbine: windpowerlib has no '{turbine}'; the nearest are {nearest}")
    # The hub height only has to clear the rotor: it has no part in the curve.
    machine = windpowerlib.WindTurbine(hub_height=300, turbine_type=turbine)
    curve = windpowerlib.power_curves.smooth_power_curve(
        machine.power_curve["wind_speed"],
        machine.power_curve["value"],
        block_width=0.25,
        turbulence_intensity=_TURBULENCE,
    )
    return curve["wind_speed"].to_numpy(), (curve["value"] / machine.nominal_power).clip(0, 1)


def solar_output(
    weather: pd.DataFrame, latitude: float, longitude: float, settings: WeatherSettings
) -> pd.Series:
    """Fraction of inverter capacity, by Hay-Davies transposition and the PVWatts model."""
    time = weather.index
    sun = pvlib.solarposition.ephemeris(time, latitude, longitude)
    zenith, azimuth = sun["apparent_zenith"], sun["azimuth"]
    top = pvlib.irradiance.get_extra_radiation(time)
    ghi = weather["ghi"].clip(lower=0)
    dhi = weather["dhi"] if "dhi" in weather else pvlib.irradiance.erbs(ghi, zenith, time)["dhi"]
    dhi = dhi.clip(0, ghi)
    dni = weather["dni"] if "dni" in weather else pvlib.irradiance.dni(ghi, dhi, zenith)

    tilt, facing = settings.tilt_deg, 180.0 if latitude >= 0 else 0.0
    if settings.tracking:
        panels = pvlib.tracking.singleaxis(zenith, azimuth, max_angle=60, gcr=0.35).fillna(0)
        tilt, facing = panels["surface_tilt"], panels["surface_azimuth"]
    plane = pvlib.irradiance.get_total_irradiance(
        tilt, facing, zenith, azimuth, dni.fillna(0).clip(0, top), ghi, dhi, top, model="haydavies"
    )["poa_global"]
    cell = pvlib.temperature.faiman(plane, weather.get("temp_air", _AIR_C))
    direct = pvlib.pvsystem.pvwatts_dc(plane, cell, settings.dc_ac_ratio, _POWER_PER_KELVIN)
    output = pvlib.inverter.pvwatts(
        direct * (1 - settings.losses), 1 / _INVERTER_EFFICIENCY, _INVERTER_EFFICIENCY
    )
    return output.clip(0, 1)
