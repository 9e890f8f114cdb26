"""Open a gridded weather file, or an archive of them, with axes of standard names."""

import shutil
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

MAX_UNZIPPED_BYTES = 50 * 10**9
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
            parts = [
                stack.enter_context(
                    xr.open_dataset(file, engine="netcdf4", cache=False, decode_timedelta=False)
                )
                for file in files
            ]
            for file, part in zip(files, parts, strict=True):
                _check_whole(file, part, log)
            yield [_standard_axes(part, log) for part in parts]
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
            member
            for member in archive.infolist()
            if member.filename.lower().endswith((".nc", ".nc4"))
            and not member.filename.startswith("__MACOSX")
        ]
        if not members:
            held = ", ".join(archive.namelist()[:5])
            raise log.error(f"the archive holds no .nc file, only {held or 'nothing'}")
        size = sum(member.file_size for member in members)
        if size > MAX_UNZIPPED_BYTES or len(members) > MAX_ZIP_MEMBERS:
            raise log.error(
                f"holds {len(members):,} files of {size / 1e9:.1f} GB, over the limit of "
                f"{MAX_ZIP_MEMBERS:,} files and {MAX_UNZIPPED_BYTES / 1e9:g} GB"
            )
        if size > shutil.disk_usage(folder).free:
            raise log.error(
                f"unzipping needs {size / 1e9:.1f} GB, more than is free in "
                f"{folder.parent}; set TMPDIR to a larger disk"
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
