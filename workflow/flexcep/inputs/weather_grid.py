"""ERA5 files and atlite cutouts. Only the cells and years that are needed are read."""

import shutil
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import reduce
from operator import add
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.errors import InputError
from flexcep.inputs.tables import abridge
from flexcep.inputs.timegaps import HOUR, MAX_VALUES, near_years
from flexcep.inputs.timeseries_settings import WeatherSettings
from flexcep.inputs.weather_places import POSITION, Weather, check_near, place_name

MAX_UNZIPPED_BYTES = 50 * 10**9
MAX_ZIP_MEMBERS = 1000

_BLOCK_VALUES = 4_000_000
"""Values read at once, which bounds memory whatever the size of the file."""
_AXES = {
    "time": ("valid_time", "time"),
    "latitude": ("latitude", "lat", "y"),
    "longitude": ("longitude", "lon", "x"),
}
# The ways to give each quantity, best first: ERA5's names, old and new, then atlite's.
_WIND = {("u100", "v100"): 100.0, ("wnd100m",): 100.0, ("u10", "v10"): 10.0}
_ROUGHNESS = (("fsr",), ("roughness",))
_GLOBAL = (("ssrd",), ("msdwswrf",), ("avg_sdswrf",), ("influx_direct", "influx_diffuse"))
_DIRECT = (("fdir",), ("msdrswrf",), ("avg_sdirswrf",), ("influx_direct",))
_TEMPERATURE = (("t2m",), ("temperature",))
_ACCUMULATED = ("ssrd", "fdir")
_NOISE_JOULES = 3600.0


def read_grid(
    settings: WeatherSettings, resource: str, sites: pd.DataFrame, years: Collection[int] | None
) -> Weather:
    """The weather of the grid cell that holds each site."""
    source = str(settings.file)
    with _open(settings.file) as parts:
        _check_content(parts, resource, source)
        grid = _Cells(parts, sites, years, settings)
        if resource == "wind":
            names = _first(parts, _WIND)
            speed = sum(grid.read(name) ** 2 for name in names) ** 0.5
            quantities, height_m = {"wind_speed": speed}, _WIND[names]
            for name in _first(parts, _ROUGHNESS):
                quantities["roughness"] = grid.read(name)
        else:
            quantities, height_m = _sunlight(grid, parts), np.nan
    return Weather(quantities, grid.places, grid.of_site, HOUR, height_m)


def _sunlight(grid: "_Cells", parts: list[xr.Dataset]) -> dict[str, pd.DataFrame]:
    light = {name: grid.read(name) for name in {*_first(parts, _GLOBAL), *_first(parts, _DIRECT)}}
    by_day = "ssrd" in light and _adds_up_by_day(light["ssrd"])
    for name in light.keys() & _ACCUMULATED:
        joules = light[name]
        if by_day:
            before = joules.shift(freq=HOUR).reindex(joules.index)
            before.loc[joules.index.hour == 1] = 0.0
            joules = joules - before
        light[name] = joules / 3600

    quantities = {"ghi": reduce(add, (light[name] for name in _first(parts, _GLOBAL)))}
    for name in _first(parts, _DIRECT):
        quantities["dhi"] = quantities["ghi"] - light[name]
    for name in _first(parts, _TEMPERATURE):
        quantities["temp_air"] = grid.read(name) - 273.15
    # Radiation is that of the hour before its stamp.
    return {name: values.shift(freq=-HOUR / 2) for name, values in quantities.items()}


def _adds_up_by_day(joules: pd.DataFrame) -> bool:
    """ERA5-Land accumulates from 00:00 UTC, so its values fall only at 01:00."""
    falls = joules.diff() < -_NOISE_JOULES
    restarts = joules.index.hour == 1
    return bool(falls[restarts].any(axis=None) and falls[~restarts].mean(axis=None) < 0.01)


