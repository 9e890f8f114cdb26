"""dispatch.nc: the operation that achieves a result's upper bound."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from flexcep.case.dispatch import WHEN, few_days
from flexcep.errors import InputError
from flexcep.files import atomic_path
from flexcep.results.names import FORMAT

UNITS = {"per_mwh": "{}/MWh", "mwh": "MWh", "mw": "MW", "rad": "rad", "price": "{} per unit"}
"""By the ending of a variable's name, with a place for the currency."""


def write_dispatch(dispatch: xr.Dataset, path: Path) -> None:
    """A few days at a time, so that a whole array is never in memory."""
    import netCDF4  # A solve needs it only at its end.

    stored = dispatch.drop_encoding().assign_attrs(format=FORMAT)
    for name, variable in stored.variables.items():
        if units := [unit for ending, unit in UNITS.items() if str(name).endswith(ending)]:
            variable.attrs = variable.attrs | {"units": units[0].format(stored.currency)}
    # NetCDF cannot tell what an empty array of objects holds.
    text = {n: c.astype(str) for n, c in stored.coords.items() if c.dtype.kind == "O"}
    by_day = [
        name for name, each in stored.data_vars.items() if each.dims[:2] == WHEN and each.size
    ]
    # Built in memory, since the HDF5 library does not say that a disk is full.
    file = netCDF4.Dataset(path.name, "w", memory=0)
    try:
        rest = stored.drop_vars(by_day).assign_coords(text)
        rest.dump_to_store(xr.backends.NetCDF4DataStore(file))
        for name in by_day:
            _add_array(file, str(name), stored.variables[name])
    finally:
        content = file.close()
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def read_dispatch(path: Path, content: bytes | None = None, lazily: bool = False) -> xr.Dataset:
    """From its file, or from that file's `content`. One that is read `lazily` must be closed."""
    source = path if content is None else content
    try:
        if lazily:
            dispatch = xr.open_dataset(source, engine="netcdf4", cache=False)
        else:
            dispatch = xr.load_dataset(source, engine="netcdf4")
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as a dispatch: {error}") from error
    if (found := dispatch.attrs.get("format")) != FORMAT:
        dispatch.close()
        raise InputError(f"{path}: has format {found}, and this flexcep reads format {FORMAT}")
    return dispatch


def _add_array(file: Any, name: str, array: xr.Variable) -> None:
    for dimension, size in array.sizes.items():
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    runs = few_days(len(array), math.prod(array.shape[1:]))
    chunk = runs[0].stop, *array.shape[1:]
    stored = file.createVariable(
        name, float, array.dims, "zlib", complevel=1, chunksizes=chunk, fill_value=np.nan
    )
    stored.set_var_chunk_cache(0)
    stored.setncatts(array.attrs)
    for days in runs:
        stored[days] = array[days].to_numpy()
