"""atlite cutouts of each module, made from one sky as atlite makes them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from flexcep.errors import InputError
from weather_files import HALF_HOUR, HOURS, read, save, sites, sky

MADE_UP = Path(__file__).parents[2] / "inputs/made_up/20_atlite_sarah_cutout"
HALVES = pd.date_range(HOURS[0], HOURS[-1], freq=HALF_HOUR)
SOLAR_NOON_UTC = 17.4


def cutout(stamps, minutes, modules, **attributes):
    """Each value is the mean of the moments at these minutes from its stamp."""
    light = sum(sky(stamps + pd.Timedelta(minutes=m)).set_axis(stamps) for m in minutes)
    parts = {"influx_direct": light["ghi"] - light["dhi"], "influx_diffuse": light["dhi"]}
    coords = {"time": stamps.tz_localize(None), "y": [34.0], "x": [-81.0]}
    variables = {
        name: (tuple(coords), part.to_numpy()[:, None, None] / len(minutes), attributes)
        for name, part in parts.items()
    }
    return xr.Dataset(variables, coords, {"module": modules})


@pytest.mark.parametrize(
    ("stamps", "minutes", "modules", "attributes"),
    [
        (HOURS, [0, 30], "sarah", {}),
        (HOURS, [0, 30], "sarah", {"module": "sarah", "cell_methods": "time: point"}),
        (HALVES, [0], "sarah", {"module": "sarah"}),
        (HOURS, [0, 30], ["gebco", "sarah", "era5"], {}),
        (HOURS, [0, 30], "era5", {"module": "sarah"}),
        (HOURS, [-45, -15], ["sarah", "era5"], {"module": "era5"}),
        (HOURS, [-45, -15], ["era5", "sarah"], {}),
        (HOURS, [-45, -15], "era5-edh", {"module": "era5-edh"}),
    ],
)
def test_each_module_gives_sun_at_its_time(tmp_path, stamps, minutes, modules, attributes):
    path = save(cutout(stamps, minutes, modules, **attributes), tmp_path / "cutout.nc")
    day = read(path, "solar", tracking=False).hourly.iloc[:, 0]["2021-06-11 05:00Z":][:24]
    centre = np.average(np.arange(24) + 5.5, weights=day)
    assert centre == pytest.approx(SOLAR_NOON_UTC, abs=0.04)


def test_an_unknown_module_is_refused(tmp_path):
    with pytest.raises(InputError, match="from the atlite module cerra, so the time"):
        read(save(cutout(HOURS, [0], "cerra"), tmp_path / "cutout.nc"), "solar")


def test_sarah_gives_what_era5_gives_of_the_same_sky():
    sarah, era5 = (
        read(MADE_UP / name, "solar", sites((40.0, 0.0)), tracking=False)
        for name in ("sarah.nc", "era5_reference.nc")
    )
    ours, theirs = (profiles.hourly.loc["2021-06-21"] for profiles in (sarah, era5))
    np.testing.assert_allclose(ours, theirs, atol=0.035)  # Blending two hours smooths the dawn.
    assert ours.iloc[[7, 16], 0].tolist() == pytest.approx([0.408, 0.420], abs=0.015)
    assert not any("time zone" in note for note in sarah.notes)
