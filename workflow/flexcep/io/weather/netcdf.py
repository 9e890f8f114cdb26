"""Open a gridded weather file, or an archive of them, with axes of standard names."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.io.file_log import FileLog

MAX_UNZIPPED_GB = 50
MAX_ZIP_MEMBERS = 1000
BOUNDS = "flexcep_bounds"
"""The attribute with the start and end of each stamp's interval, from the stamp, if stated."""

_AXES = {
    "time": ("valid_time", "time"),
    "latitude": ("latitude", "lat", "y"),
    "longitude": ("longitude", "lon", "x"),
}


@contextmanager
def open_grid(path: Path, log: FileLog) -> Iterator[list[xr.Dataset]]:
    """The file, or each file of an archive, opened lazily with axes of standard names."""
    with ExitStack() as stack:
        try:
            files = [path]
            if zipfile.is_zipfile(path):
                files = _unzip(path, Path(stack.enter_context(TemporaryDirectory())), log)
            parts = []
            for file in files:
                part = xr.open_dataset(file, engine="netcdf4", cache=False, decode_timedelta=False)
                _check_whole(file, stack.enter_context(part), log)
                parts.append(_standard_axes(part, log))
            yield parts
        except (OSError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
            raise log.error(f"cannot be read as NetCDF: {error}") from error


def _check_whole(file: Path, dataset: xr.Dataset, log: FileLog) -> None:
    """The NetCDF library reads the missing end of a classic file as zeros, without a word."""
    with file.open("rb") as content:
        classic = content.read(3) == b"CDF"
    if classic and file.stat().st_size < sum(
        values.size * np.dtype(values.encoding["dtype"]).itemsize
        for values in dataset.variables.values()
    ):
        raise log.error("is shorter than its header says; was the download cut off?")


def _unzip(path: Path, folder: Path, log: FileLog) -> list[Path]:
    with zipfile.ZipFile(path) as archive:
        members = [
            m for m in archive.infolist() if re.match(r"(?i)(?!__MACOSX).*\.nc4?$", m.filename)
        ]
        size_gb = sum(member.file_size for member in members) / 1e9
        if not 0 < len(members) <= MAX_ZIP_MEMBERS or size_gb > MAX_UNZIPPED_GB:
            raise log.error(
                f"the archive holds {len(members):,} .nc files of {size_gb:.1f} GB; it may hold "
                f"from 1 to {MAX_ZIP_MEMBERS:,}, of up to {MAX_UNZIPPED_GB} GB"
            )
        return [Path(archive.extract(member, folder)) for member in members]


def _standard_axes(dataset: xr.Dataset, log: FileLog) -> xr.Dataset:
    for axis, names in _AXES.items():
        name = next((name for name in names if name in dataset.indexes), None)
        # A download for one point has its position as plain numbers, not as axes.
        point = next((n for n in names if n in dataset.coords and not dataset[n].ndim), None)
        if name is None and point is not None:
            name, dataset = point, dataset.expand_dims(point)
        if name is None or not dataset.sizes[name]:
            raise log.error(
                f"has no {axis} axis ({' or '.join(names)}), so it is neither ERA5 nor "
                f"an atlite cutout; its axes are {', '.join(map(str, dataset.dims)) or 'none'}"
            )
        if name != axis:
            dataset = dataset.drop_vars(axis, errors="ignore").rename({name: axis})
    if dataset["time"].dtype.kind != "M":
        raise log.error("its time axis does not hold dates of the ordinary calendar")
    dataset = dataset.assign_attrs({BOUNDS: _bounds(dataset)})
    others = [dim for dim in dataset.dims if dim not in (*_AXES, "expver")]
    dataset = dataset.squeeze([dim for dim in others if dataset.sizes[dim] == 1], drop=True)
    layered = [name for name, values in dataset.items() if set(values.dims) & set(others)]
    return dataset.drop_vars(layered)


def _bounds(dataset: xr.Dataset) -> tuple[pd.Timedelta, pd.Timedelta] | None:
    time = dataset["time"]
    bounds = dataset.get(time.attrs.get("bounds", "time_bnds"))
    if bounds is None or bounds.dtype.kind != "M" or bounds.size != 2 * time.size:
        return None
    offsets = pd.DataFrame((bounds - time).transpose("time", ...).to_numpy().reshape(-1, 2))
    start, end = sorted(offsets.median())
    return start, end
