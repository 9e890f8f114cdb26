"""ERA5 files and atlite cutouts. Only the cells and years that are needed are read."""

from collections.abc import Collection
from functools import reduce
from operator import add

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.errors import InputError
from flexcep.io.settings import WeatherSettings
from flexcep.io.time_axis.gaps import HOUR, MAX_VALUES, near_years
from flexcep.io.weather.cutouts import modules_of, sunlight_offset
from flexcep.io.weather.netcdf import BOUNDS, open_grid
from flexcep.io.weather.places import POSITION, Weather, check_near, place_name
from flexcep.io.weather.units import is_stated, parse_unit
from flexcep.tables.table import abridge

_BLOCK_VALUES = 4_000_000
"""Values read at once, which bounds memory whatever the size of the file."""
# The ways to give each quantity, best first: ERA5's names, old and new, then atlite's.
_WIND = {("u100", "v100"): 100.0, ("wnd100m",): 100.0, ("u10", "v10"): 10.0}
_ROUGHNESS = (("fsr",), ("roughness",))
_GLOBAL = (("ssrd",), ("msdwswrf",), ("avg_sdswrf",), ("influx_direct", "influx_diffuse"))
_DIRECT = (("fdir",), ("msdrswrf",), ("avg_sdirswrf",), ("influx_direct",))
_TEMPERATURE = (("t2m",), ("temperature",))
_ACCUMULATED = ("ssrd", "fdir")
_USUAL_UNITS = {
    name: (kind, "J m-2" if name in _ACCUMULATED else unit)
    for choices, kind, unit in [
        (_WIND, "speed", "m s-1"),
        (_ROUGHNESS, "length", "m"),
        ((*_GLOBAL, *_DIRECT), "radiation", "W m-2"),
        (_TEMPERATURE, "temperature", "K"),
    ]
    for names in choices
    for name in names
}
_NOISE_W_PER_M2 = 1.0
_MOST_W_PER_M2 = 1600.0


def read_grid(
    settings: WeatherSettings, resource: str, sites: pd.DataFrame, years: Collection[int] | None
) -> Weather:
    """The weather of the grid cell that holds each site."""
    source = str(settings.file)
    with open_grid(settings.file) as parts:
        _check_content(parts, resource, source)
        grid = _Cells(parts, sites, years, settings)
        if resource == "wind":
            names = _first(parts, _WIND)
            speed = sum(grid.read(name) ** 2 for name in names) ** 0.5
            quantities, height_m = {"wind_speed": speed}, _WIND[names]
            for name in _first(parts, _ROUGHNESS):
                quantities["roughness"] = grid.read(name)
        else:
            names = _first(parts, _GLOBAL)
            quantities, height_m = _sunlight(grid, parts), np.nan
        middle = grid.middle(names[0])
    quantities = {name: values.shift(freq=middle) for name, values in quantities.items()}
    notes = tuple(dict.fromkeys(grid.notes))
    return Weather(quantities, grid.places, grid.of_site, grid.step, height_m, notes=notes)


def _sunlight(grid: "_Cells", parts: list[xr.Dataset]) -> dict[str, pd.DataFrame]:
    names = dict.fromkeys([*_first(parts, _GLOBAL), *_first(parts, _DIRECT)])
    light = {name: grid.read(name) for name in names}
    if "ssrd" in light and (restart := _restart(light["ssrd"], grid.step)) is not None:
        grid.notes.append(f"{grid.source}: its radiation is a running sum, which is taken apart")
        for name in light.keys() & _ACCUMULATED:
            sums = light[name]
            before = sums.shift(freq=grid.step).reindex(sums.index)
            before.loc[(sums.index - sums.index.normalize()).isin(restart)] = 0.0
            light[name] = sums - before

    quantities = {"ghi": reduce(add, (light[name] for name in _first(parts, _GLOBAL)))}
    for name in _first(parts, _DIRECT):
        quantities["dhi"] = quantities["ghi"] - light[name]
    for name in _first(parts, _TEMPERATURE):
        quantities["temp_air"] = grid.read(name)
    return quantities


