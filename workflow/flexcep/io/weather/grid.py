"""ERA5 files and atlite cutouts. Only the cells and years that are needed are read."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.io.file_log import FileLog
from flexcep.io.settings import WeatherSettings
from flexcep.io.time_axis.gaps import HOUR, ZERO, Years, check_size, near_years
from flexcep.io.weather.netcdf import BOUNDS, open_grid
from flexcep.io.weather.weather import (
    POSITION,
    QUANTITIES,
    Weather,
    check_near,
    in_standard_unit,
    is_stated,
    named_places,
)

_VARIABLES = {
    "wind": {
        "wind_speed": ["u100 v100", "wnd100m", "u10 v10"],
        "roughness": ["fsr", "roughness"],
    },
    "solar": {
        "ghi": ["ssrd", "msdwswrf", "avg_sdswrf", "influx_direct influx_diffuse"],
        "dhi": ["fdir", "msdrswrf", "avg_sdirswrf", "influx_direct"],
        "temp_air": ["t2m", "temperature"],
    },
}
"""What each quantity is made from, best first. A resource cannot do without its first quantity."""
_USUAL_UNITS = {"ssrd": "J m-2", "fdir": "J m-2", "t2m": "K", "temperature": "K"}
"""Where they are not those of the quantity."""
_BLOCK_VALUES = 4_000_000
"""Values read at once, which bounds memory whatever the size of the file."""
_NOISE_W_PER_M2 = 1.0


def read_grid(
    settings: WeatherSettings, resource: str, sites: pd.DataFrame, years: Years, log: FileLog
) -> Weather:
    """The weather of the grid cell that holds each site."""
    with open_grid(settings.file, log) as parts:
        names, step = _content(parts, resource, log)
        cells, of_site = _cells(parts[0], sites, settings.max_distance_km, log)
        values: dict[str, pd.DataFrame] = {}
        for name, quantity in {name: q for q in names for name in names[q]}.items():
            pieces = [
                _converted(_read(part[name], cells, years, log), part, name, quantity, step, log)
                for part in parts
                if name in part
            ]
            values[name] = pd.concat(pieces).groupby(level=0).first()
            if len(empty := of_site[of_site.isin(cells.index[values[name].isna().all()])]):
                cell, site = empty.iloc[0], empty.index[0]
                raise log.error(f"{name} has no values at {cell}, the cell of site '{site}'")
        main = next(iter(names.values()))[0]
        middle = _middle(next(part for part in parts if main in part), main, resource, step, log)

    if "ssrd" in values and _is_summed_by_day(values["ssrd"], step):
        log.note("its radiation is summed from midnight, as in ERA5-Land, and is taken apart")
        values |= {name: _by_step(values[name], step) for name in values.keys() & {"ssrd", "fdir"}}
    quantities = {quantity: sum(values[name] for name in names[quantity]) for quantity in names}
    if resource == "wind":
        quantities["wind_speed"] = sum(values[name] ** 2 for name in names["wind_speed"]) ** 0.5
    elif "dhi" in quantities:  # Its variables are of the direct radiation.
        quantities["dhi"] = quantities["ghi"] - quantities["dhi"]
    timed = {
        quantity: pd.DataFrame(each).shift(freq=middle) for quantity, each in quantities.items()
    }
    return Weather(timed, cells[POSITION], of_site, step, 10.0 if main == "u10" else 100.0)


def _content(
    parts: list[xr.Dataset], resource: str, log: FileLog
) -> tuple[dict[str, list[str]], pd.Timedelta]:
    """The variables of each quantity that is there, and the time step."""
    present = {str(name) for part in parts for name in part.data_vars}
    names, faults = {}, list[str]()
    for quantity, choices in _VARIABLES[resource].items():
        if found := [choice for choice in map(str.split, choices) if present.issuperset(choice)]:
            names[quantity] = found[0]
        elif not names and not faults:
            needed = ", or ".join(choice.replace(" ", " and ") for choice in choices)
            has = ", ".join(sorted(present))
            faults.append(f"lacks the variables for {resource}: it needs {needed}; it has {has}")
    steps = pd.Series(np.diff(np.unique(np.concatenate([part["time"] for part in parts]))))
    step = steps.mode().min()
    if steps.empty or HOUR % step or (steps == step).mean() < 0.9:
        seen = ", ".join(f"{hours:g}" for hours in np.unique(steps / HOUR)[:6]) or "0"
        faults.append(f"its time steps are {seen} hours; every hour is needed")
    if any(not part[axis].equals(parts[0][axis]) for part in parts for axis in POSITION):
        faults.append("the files in the archive are on different grids")
    log.refuse(faults)
    return names, step


def _cells(
    grid: xr.Dataset, sites: pd.DataFrame, max_km: float, log: FileLog
) -> tuple[pd.DataFrame, pd.Series]:
    """The cells that hold the sites, with their position, `row` and `column`; and each site's."""
    latitudes, longitudes = (grid[axis].to_numpy().astype(float) for axis in POSITION)
    north = np.abs(sites[["latitude"]].to_numpy() - latitudes)
    east = np.abs((sites[["longitude"]].to_numpy() - longitudes + 180) % 360 - 180)
    rows, columns = north.argmin(axis=1), east.argmin(axis=1)
    cells = named_places(latitudes[rows], longitudes[columns]).assign(row=rows, column=columns)

    steps = [np.median(np.abs(np.diff(axis))) for axis in (latitudes, longitudes) if axis.size > 1]
    if steps:
        beyond = np.maximum(north.min(axis=1) - steps[0] / 2, east.min(axis=1) - steps[-1] / 2)
        log.refuse(
            [
                f"site '{site}' at latitude {latitude:g}, longitude {longitude:g} is outside the "
                f"weather grid (latitude {latitudes.min():g} to {latitudes.max():g}, longitude "
                f"{longitudes[0]:g} to {longitudes[-1]:g}); it or its bus needs a position in it"
                for site, latitude, longitude in sites.loc[~(beyond <= 1e-4), POSITION].itertuples()
            ]
        )
    else:
        check_near(sites, cells[:1], max_km, log)
    of_site = pd.Series(cells.index, sites.index)
    return cells.drop_duplicates().sort_values(["row", "column"]), of_site


