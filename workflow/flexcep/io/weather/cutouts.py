"""The time that a stamp stands for in an atlite cutout, which depends on the data's module."""

import re

import pandas as pd
import xarray as xr

_HALF_HOUR = pd.Timedelta(minutes=30)


def modules_of(cutout: xr.Dataset, name: str) -> list[str]:
    """A variable's own module, or else the cutout's, of which the first that has it gives it."""
    return re.findall(
        r"[\w-]+", str(cutout[name].attrs.get("module", cutout.attrs.get("module", "")))
    )


def sunlight_offset(cutout: xr.Dataset, name: str, step: pd.Timedelta) -> pd.Timedelta | None:
    """From the stamp of a radiation to its middle; None if it is from no known module.

    SARAH has a moment every half hour, and an hourly cutout holds the mean of that at its stamp and
    the next. It keeps their attributes, which then mislead. ERA5 has the hour before the stamp.
    """
    offsets = {"sarah": (step - _HALF_HOUR) / 2, "era5": -_HALF_HOUR, "era5-edh": -_HALF_HOUR}
    return next((offsets[m] for m in modules_of(cutout, name) if m in offsets), None)