def _restart(light: pd.DataFrame, step: pd.Timedelta) -> list[pd.Timedelta] | None:
    """The time of day, if any, at which a running sum starts anew; None if it is no such sum.

    ERA5-Land sums from 00:00 UTC, so its values fall only at 01:00. Another start is believed only
    of values that are too large for one step.
    """
    falls = (light.diff() < -_NOISE_W_PER_M2).mean(axis="columns")
    by_time = falls.groupby(light.index - light.index.normalize()).mean()
    restart = [by_time.idxmax()] if by_time.any() else []
    likely = restart == [step] or light.max(axis=None) > _MOST_W_PER_M2
    return restart if likely and by_time.drop(restart).mean() < 0.01 else None


class _Cells:
    """The cells that hold the sites, and the reading of a variable at them."""

    def __init__(
        self,
        parts: list[xr.Dataset],
        sites: pd.DataFrame,
        years: Collection[int] | None,
        settings: WeatherSettings,
    ) -> None:
        self._parts, self._years, self.source = parts, years, str(settings.file)
        self.step = _steps(parts).mode().min()
        self.notes: list[str] = []
        latitudes, longitudes = (parts[0][axis].to_numpy().astype(float) for axis in POSITION)
        if latitudes.size == longitudes.size == 1:
            rows = columns = np.zeros(len(sites), int)
        else:
            rows, columns = _locate(sites, latitudes, longitudes, self.source)
        cells, cell_of_site = np.unique(np.c_[rows, columns], axis=0, return_inverse=True)
        self._rows, self._columns = cells.T
        position = np.c_[latitudes[self._rows], longitudes[self._columns]]
        self.places = pd.DataFrame(position, [place_name(*cell) for cell in position], POSITION)
        self.of_site = pd.Series(self.places.index[cell_of_site.ravel()], sites.index)
        if latitudes.size == longitudes.size == 1:
            check_near(sites, self.places, settings.max_distance_km, self.source)

    def read(self, name: str) -> pd.DataFrame:
        """A variable by (stamp, place), in the units of a Weather."""
        pieces = [self._converted(part, name) for part in self._parts if name in part]
        values = pd.concat(pieces).groupby(level=0).first()
        if len(values) and len(empty := values.columns[values.isna().all()]):
            site = self.of_site[self.of_site == empty[0]].index[0]
            raise InputError(
                f"{self.source}: {name} has no values at {empty[0]}, the cell of site '{site}'"
            )
        return values

    def middle(self, name: str) -> pd.Timedelta:
        """The time from a variable's stamp to the moment that its value stands for."""
        part = next(part for part in self._parts if name in part)
        is_light = _USUAL_UNITS[name][0] == "radiation"
        if is_light and (offset := sunlight_offset(part, name, self.step)) is not None:
            return offset
        if is_light and "time: point" in part[name].attrs.get("cell_methods", ""):
            return pd.Timedelta(0)
        if bounds := part.attrs[BOUNDS]:
            return (bounds[0] + bounds[1]) / 2
        if name.startswith("influx") and (modules := modules_of(part, name)):
            raise InputError(
                f"{self.source}: {name} is from the atlite module {', '.join(modules)}, so the "
                "time that its stamps stand for is unknown; give the time axis bounds (time_bnds)"
            )
        self.notes.append(
            f"{self.source}: {name} is taken to be of the {self.step.seconds // 60} minutes "
            f"{'before' if is_light else 'after'} each stamp"
        )
        return -self.step / 2 if is_light else self.step / 2

    def _converted(self, part: xr.Dataset, name: str) -> pd.DataFrame:
        kind, usual = _USUAL_UNITS[name]
        attributes = {key.lower(): str(value) for key, value in part[name].attrs.items()}
        entries = (attributes.get(key, "") for key in ("units", "unit", "grib_units"))
        stated, where = next(filter(is_stated, entries), None), f"{self.source}, {name}"
        unit = parse_unit(stated or usual, kind, where)
        if stated is None:
            self.notes.append(f"{where}: states no unit, so {usual} is assumed")
        elif unit != parse_unit(usual, kind, where):
            self.notes.append(f"{where}: is read in {stated}, as the file states")
        start, end = part.attrs[BOUNDS] or (self.step, self.step)
        return unit.convert(self._read_part(part[name]), end - start or self.step)

    def _read_part(self, variable: xr.DataArray) -> pd.DataFrame:
        time = pd.DatetimeIndex(variable["time"].to_numpy()).tz_localize("UTC")
        wanted = near_years(time, self._years)
        wanted[[0, -1]] = True  # So that a message can say what the file covers.
        steps = np.flatnonzero(wanted)
        if len(steps) * len(self.places) > MAX_VALUES:
            raise InputError(
                f"{self.source}: {len(steps):,} hours at {len(self.places):,} cells are over "
                f"the limit of {MAX_VALUES:,} values; choose fewer years"
            )
        top, left = self._rows.min(), self._columns.min()
        box = variable.isel(
            latitude=slice(top, self._rows.max() + 1),
            longitude=slice(left, self._columns.max() + 1),
        )
        length = max(1, _BLOCK_VALUES * len(time) // box.size)
        blocks = []
        for start in range(0, len(steps), length):
            block = box.isel(time=steps[start : start + length]).load()
            if "expver" in block.dims:  # Final and preliminary data, each blank where the other is.
                block = block.reduce(np.fmax.reduce, "expver")
            values = block.transpose("time", *POSITION).to_numpy()
            blocks.append(values[:, self._rows - top, self._columns - left])
        return pd.DataFrame(np.concatenate(blocks), time[steps], self.places.index, dtype=float)


def _locate(
    sites: pd.DataFrame, latitudes: np.ndarray, longitudes: np.ndarray, source: str
) -> tuple[np.ndarray, np.ndarray]:
    """The row and column of each site's cell."""
    if len(unplaced := sites.index[sites[POSITION].isna().any(axis="columns")]):
        raise InputError(
            f"{source}: gridded weather needs a latitude and longitude for each site or its bus, "
            f"and site '{unplaced[0]}' has none ({len(unplaced)} of {len(sites)} sites)"
        )
    north = np.abs(sites[["latitude"]].to_numpy() - latitudes)
    east = np.abs((sites[["longitude"]].to_numpy() - longitudes + 180) % 360 - 180)
    steps = [np.median(np.abs(np.diff(axis))) for axis in (latitudes, longitudes) if axis.size > 1]
    reach = 1e-4 + np.array([steps[0], steps[-1]]) / 2
    outside = sites[(north.min(axis=1) > reach[0]) | (east.min(axis=1) > reach[1])]
    if len(outside):
        faults = [
            f"{source}: site '{site}' at latitude {latitude:g}, longitude {longitude:g} is "
            f"outside the weather grid (latitude {latitudes.min():g} to {latitudes.max():g}, "
            f"longitude {longitudes[0]:g} to {longitudes[-1]:g})"
            for site, (latitude, longitude) in outside[POSITION].iterrows()
        ]
        raise InputError(*abridge(faults, source))
    return north.argmin(axis=1), east.argmin(axis=1)


def _first(parts: list[xr.Dataset], choices: Collection[tuple[str, ...]]) -> tuple[str, ...]:
    """The first choice of variables that is all there; none if there is no such choice."""
    present = {name for part in parts for name in part.data_vars}
    return next((names for names in choices if present.issuperset(names)), ())


def _check_content(parts: list[xr.Dataset], resource: str, source: str) -> None:
    faults = []
    choices = _WIND if resource == "wind" else _GLOBAL
    if not _first(parts, choices):
        present = sorted({str(name) for part in parts for name in part.data_vars})
        faults.append(
            f"{source}: lacks the variables for {resource}: it needs "
            f"{', or '.join(' and '.join(names) for names in choices)}; it has {', '.join(present)}"
        )
    steps = _steps(parts)
    usual = steps.mode().min()
    if steps.empty or HOUR % usual or (steps == usual).mean() < 0.9:
        seen = ", ".join(f"{step:g}" for step in np.unique(steps / HOUR)[:6]) or "0"
        faults.append(f"{source}: its time steps are {seen} hours; every hour is needed")
    if any(not part[axis].equals(parts[0][axis]) for part in parts for axis in POSITION):
        faults.append(f"{source}: the files in the archive are on different grids")
    if faults:
        raise InputError(*faults)


def _steps(parts: list[xr.Dataset]) -> pd.Series:
    return pd.Series(np.diff(np.unique(np.concatenate([part["time"] for part in parts]))))