def _read(variable: xr.DataArray, cells: pd.DataFrame, years: Years, log: FileLog) -> pd.DataFrame:
    """A variable by (stamp, cell), a block at a time from the box around the cells."""
    time = pd.DatetimeIndex(variable["time"].to_numpy()).tz_localize("UTC")
    wanted = near_years(time, years)
    wanted[[0, -1]] = True  # So that a message can say what the file covers.
    steps = np.flatnonzero(wanted)
    check_size(len(steps), len(cells), log)
    rows, columns = cells["row"].to_numpy(), cells["column"].to_numpy()
    box = variable.isel(
        latitude=slice(rows.min(), rows.max() + 1),
        longitude=slice(columns.min(), columns.max() + 1),
    )
    length, blocks = max(1, _BLOCK_VALUES * len(time) // box.size), []
    for start in range(0, len(steps), length):
        block = box.isel(time=steps[start : start + length]).load()
        if "expver" in block.dims:  # Final and preliminary data, each blank where the other is.
            block = block.reduce(np.fmax.reduce, "expver")
        in_box = block.transpose("time", *POSITION).to_numpy()
        blocks.append(in_box[:, rows - rows.min(), columns - columns.min()])
    return pd.DataFrame(np.concatenate(blocks), time[steps], cells.index, dtype=float)


def _converted(
    values: pd.DataFrame,
    grid: xr.Dataset,
    name: str,
    quantity: str,
    step: pd.Timedelta,
    log: FileLog,
) -> pd.DataFrame:
    attributes = {key.lower(): str(value) for key, value in grid[name].attrs.items()}
    entries = (attributes.get(key, "") for key in ("units", "unit", "grib_units"))
    unit = next(filter(is_stated, entries), "")
    usual = _USUAL_UNITS.get(name, QUANTITIES[quantity][1])
    start, end = grid.attrs[BOUNDS] or (ZERO, step)
    return in_standard_unit(
        values, quantity, unit, usual, end - start or step, log.part(f", {name}")
    )


def _middle(
    grid: xr.Dataset, name: str, resource: str, step: pd.Timedelta, log: FileLog
) -> pd.Timedelta:
    """The time from a variable's stamp to the moment that its value stands for.

    SARAH has a moment every half hour, and an hourly cutout holds the mean of that at its stamp and
    the next. It keeps their attributes, which then mislead. ERA5 has the hour before the stamp.
    """
    is_light, attributes = resource == "solar", grid[name].attrs
    by_module = {"sarah": (step - HOUR / 2) / 2, "era5": -HOUR / 2, "era5-edh": -HOUR / 2}
    modules = re.findall(r"[\w-]+", str(attributes.get("module", grid.attrs.get("module", ""))))
    if is_light and (known := [module for module in modules if module in by_module]):
        return by_module[known[0]]
    if is_light and "time: point" in attributes.get("cell_methods", ""):
        return ZERO
    if bounds := grid.attrs[BOUNDS]:
        return (bounds[0] + bounds[1]) / 2
    if name.startswith("influx") and modules:
        raise log.error(
            f"{name} is from the atlite module {', '.join(modules)}, so the time that its stamps "
            "stand for is unknown; give the time axis bounds (time_bnds)"
        )
    side = "before" if is_light else "after"
    log.note(f"{name} is taken to be of the {step.seconds // 60} minutes {side} each stamp")
    return -step / 2 if is_light else step / 2


def _is_summed_by_day(light: pd.DataFrame, step: pd.Timedelta) -> bool:
    """ERA5-Land sums from 00:00 UTC, so its values fall only at the first step of a day."""
    falls = (light.diff() < -_NOISE_W_PER_M2).mean(axis="columns")
    is_first = light.index - light.index.normalize() == step
    return falls[is_first].any() and falls[~is_first].mean() < 0.01


def _by_step(sums: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    before = sums.shift(freq=step).reindex(sums.index)
    before.loc[sums.index - sums.index.normalize() == step] = 0.0
    return sums - before
