"""From the weather of one place to the output of a wind or solar farm there."""

from functools import cache

import numpy as np
import pandas as pd
import pvlib
import windpowerlib

from flexcep.errors import InputError, suggest
from flexcep.io.file_log import FileLog
from flexcep.io.settings import WeatherSettings
from flexcep.io.weather.checks import sun_at

_ROUGHNESS_M = 0.03
"""Open farmland, for files that give no roughness length."""
_LOW_WIND_M = 50
_TURBULENCE = 0.1
"""The spread of wind speed within an hour and a farm, as a share of its mean."""
_AIR_C = 20.0
_POWER_PER_KELVIN = -0.0037
_INVERTER_EFFICIENCY = 0.96


def wind_output(
    weather: pd.DataFrame, height_m: float, settings: WeatherSettings, log: FileLog
) -> pd.Series:
    """Fraction of capacity, by a logarithmic wind profile and a smoothed power curve."""
    if "roughness" not in weather:
        log.note(f"has no roughness length, so {_ROUGHNESS_M:g} m is assumed")
    if height_m < _LOW_WIND_M:
        log.note(
            f"wind is given at {height_m:g} m, which is a poor guide to hub height and tends to "
            "understate output; ERA5 wind at 100 m is better"
        )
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
        raise InputError(f"turbine: windpowerlib has no '{turbine}'{suggest(turbine, known)}")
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
    weather: pd.DataFrame, position: pd.Series, settings: WeatherSettings, log: FileLog
) -> pd.Series:
    """Fraction of inverter capacity, by Hay-Davies transposition and the PVWatts model."""
    if "dhi" not in weather:
        log.note("does not give the diffuse share of radiation, so the Erbs model estimates it")
    if "temp_air" not in weather:
        log.note(f"has no air temperature, so {_AIR_C:g} C is assumed")

    time, sun = weather.index, sun_at(weather.index, position)
    zenith, azimuth = sun["apparent_zenith"], sun["azimuth"]
    top = pvlib.irradiance.get_extra_radiation(time)
    ghi = weather["ghi"].clip(lower=0)
    dhi = weather["dhi"] if "dhi" in weather else pvlib.irradiance.erbs(ghi, zenith, time)["dhi"]
    dhi = dhi.clip(0, ghi)
    dni = weather["dni"] if "dni" in weather else pvlib.irradiance.dni(ghi, dhi, zenith)

    tilt, facing = settings.tilt_deg, 180.0 if position["latitude"] >= 0 else 0.0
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
