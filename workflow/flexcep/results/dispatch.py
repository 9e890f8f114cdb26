"""dispatch.nc: the operation that achieves a result's upper bound."""

from pathlib import Path

import xarray as xr

from flexcep.errors import InputError
from flexcep.files import atomic_path
from flexcep.results.names import FORMAT

UNITS = {"per_mwh": "{}/MWh", "mwh": "MWh", "mw": "MW", "rad": "rad", "price": "{} per unit"}
"""By the ending of a variable's name, with a place for the currency."""


def write_dispatch(dispatch: xr.Dataset, path: Path) -> None:
    stored = dispatch.drop_encoding().assign_attrs(format=FORMAT)
    for name in stored.data_vars:
        if units := [unit for ending, unit in UNITS.items() if str(name).endswith(ending)]:
            stored[name] = stored[name].assign_attrs(units=units[0].format(stored.currency))
    # NetCDF cannot tell what an empty array of objects holds.
    text = {n: c.astype(str) for n, c in stored.coords.items() if c.dtype.kind == "O"}
    encoding = {name: {"zlib": True, "complevel": 1} for name in stored.data_vars}
    # Built in memory, since the HDF5 library does not say that a disk is full.
    content = stored.assign_coords(text).to_netcdf(engine="netcdf4", encoding=encoding)
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def read_dispatch(path: Path, content: bytes | None = None) -> xr.Dataset:
    """From its file, or from that file's `content`."""
    try:
        dispatch = xr.load_dataset(path if content is None else content, engine="netcdf4")
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as a dispatch: {error}") from error
    if (found := dispatch.attrs.get("format")) != FORMAT:
        raise InputError(f"{path}: has format {found}, and this flexcep reads format {FORMAT}")
    return dispatch