class _Cells:
    """The cells that hold the sites, and the reading of a variable at them."""

    def __init__(
        self,
        parts: list[xr.Dataset],
        sites: pd.DataFrame,
        years: Collection[int] | None,
        settings: WeatherSettings,
    ) -> None:
        self._parts, self._years, self._source = parts, years, str(settings.file)
        latitudes, longitudes = (parts[0][axis].to_numpy().astype(float) for axis in POSITION)
        if latitudes.size == longitudes.size == 1:
            rows = columns = np.zeros(len(sites), int)
        else:
            rows, columns = _locate(sites, latitudes, longitudes, self._source)
        cells, cell_of_site = np.unique(np.c_[rows, columns], axis=0, return_inverse=True)
        self._rows, self._columns = cells.T
        position = np.c_[latitudes[self._rows], longitudes[self._columns]]
        self.places = pd.DataFrame(position, [place_name(*cell) for cell in position], POSITION)
        self.of_site = pd.Series(self.places.index[cell_of_site.ravel()], sites.index)
        if latitudes.size == longitudes.size == 1:
            check_near(sites, self.places, settings.max_distance_km, self._source)

    def read(self, name: str) -> pd.DataFrame:
        """A variable by (time, place)."""
        pieces = [self._read_part(part[name]) for part in self._parts if name in part]
        values = pd.concat(pieces).groupby(level=0).first()
        if len(values) and len(empty := values.columns[values.isna().all()]):
            site = self.of_site[self.of_site == empty[0]].index[0]
            raise InputError(
                f"{self._source}: {name} has no values at {empty[0]}, the cell of site '{site}'"
            )
        return values

    def _read_part(self, variable: xr.DataArray) -> pd.DataFrame:
        time = pd.DatetimeIndex(variable["time"].to_numpy()).tz_localize("UTC")
        wanted = near_years(time, self._years)
        wanted[[0, -1]] = True  # So that a message can say what the file covers.
        steps = np.flatnonzero(wanted)
        if len(steps) * len(self.places) > MAX_VALUES:
            raise InputError(
                f"{self._source}: {len(steps):,} hours at {len(self.places):,} cells are over "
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
    time = np.unique(np.concatenate([part["time"].to_numpy() for part in parts]))
    steps = np.diff(time) / HOUR.to_timedelta64()
    if not steps.size or np.mean(steps == 1) < 0.9:
        seen = ", ".join(f"{step:g}" for step in np.unique(steps)[:6]) or "0"
        faults.append(f"{source}: its time steps are {seen} hours; every hour is needed")
    if any(not part[axis].equals(parts[0][axis]) for part in parts for axis in POSITION):
        faults.append(f"{source}: the files in the archive are on different grids")
    if faults:
        raise InputError(*faults)


@contextmanager
def _open(path: Path) -> Iterator[list[xr.Dataset]]:
    """The file, or each file of an archive, opened lazily with axes of standard names."""
    with ExitStack() as stack:
        try:
            files = [path]
            if zipfile.is_zipfile(path):
                files = _unzip(path, Path(stack.enter_context(TemporaryDirectory())))
            parts = [
                stack.enter_context(
                    xr.open_dataset(file, engine="netcdf4", cache=False, decode_timedelta=False)
                )
                for file in files
            ]
            for file, part in zip(files, parts, strict=True):
                _check_whole(file, part, str(path))
            yield [_standard_axes(part, str(path)) for part in parts]
        except (OSError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"{path}: cannot be read as NetCDF: {error}") from error


def _check_whole(file: Path, dataset: xr.Dataset, source: str) -> None:
    """The NetCDF library reads the missing end of a classic file as zeros, without a word."""
    with file.open("rb") as content:
        classic = content.read(3) == b"CDF"
    if classic and file.stat().st_size < sum(
        values.size * np.dtype(values.encoding["dtype"]).itemsize
        for values in dataset.variables.values()
    ):
        raise InputError(f"{source}: is shorter than its header says; was the download cut off?")


def _unzip(path: Path, folder: Path) -> list[Path]:
    with zipfile.ZipFile(path) as archive:
        members = [
            member
            for member in archive.infolist()
            if member.filename.lower().endswith((".nc", ".nc4"))
            and not member.filename.startswith("__MACOSX")
        ]
        if not members:
            held = ", ".join(archive.namelist()[:5])
            raise InputError(f"{path}: the archive holds no .nc file, only {held or 'nothing'}")
        size = sum(member.file_size for member in members)
        if size > MAX_UNZIPPED_BYTES or len(members) > MAX_ZIP_MEMBERS:
            raise InputError(
                f"{path}: holds {len(members):,} files of {size / 1e9:.1f} GB, over the limit of "
                f"{MAX_ZIP_MEMBERS:,} files and {MAX_UNZIPPED_BYTES / 1e9:g} GB"
            )
        if size > shutil.disk_usage(folder).free:
            raise InputError(
                f"{path}: unzipping needs {size / 1e9:.1f} GB, more than is free in "
                f"{folder.parent}; set TMPDIR to a larger disk"
            )
        return [Path(archive.extract(member, folder)) for member in members]


def _standard_axes(dataset: xr.Dataset, source: str) -> xr.Dataset:
    for axis, names in _AXES.items():
        name = next((name for name in names if name in dataset.indexes), None)
        # A download for one point has its position as plain numbers, not as axes.
        point = next((n for n in names if n in dataset.coords and not dataset[n].ndim), None)
        if name is None and point is not None:
            name, dataset = point, dataset.expand_dims(point)
        if name is None or not dataset.sizes[name]:
            raise InputError(
                f"{source}: has no {axis} axis ({' or '.join(names)}), so it is neither ERA5 nor "
                f"an atlite cutout; its axes are {', '.join(map(str, dataset.dims)) or 'none'}"
            )
        if name != axis:
            dataset = dataset.drop_vars(axis, errors="ignore").rename({name: axis})
    if dataset["time"].dtype.kind != "M":
        raise InputError(f"{source}: its time axis does not hold dates of the ordinary calendar")
    others = [dim for dim in dataset.dims if dim not in (*_AXES, "expver")]
    dataset = dataset.squeeze([dim for dim in others if dataset.sizes[dim] == 1], drop=True)
    layered = [name for name, values in dataset.items() if set(values.dims) & set(others)]
    return dataset.drop_vars(layered)
