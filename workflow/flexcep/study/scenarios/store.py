"""Versioned NetCDF files for the hourly series and the chosen days."""

from pathlib import Path

import xarray as xr

from flexcep.errors import InputError
from flexcep.files import atomic_path

FORMAT = 1


def write_dataset(dataset: xr.Dataset, content: str, path: Path) -> None:
    """Write a dataset whole or not at all, marked with what it holds."""
    dataset = dataset.drop_encoding().assign_attrs(content=content, format=FORMAT)
    text = [name for name, values in dataset.variables.items() if values.dtype.kind in "OTU"]
    dataset = dataset.assign({name: dataset[name].astype(str) for name in text})
    encoding = {
        name: {"zlib": True, "complevel": 1}
        for name, values in dataset.data_vars.items()
        if values.ndim > 1 and values.size
    }
    with atomic_path(Path(path)) as temporary:
        dataset.to_netcdf(temporary, engine="netcdf4", encoding=encoding)


def read_dataset(path: Path, content: str) -> xr.Dataset:
    """Read what `write_dataset` wrote."""
    try:
        dataset = xr.load_dataset(path, engine="netcdf4")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as NetCDF: {error}") from error
    if dataset.attrs.get("content") != content:
        raise InputError(f"{path}: is not a flexcep file of {content}")
    if dataset.attrs.get("format") != FORMAT:
        raise InputError(
            f"{path}: has format {dataset.attrs.get('format')}, and this version of flexcep reads "
            f"format {FORMAT}; delete it to have it made again"
        )
    return dataset
